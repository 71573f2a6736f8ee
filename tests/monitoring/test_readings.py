import re
import time

import pytest

from tests.cell import PLAN, SHIFTED, Bench, advice_for
from tests.rig import ROOT
from twin.monitoring.floor_readings import ALARM_KINDS, floor_readings
from twin.service.vitals import Vitals

LIMITS = {"preventive_at": 16, "failure_at": 30, "duration": 60}
# A Monday, at 08:00 UTC.
MONDAY = 1_789_977_600


class Watched(Bench):
    def __init__(self, **changes):
        self.vitals = None
        super().__init__(**changes)
        self.vitals, self.now = Vitals(self.state), MONDAY

    def handle(self, event):
        super().handle(event)
        if self.vitals:
            self.vitals.note_commit(self.state.clock.now)

    def read(self, later=0):
        readings = floor_readings(self.state, self.vitals, self.state.clock.now + later)
        return {(f.name.removeprefix("twin_"), *labels): value for f, labels, value in readings}

    def run(self, units, stations=PLAN, **options):
        for unit in units:
            self.make(f"U{unit}", stations=stations, **options)
            self.now += 10 * (3 - len(stations))


def states(readings):
    return [key[2] for key, value in readings.items() if key[0] == "station_state" and value]


def test_a_silent_station_shows_no_figures_until_it_reports_again():
    line = Watched()
    assert line.read()["station_load_seconds", "S2"] is None
    line.run(range(5))
    assert line.read()["station_load_seconds", "S2"] == 30
    line.run(range(5, 20), stations=("S1", "S3"))
    line.acknowledge("S2")
    readings = line.read()
    assert readings["station_staleness_seconds", "S2"] == pytest.approx(450, abs=1)
    assert readings["station_staleness_seconds", "S3"] < 1
    assert [state == "silent" for state in states(readings)] == [False, True, False]
    for name in "station_load_seconds", "station_slowdown_ratio", "station_buffer_units":
        assert readings[name, "S2"] is None
        assert readings[name, "S3"] is not None
    line.run([20])
    assert line.read()["station_load_seconds", "S2"] == 30


def test_a_silent_line_has_no_efficiency_and_a_restart_does_not_heal_it():
    line = Watched()
    line.run(range(5))
    assert line.read(later=200)["efficiency_ratio",] == 1
    line.vitals = Vitals(line.state)
    assert line.vitals.present(line.state.clock.now) == pytest.approx(max(time.time(), line.now))
    readings = line.read(later=400)
    assert states(readings) == ["silent"] * 3
    assert readings["efficiency_ratio",] is readings["cycle_time_seconds",] is None
    assert readings["units_total",] == 5
    line.run([5])
    assert line.vitals.present(line.now) == line.now


def test_a_station_that_never_reports_falls_silent_too():
    line = Watched()
    line.run(range(15), stations=("S1", "S3"))
    assert states(line.read())[1] == "silent"


def test_a_night_is_no_silence():
    line = Watched(time_zone="UTC", shifts=[{"hours": "07:00-08:05"}])
    line.run(range(9))
    night = line.read(later=20 * 3600)
    assert night["station_staleness_seconds", "S3"] == pytest.approx(30, abs=1)
    assert "silent" not in states(night)
    assert states(line.read(later=23.5 * 3600)) == ["silent"] * 3


def test_stations_that_wait_for_a_stopped_one_are_not_silent():
    line = Watched(mode="observe")
    line.run(range(5))
    line.report("S2", "state", state="down")
    line.run(range(5, 9), stations=("S1",))
    assert states(line.read(later=3600)) == ["blocked", "down", "starved"]


def test_wear_is_unknown_once_its_sensor_misses_ten_readings():
    line = Watched(maintenance=LIMITS)
    for unit in range(20):
        line.run([unit])
        if unit % 2:
            line.report("S1", "degradation", level=5 + unit / 100)
    line.run(range(20, 35))
    readings = line.read()
    assert readings["station_wear_ratio", "S1"] == pytest.approx(5.2 / 30, abs=0.01)
    assert readings["station_wear_level", "S2"] is None
    line.run(range(35, 42))
    readings = line.read()
    assert readings["station_wear_staleness_seconds", "S1"] == 22 * 30
    assert readings["station_wear_level", "S1"] is None
    assert readings["station_time_to_failure_seconds", "S1"] is None
    assert readings["station_load_seconds", "S1"] == 30


def test_efficiency_is_not_clipped(kernels):
    line = Watched()
    line.run(range(30), seconds=20)
    line.solve()
    assert line.read()["efficiency_ratio",] == pytest.approx(1.5, abs=0.1)


def test_the_series_are_those_of_the_line_file():
    line = Watched(maintenance=LIMITS)
    at_first = list(line.read())
    line.run(range(5))
    line.handle(advice_for(SHIFTED))
    line.acknowledge()
    line.report("S1", "rfid", tag="04A2197F", event="enter")
    line.report("S1", "degradation", level=3)
    line.report("S3", "state", state="down")
    readings = line.read()
    assert list(readings) == at_first
    assert readings["revision",] == 2
    assert readings["station_standard_load_seconds", "S2"] == 40
    assert readings["alarms", "down"] == 1


@pytest.mark.parametrize(
    ("layout", "stations"),
    [
        ("u", [{"id": "S1", "tasks": ["a"], "return_tasks": ["c"]}, {"id": "S2", "tasks": ["b"]}]),
        (
            "two_sided",
            [
                {"id": "S1", "position": 1, "side": "L", "tasks": ["a", "c"]},
                {"id": "S2", "position": 1, "side": "R", "tasks": ["b"]},
            ],
        ),
    ],
)
def test_other_layouts(layout, stations):
    line = Watched(layout=layout, stations=stations, tasks=[{"id": t, "time": 10} for t in "abc"])
    line.make("U1", stations=("S1", "S2"))
    readings = line.read()
    assert readings["station_standard_load_seconds", "S1"] == 20
    assert readings["efficiency_ratio",] == 0.75


def test_an_acknowledgement_is_timed_from_the_oldest_instruction_that_it_answers(monkeypatch):
    seconds = [100]
    monkeypatch.setattr(time, "monotonic", lambda: seconds[0])
    line = Watched()
    vitals = line.vitals
    vitals.note_instruction("S1")
    seconds[0] += 2
    line.state.changeover.remind()
    vitals.note_instruction("S1")
    seconds[0] += 3
    assert vitals.unacknowledged_for("S1") == 5
    line.report("S1", "ack", seq=1)
    assert (vitals.acknowledgements.total, vitals.unacknowledged_for("S1")) == (5, 3)
    line.report("S1", "ack", seq=2)
    vitals.note_instruction("S1")
    seconds[0] += 9
    line.report("S1", "ack", seq=2)
    assert (vitals.acknowledgements.total, vitals.unacknowledged_for("S1")) == (8, 0)
    assert sum(vitals.acknowledgements.counts) == 2


def test_every_kind_of_alarm_has_a_series():
    files = "alarms.py", "checklist/alarms.py", "shortages.py"
    source = "".join((ROOT / "twin/control" / name).read_text() for name in files)
    raised = re.findall(r'(?:Alarm\(|Trouble\(|yield )"(\w+)"', source)
    assert set(raised) == set(ALARM_KINDS) - {"other"}
