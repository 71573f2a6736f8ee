import numpy as np
import pytest

from twin.control.learning.belief import Memory
from twin.control.learning.fit import fit
from twin.control.learning.readings import Readings

STANDARD = np.array([12.0, 10, 8, 11, 10, 9, 13, 9, 8])
HOME = np.repeat([0, 1, 2], 3)


def loads_of(belief, places):
    return belief.slowdowns * (belief.times @ np.eye(belief.slowdowns.shape[1])[places])


class Learner:
    """Feeds station totals with 8% noise on each task, and fits as the controller would."""

    def __init__(self, seed=0):
        self.rng = np.random.default_rng(seed)
        self.times, self.slowdowns, self.places = STANDARD.copy(), np.ones(3), HOME.copy()
        self.readings, self.memory, self.serial = Readings(), Memory(), 0
        self.strains = [(0.0, 0.0)] * 3

    def make(self, units, fit_every=5, timed=False):
        for unit in range(units):
            self.serial += 1
            took = self.times * self.slowdowns[self.places] * self.rng.normal(1, 0.08, 9)
            parts = [[t] for t in range(9)] if timed else [self.places == s for s in range(3)]
            for tasks in filter(None, (np.arange(9)[part].tolist() for part in parts)):
                standard = {task: STANDARD[task] for task in tasks}
                station, seconds = int(self.places[tasks[0]]), took[tasks].sum()
                self.readings.add(station, standard, self.serial, seconds, self.strains[station])
            if fit_every and (units - unit - 1) % fit_every == 0:
                self.fit()
        return self

    def fit(self):
        rows, untried = self.readings.rows(), self.readings.untried()
        self.belief, self.memory = fit(
            rows, STANDARD, 3, self.memory, self.serial, self.strains, untried
        )
        return self

    def wear(self, station, level, effect):
        """Sets a machine's wear, as a share of its failure level."""
        frailty = min(int(level / (8 / 30)), 2) / 2
        self.strains[station] = level, frailty
        slowing = {"linear": 0.4 * level, "stepped": 0.3 * frailty, "none": 0.0}
        self.slowdowns[station] = 1 + slowing[effect]
        return self

    @property
    def believed_slowdowns(self):
        return self.belief.slowdowns.mean(0)

    @property
    def loads(self):
        return loads_of(self.belief, self.places).mean(0)

    @property
    def true_loads(self):
        return np.bincount(self.places, self.times) * self.slowdowns


pytestmark = pytest.mark.usefixtures("kernels")


def test_with_no_readings_the_standard_times_stand():
    belief, _ = fit([], STANDARD, 3, Memory(), 0)
    assert belief.times.mean(0) == pytest.approx(STANDARD)


def test_a_steady_line_is_pinned_down_with_no_steps():
    learner = Learner().make(150)
    assert learner.loads == pytest.approx(30, rel=0.012)
    assert learner.memory.steps == ()


def test_the_stated_uncertainty_holds():
    errors = []
    for seed in range(25):
        learner = Learner(seed)
        learner.times *= learner.rng.normal(1, 0.05, 9)
        loads = loads_of(learner.make(25, fit_every=25).belief, HOME)
        errors += list((loads.mean(0) - learner.true_loads) / loads.std(0))
    assert 0.6 < np.std(errors) < 1.3


def test_a_step_shows_from_its_third_reading():
    learner = Learner().make(50)
    learner.times[4] *= 2
    assert learner.make(3).loads == pytest.approx([30, 40, 30], rel=0.07)
    assert [(step.station, step.onset) for step in learner.memory.steps] == [(1, 51)]


@pytest.mark.parametrize("units", [1, 2])
def test_jams_are_shrugged_off(units):
    learner = Learner().make(50)
    before = learner.loads
    learner.slowdowns[1] = 45
    assert learner.make(units, fit_every=1).loads == pytest.approx(before, rel=0.01)
    learner.slowdowns[1] = 1
    assert learner.make(5, fit_every=1).loads == pytest.approx(before, rel=0.015)


def test_a_move_shows_that_the_task_was_slow():
    learner = Learner().make(50)
    learner.times[4] *= 1.8
    assert learner.make(15).belief.times[:, 4].std() > 2
    learner.places[4], learner.places[8] = 2, 1
    belief = learner.make(10).belief
    assert belief.times.mean(0) == pytest.approx(learner.times, rel=0.08)
    assert belief.times[:, 4].std() < 0.8


def test_a_move_shows_that_the_station_was_slow():
    learner = Learner().make(50)
    learner.slowdowns[1] = 1.3
    learner.make(15).places[3] = 0
    learner.make(15).places[[3, 4]] = 1, 2
    belief = learner.make(15).belief
    assert belief.slowdowns.mean(0) == pytest.approx([1, 1.3, 1], abs=0.05)
    assert belief.times.mean(0) == pytest.approx(STANDARD, rel=0.06)


