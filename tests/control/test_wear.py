import math
from dataclasses import astuple

import numpy as np
import pytest
from pydantic import TypeAdapter

from twin.control.wear.machine import Machine
from twin.line.line import Maintenance

LIMITS = Maintenance(preventive_at=16, failure_at=30, duration=180)
STORED = TypeAdapter(Machine)


class Rig:
    """Reads a machine once a minute."""

    def __init__(self, seed=0, noise=0.5):
        self.rng, self.noise = np.random.default_rng(seed), noise
        self.machine, self.now = Machine(), 0.0
        self.faults, self.dues = [], []

    def raw(self, readings):
        for reading in readings:
            self.now += 60
            self.machine.read(self.now, float(reading), LIMITS)
            self.faults.append(self.machine.fault)
            self.dues.append(self.outlook and self.outlook.due)
        return self

    def feed(self, levels):
        return self.raw(np.add(levels, self.rng.normal(0, self.noise, len(levels))))

    def pause(self, maintained, seconds=180):
        self.machine.stop(self.now)
        self.now += seconds
        self.machine.resume(self.now, maintained)
        return self

    @property
    def outlook(self):
        return self.machine.outlook(LIMITS)


def smooth(**options):
    return Rig(**options).feed(np.linspace(0, 6, 41))


def jumpy(**options):
    return Rig(**options).feed([0] * 20 + [5] * 20)


def lives(shape, mean, noise, machines):
    """The shares of crossings before, in and after their intervals, and of timely orders."""
    places, timely = [], []
    for seed in range(machines):
        rig = Rig(seed, noise)
        for _ in range(3):
            levels = np.cumsum(rig.rng.gamma(shape, mean / shape, 1000))
            crossing = int(np.argmax(levels >= 16))
            for index, level in enumerate(levels[: crossing + 20]):
                if (outlook := rig.feed([level]).outlook) and outlook.due:
                    break
                if index < crossing and outlook and (left := outlook.to_preventive):
                    truth = 60 * (crossing - 0.5 - index) + rig.now - outlook.at
                    places.append(np.searchsorted([left.low, left.high], truth))
            # A level that rests within the noise of the threshold may be called either way.
            near = abs(level - 16) < noise
            timely.append(outlook.due is not None and (0 <= index - crossing <= 4 or near))
            rig.pause(maintained=True)
    return np.bincount(places, minlength=3) / len(places), np.mean(timely)


@pytest.mark.parametrize(
    ("shape", "mean", "noise", "machines"),
    [(0.025, 0.25, 0.5, 40), (0.3, 0.3, 0.5, 20), (4, 0.4, 0.2, 20)],
)
def test_the_interval_holds_and_maintenance_comes_on_time(shape, mean, noise, machines):
    (early, inside, late), timely = lives(shape, mean, noise, machines)
    assert 0.82 < inside < 0.97
    assert max(early, late) < 0.13
    assert timely > 0.93


@pytest.mark.parametrize(("unit", "spacing"), [(1, 60), (1e-6, 0.001), (1e7, 86400)])
def test_steady_wear_is_forecast_early_on_any_scale(unit, spacing):
    limits = Maintenance(preventive_at=16 * unit, failure_at=30 * unit, duration=1)
    machine, rng = Machine(), np.random.default_rng(0)
    assert machine.outlook(limits) is None
    for index in range(10):
        machine.read(1.7e9 + index * spacing, (index / 2 + rng.normal(0, 0.2)) * unit, limits)
    outlook = machine.outlook(limits)
    assert outlook.wear_rate == pytest.approx(unit / 2 / spacing, rel=0.15)
    for left, readings in ((outlook.to_preventive, 23), (outlook.to_failure, 51)):
        assert readings / 2 < left.low / spacing < readings < left.high / spacing < readings * 2


def test_a_machine_that_shows_no_wear_gets_no_forecast():
    rig = Rig().feed([0] * 200)
    assert (rig.outlook.health, rig.outlook.to_failure, any(rig.faults)) == (1, None, False)
    assert rig.outlook.level_sd < 0.2


