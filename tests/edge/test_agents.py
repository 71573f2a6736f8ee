import json
import signal
import subprocess

import pytest

from edge_agents import BrokerAddress, PadAgent, StationAgent
from edge_agents.messages import Instruction
from edge_agents.pad_text import pad_text
from tests.rig import Tap, until


def pad_and_acks():
    acks = []
    pad = PadAgent(StationAgent("S1", lambda _, body: acks.append(json.loads(body)["seq"])))
    return pad, acks


def tell(pad, **instruction):
    pad.receive("pad/S1", json.dumps(instruction).encode())


def test_a_pad_follows_the_three_rules():
    pad, _ = pad_and_acks()
    assert pad.work_for("U1", 1) is None
    tell(pad, seq=1, work={1: ["a", "b"], 2: [], 3: ["a"]}, units={"U7": ["c"]}, hold=[3])
    assert pad.work_for("U1", 1, done=["a"]) == ("b",)
    assert pad.work_for("U7", 1) == ("c",)
    assert pad.work_for("U1", 2) == ()
    assert pad.work_for("U1", 3) is None
    assert pad.work_for("U1", 4) is None


def test_only_a_unit_whose_own_list_is_empty_passes_a_hold():
    pad, _ = pad_and_acks()
    tell(pad, seq=1, work={1: ["a"]}, units={"U7": [], "U8": ["a"]}, hold=[1])
    assert [pad.work_for(unit, 1) for unit in ("U6", "U7", "U8")] == [None, (), None]


def test_each_leg_of_a_u_line_has_its_own_lists():
    pad, _ = pad_and_acks()
    back = {"return_work": {1: ["y", "z"], 3: []}, "return_units": {"U7": ["x"]}}
    tell(pad, seq=1, work={1: ["a"], 2: ["b"], 3: []}, units={"U8": []}, hold=[3], **back)
    assert (pad.work_for("U7", 1), pad.work_for("U7", 1, leg="return")) == (("a",), ("x",))
    assert pad.work_for("U8", 1, done=["y"], leg="return") == ("z",)
    assert pad.work_for("U1", 2, leg="return") is pad.work_for("U1", 3, leg="return") is None
    assert pad_text("S1", pad.instruction, 2).splitlines()[5:] == [
        "    unit U8: pass",
        "  on the way back",
        "    revision 1: y, z",
        "    revision 3 (hold): pass",
        "    unit U7: x",
    ]


def test_only_a_u_line_speaks_of_legs():
    sent = []
    station = StationAgent("S1", lambda _, body: sent.append(json.loads(body)))
    station.started("U1")
    station.report("completed", {"leg": "forward"})
    station.started("U1", leg="return")
    station.completed("U1", leg="return")
    assert [body.get("leg", "none") for body in sent] == ["none", "none", "return", "return"]
    with pytest.raises(ValueError, match="leg"):
        station.report("started", {"leg": "retrun"})
    assert b"return" not in Instruction(seq=1, work={1: ()}).encode()


def test_a_count_on_the_way_back_does_not_undo_that_on_the_way_in():
    pad, acks = pad_and_acks()
    tell(pad, seq=1, work={1: ["a"]}, return_work={1: ["z"]})
    assert (pad.begin_counted(7), pad.begin_counted(2, leg="return")) == (1, 1)
    tell(pad, seq=2, work={1: ["a"]}, return_work={1: ["z"]}, hold=[2], **{"from": {1: 1, 2: 5}})
    assert acks == [1]


def test_the_newest_instruction_wins_and_junk_changes_nothing():
    pad, acks = pad_and_acks()
    tell(pad, seq=5, work={2: ["a"]})
    tell(pad, seq=4, work={1: ["b"]})
    pad.receive("pad/S1", b"junk")
    assert (pad.work_for(None, 2), acks) == (("a",), [5, 5])
    tell(pad, seq=1, work={1: ["c"]}, epoch=9)
    assert pad.work_for(None, 1) == ("c",)


@pytest.mark.parametrize(("begun", "acknowledged"), [(4, [1, 2]), (5, [1])])
def test_a_pad_promises_to_wait_only_at_a_count_that_is_still_ahead(begun, acknowledged):
    pad, acks = pad_and_acks()
    tell(pad, seq=1, work={1: ["a"]})
    assert pad.begin_counted(begun) == 1
    tell(pad, seq=2, work={1: ["a"], 2: ["b"]}, hold=[2], **{"from": {1: 1, 2: 5}})
    assert acks == acknowledged
    assert pad.begin_counted(begun + 1) is None


@pytest.mark.parametrize("url", ["http://127.0.0.1:1", "mqtt://", "mqtt://me:secret@127.0.0.1:x"])
def test_a_bad_broker_url_is_refused_without_showing_it(url):
    with pytest.raises(ValueError, match="mqtt://HOST:PORT") as refusal:
        BrokerAddress.parse(url)
    assert "secret" not in str(refusal.value)