def test_slow_drift_is_followed():
    learner = Learner().make(20)
    for _ in range(40):
        learner.slowdowns[2] += 0.006
        learner.times[:3] *= 0.996
        learner.make(5)
    assert learner.loads == pytest.approx(learner.true_loads, rel=0.03)


def test_timed_tasks_are_learned_without_any_move():
    learner = Learner().make(30, timed=True)
    learner.times[[3, 5]] *= 1.6, 0.6
    learner.make(15, timed=True)
    took = learner.belief.times * learner.belief.slowdowns[:, HOME]
    assert took.mean(0) == pytest.approx(learner.times, rel=0.06)


def test_standard_times_in_the_wrong_unit_are_overcome():
    learner = Learner()
    learner.times *= 60
    assert learner.make(20).loads == pytest.approx(1800, rel=0.04)


@pytest.mark.parametrize("culprit", ["station", "task"])
def test_a_long_life_of_steps_and_moves_stays_bounded_and_right(culprit):
    learner = Learner(seed=1)
    for change in range(40):
        if culprit == "station":
            learner.slowdowns[change % 3] = 1.5 if change % 2 else 1.0
        else:
            task = learner.rng.integers(9)
            learner.times[task] = STANDARD[task] * learner.rng.choice([0.5, 1, 2, 4])
        swapped = [change % 9, change * 4 % 9]
        learner.places[swapped] = learner.places[swapped[::-1]]
        learner.make(100, fit_every=25)
        assert learner.loads == pytest.approx(learner.true_loads, rel=0.08)
    assert len(learner.memory.steps) <= 16


def test_the_record_stays_bounded_however_many_plans_pass():
    learner = Learner()
    for _ in range(300):
        learner.rng.shuffle(learner.places)
        learner.make(10, fit_every=None)
    assert len(learner.readings.rows()) < 500
    assert learner.make(10, fit_every=10).loads == pytest.approx(learner.true_loads, rel=0.02)


@pytest.mark.parametrize("effect", ["linear", "stepped", "none"])
def test_a_slowdown_follows_health_as_far_as_the_times_do(effect):
    learner = Learner()
    for level in np.linspace(0, 0.7, 20):
        learner.wear(1, level, effect).make(5)
    assert learner.believed_slowdowns == pytest.approx(learner.slowdowns, abs=0.05)
    # Neither maintenance nor the next jump in wear needs a reading of time to show.
    assert learner.wear(1, 0, effect).fit().loads == pytest.approx(30, rel=0.04)
    learner.make(20).wear(1, 0.6, effect).fit()
    assert learner.loads == pytest.approx(learner.true_loads, rel=0.04)
    assert learner.memory.steps == ()


def test_each_machine_has_its_own_effect_of_wear_over_many_lives():
    learner = Learner(seed=2)
    for period in range(120):
        for station, effect in enumerate(["stepped", "none", "linear"]):
            learner.wear(station, period % (5 + 2 * station) / (6 + 3 * station), effect)
        learner.make(10, fit_every=10 if period % 10 == 9 else None)
    learner.wear(0, 0.6, "stepped").wear(1, 0.6, "none").wear(2, 0, "linear").fit()
    assert learner.believed_slowdowns == pytest.approx([1.3, 1, 1], abs=0.04)
    assert len(learner.readings.rows()) < 500


@pytest.mark.parametrize("after", [1.0, 1.4])
def test_a_renewed_station_is_presumed_sound_until_readings_decide(after):
    learner = Learner().make(50)
    learner.slowdowns[1] = 1.4
    learner.make(15).places[3] = 0
    assert learner.make(15).believed_slowdowns[1] > 1.3
    learner.readings.renew(1)
    learner.slowdowns[1] = after
    assert learner.fit().believed_slowdowns[1] < 1.03
    assert learner.make(4).readings.untried() == (1,)
    assert learner.make(1).readings.untried() == ()
    assert learner.loads == pytest.approx(learner.true_loads, rel=0.06)


def test_timed_tasks_of_one_unit_try_a_renewed_station_once():
    learner = Learner().make(5, fit_every=None, timed=True)
    learner.readings.renew(2)
    assert learner.make(4, fit_every=None, timed=True).readings.untried() == (2,)


@pytest.mark.parametrize("sensed", [True, False])
def test_the_fit_stays_sound_while_a_station_is_away_and_after_it_returns(sensed):
    learner = Learner().make(40).wear(1, 0.6, "stepped")
    if not sensed:
        learner.strains[1] = 0.0, 0.0
    learner.make(40).places[3:6] = 0, 0, 2
    for _ in range(6):
        learner.make(100, fit_every=25)
        assert learner.loads == pytest.approx(learner.true_loads, rel=0.03)
    assert learner.memory.since == 0
    learner.wear(1, 0, "stepped").readings.renew(1)
    learner.places = HOME.copy()
    assert learner.fit().loads == pytest.approx(30, rel=0.05)
    for _ in range(10):
        assert learner.make(2, fit_every=1).loads == pytest.approx(30, rel=0.07)