def test_health_and_due_only_rise_as_wear_creeps_through_the_thresholds():
    rig = Rig()
    healths = [rig.feed([level]).outlook.health for level in np.arange(0, 32, 0.04)]
    assert healths == sorted(healths)
    assert [0.04 * healths.index(h) for h in (2, 3, 4)] == pytest.approx([8, 16, 30], abs=0.4)
    assert rig.dues == [(None, None, "preventive", "corrective")[h - 1] for h in healths]
    assert astuple(rig.outlook.to_failure) == (0, 0, 0)
    assert rig.machine.strain(LIMITS) == (1, 1)


@pytest.mark.parametrize(("level", "due"), [(20, "preventive"), (45, "corrective")])
def test_a_true_jump_is_due_once_it_is_borne_out(level, due):
    rig = jumpy().feed([level] * 3)
    assert rig.dues[-3:] == [None, None, due]
    assert not any(rig.faults)


def test_maintenance_resets_the_level_and_keeps_the_process():
    rig = Rig().feed(np.arange(0, 17, 0.2))
    changes = rig.machine.changes
    outlook = rig.pause(maintained=True).outlook
    assert (outlook.at, outlook.level, outlook.health, outlook.due) == (rig.now, 0, 1, None)
    assert outlook.to_preventive.median == pytest.approx(80 * 60, rel=0.1)
    assert rig.machine.strain(LIMITS) == (0, 0)
    assert rig.machine.changes > changes


def test_maintenance_that_did_not_renew_is_found_out():
    rig = Rig().feed(np.linspace(0, 13, 80)).pause(maintained=True).feed([13] * 5)
    assert (rig.outlook.level, any(rig.faults)) == (pytest.approx(13, abs=0.7), False)
    assert rig.outlook.wear_rate == pytest.approx(13 / 80 / 60, rel=0.1)
    rig.feed(np.linspace(13, 19, 40)).pause(maintained=True).feed([19] * 5)
    assert (rig.outlook.due, "after maintenance" in rig.machine.fault) == (None, True)


def test_a_fall_after_a_breakdown_is_a_repair():
    rig = Rig().feed(np.arange(0, 18, 0.2)).pause(maintained=False)
    assert rig.outlook.due == "preventive"
    assert (rig.feed([0, 0.2, 0.4]).outlook.due, any(rig.faults)) == (None, False)


@pytest.mark.parametrize("reported", [True, False])
def test_no_wear_accrues_over_a_weekend(reported):
    rig = smooth()
    if reported:
        rig.pause(maintained=False, seconds=2e5)
    else:
        rig.now += 2e5
    rig.feed(np.linspace(6, 7.5, 11))
    assert rig.outlook.wear_rate == pytest.approx(0.15 / 60, rel=0.15)
    assert not any(rig.faults)


def test_a_jump_that_stops_the_machine_is_still_learned():
    rig = jumpy().feed([35]).pause(maintained=True)
    assert rig.outlook.wear_rate == pytest.approx(35 / rig.now, rel=0.2)


@pytest.mark.parametrize("kind", [smooth, jumpy])
@pytest.mark.parametrize(
    ("readings", "fault"),
    [
        ([-50], "impossible"),
        ([1e300, 500, 501, 502], "impossible"),
        ([28, 6], "jumped"),
        ([40, 41, 6], "jumped"),
        ([5.5] * 20, "has been stuck at 5.5 for 20 readings"),
        ([25] * 20, "has been stuck at 25 for 20 readings"),
    ],
)
def test_a_bad_sensor_raises_a_fault_orders_nothing_and_may_recover(kind, readings, fault):
    rig = kind()
    assert fault in rig.raw(readings).machine.fault
    level = 6 + 0.15 * (len(readings) + np.arange(10)) if kind is smooth else np.full(10, 5)
    assert rig.feed(level).machine.fault is None
    assert rig.outlook.level == pytest.approx(level[-1], abs=0.7)
    assert not any(rig.dues)


def test_a_garbled_reading_is_a_fault_until_good_ones_follow():
    rig = smooth()
    rig.machine.garbled()
    assert rig.feed([6]).machine.fault
    assert rig.feed([6.5] * 5).machine.fault is None


@pytest.mark.parametrize("noise", [0, 0.5])
def test_a_lasting_step_on_a_smooth_machine_is_left_to_a_person(noise):
    rig = smooth(noise=noise).feed(20 + 0.15 * np.arange(40))
    assert all(rig.faults[-40:])
    assert rig.feed(12.2 + 0.15 * np.arange(6)).machine.fault is None
    assert not any(rig.dues)