def agent(processes, broker, kind, *arguments):
    place = "--line", "cell", "--station", "S1", "--broker", broker.url
    return processes.start("edge-agent", kind, *place, *arguments, stdin=subprocess.PIPE)


def test_events_wait_on_disk_through_an_outage_and_a_kill(broker, processes, tmp_path):
    broker.stop()
    first = agent(processes, broker, "station")
    first.stdin.write(b"completed unit=U1 duration=41.5 tasks=a,b\ncompleted duration=-1\n")
    first.stdin.flush()
    until(lambda: "input line 2 was not sent: duration" in first.log, "the second line")
    first.end(signal.SIGKILL)
    spooled = b"".join(path.read_bytes() for path in (tmp_path / "edge-data").iterdir())

    broker.start()
    with Tap(broker.port, topics=["station/+/+"]) as tap:
        second = agent(processes, broker, "station")
        second.communicate(b'completed {"unit": "U2"}\n')
        assert second.returncode == 0
        tap.wait_for("station/S1/completed", unit="U2")
        old, _ = tap.heard["station/S1/completed"]
    assert (old["unit"], old["duration"], old["tasks"]) == ("U1", 41.5, ["a", "b"])
    assert old["id"].encode() in spooled


def test_the_pad_command_shows_and_acknowledges_after_a_broker_restart(broker, processes):
    pad = agent(processes, broker, "pad")
    for seq in (1, 2):
        with Tap(broker.port, topics=["station/+/+"]) as tap:
            tap.send("pad/S1", {"seq": seq, "work": {seq: ["a", "b"]}}, retain=True)
            tap.wait_for("station/S1/ack", seq=seq)
        assert f"revision {seq}: a, b" in pad.output
        broker.stop(lose_store=True)
        broker.start()
    assert pad.end() == 130
    assert "Traceback" not in pad.log


def test_the_pad_command_shows_units_pace_and_maintenance(broker, processes):
    pad = agent(processes, broker, "pad")
    foreseen = {"action": "preventive", "in": 240, "earliest": 90, "latest": 10800}
    busy = {"units": {"U7": ["a", "c"], "U8": []}, "rate": 0.85, "maintenance": foreseen}
    due = {"maintenance": {"action": "corrective", "in": 0}}
    with Tap(broker.port, topics=["station/+/+"]) as tap:
        for seq, fields in enumerate([busy, due], 1):
            tap.send("pad/S1", {"seq": seq, "work": {1: ["a"]}, **fields}, retain=True)
            tap.wait_for("station/S1/ack", seq=seq)
    assert pad.output.splitlines() == [
        "S1, message 1",
        "  revision 1: a",
        "  unit U7: a, c",
        "  unit U8: pass",
        "  pace: 85% of normal",
        "  preventive maintenance in about 4 min (90 s to 3 h)",
        "S1, message 2",
        "  revision 1: a",
        "  corrective maintenance is due",
    ]


def test_wear_readings_are_scaled_and_bad_ones_are_named(broker, processes):
    with Tap(broker.port, topics=["station/+/+"]) as tap:
        sensor = agent(processes, broker, "degradation", "--scale", "2", "--offset", "-1")
        sensor.communicate(b"0.25\n\nnan\n3,5\n1e308\n4\n")
        tap.wait_for("station/S1/degradation", level=7)
        assert [body["level"] for body in tap.heard["station/S1/degradation"]] == [-0.5, 7]
    assert sensor.returncode == 2
    assert "input line 3 was not sent: 'nan' is not a number" in sensor.log
    assert "input line 4 was not sent: '3,5' is not a number" in sensor.log
    assert "input line 5 was not sent: 1e308 is too large" in sensor.log


def test_a_polled_sensor_outlives_a_missing_file_and_a_bad_value(broker, processes, tmp_path):
    file = tmp_path / "in_voltage0_raw"
    with Tap(broker.port, topics=["station/+/+"]) as tap:
        sensor = agent(processes, broker, "degradation", "--file", str(file), "--every", "0.02")
        until(lambda: "No such file" in sensor.log, "the missing file")
        file.write_text("busy\n")
        until(lambda: "'busy' is not a number" in sensor.log, "the bad value")
        file.write_text("12.5\n")
        tap.wait_for("station/S1/degradation", level=12.5)
    assert sensor.end() == 130
    assert sensor.log.count("No such file") == 1
    assert "Traceback" not in sensor.log


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        (["--every", "5"], "go together"),
        (["--file", "raw", "--every", "0"], "above 0"),
        (["--scale", "inf"], "'inf' is not a number"),
    ],
)
def test_a_sensors_bad_flags_are_refused(broker, processes, flags, reason):
    sensor = agent(processes, broker, "degradation", *flags)
    sensor.communicate(b"")
    assert sensor.returncode == 2
    assert reason in sensor.log