def test_an_unexplained_fall_is_a_fault_and_is_followed_in_the_end():
    rig = Rig().feed(np.arange(0, 12, 0.1)).feed(np.arange(0, 1, 0.1))
    assert "jumped from 1" in rig.machine.fault
    assert rig.feed(np.arange(1, 3, 0.1)).machine.fault is None
    assert rig.outlook.level == pytest.approx(3, abs=0.5)


def test_wear_that_speeds_up_is_followed():
    rig = smooth().feed([10, 14, 18, 22])
    assert rig.outlook.due == "preventive"


@pytest.mark.parametrize(("noise", "step"), [(0, 1e-9), (0, 1), (0.15, 1), (0.5, 1), (0.5, 5)])
def test_a_coarse_or_noiseless_sensor_is_not_stuck(noise, step):
    rig = Rig()
    levels = np.clip(np.arange(-3, 20, 0.03), 0, 19)
    rig.raw(np.round((levels + rig.rng.normal(0, noise, len(levels))) / step) * step)
    assert not any("stuck" in fault for fault in rig.faults if fault)
    assert rig.outlook.due == "preventive"


def test_late_readings_change_nothing_and_a_wrong_clock_is_outlived():
    rig = Rig().feed(np.arange(0, 17, 0.2)).pause(maintained=True)
    renewed = rig.outlook
    for late in range(20, 0, -1):
        rig.machine.read(rig.now - 30 * late, 17 + late / 100, LIMITS)
    assert rig.outlook == renewed
    rig.machine.read(1e10, 0.1, LIMITS)
    outlook = rig.feed(np.arange(0, 6, 0.2)).outlook
    assert (outlook.at, outlook.level) == pytest.approx((rig.now, 5.8), abs=0.6)


def test_without_limits_only_a_level_is_kept():
    machine = Machine()
    for index in range(20):
        machine.read(index, 1000.0 * index, None)
    outlook = machine.outlook(None)
    assert outlook.level == pytest.approx(19000)
    assert astuple(outlook)[3:] == (None,) * 5
    assert (machine.fault, machine.strain(None)) == (None, (0, 0))


def disturb(machine, rng, now, level):
    """One event of a disorderly floor. Returns the time and the level after it."""
    now += rng.choice([0, 1e-3, 1, 60, 60, 60, -90, 1e6])
    level += rng.choice([0, 0, 0, 0.1, 0.1, 5, -level])
    match rng.integers(30):
        case 0:
            machine.stop(now)
        case 1 | 2 | 3:
            machine.resume(now, bool(rng.integers(2)))
        case 4:
            machine.read(now, float(rng.choice([1e308, -1e308, 1e-300, 80, math.nan])), LIMITS)
        case _:
            machine.read(now, level + rng.choice([0, 0.5]) * rng.normal(), LIMITS)
    return float(now), float(level)


@pytest.mark.parametrize("seed", range(10, 26))
def test_any_history_leaves_a_small_exact_state_and_a_sane_outlook(seed):
    machine, rng, now, level = Machine(), np.random.default_rng(seed), 0.0, 0.0
    for _ in range(200):
        before = machine.changes, machine.outlook(LIMITS)
        now, level = disturb(machine, rng, now, level)
        stored = STORED.dump_json(machine)
        assert STORED.validate_json(stored) == machine
        assert len(stored) < 6000
        outlook = machine.outlook(LIMITS)
        assert machine.changes > before[0] or outlook == before[1]
        for left in (outlook.to_preventive, outlook.to_failure) if outlook else ():
            assert left is None or 0 <= left.low <= left.median <= left.high < math.inf


def test_a_step_that_was_blamed_on_the_sensor_is_never_believed_while_it_lasts():
    rig = smooth().feed(17 + np.linspace(6, 15, 600))
    assert not any(rig.dues)
    assert "jumped from" in rig.machine.fault
    rig.feed(np.linspace(15, 18, 30))
    assert (rig.machine.fault, rig.outlook.due) == (None, "preventive")


@pytest.mark.parametrize("noise", [0, 0.5])
def test_a_sensor_that_maintenance_does_not_bring_down_orders_no_more(noise):
    rig = Rig(noise=noise).feed([50] * 5).pause(maintained=True).feed([50] * 100)
    assert not any(rig.dues[5:])
    assert "after maintenance" in rig.machine.fault
    assert rig.feed(np.linspace(0, 2, 20)).machine.fault is None
