import numpy as np
import pytest

from twin.control.learning.belief import Memory
from twin.control.learning.fit import fit
from twin.control.learning.readings import Readings

STANDARD = np.array([12.0, 10, 8, 11, 10, 9, 13, 9, 8])
HOME = np.repeat([0, 1, 2], 3)


class Learner:
    """Feeds station totals with 8% noise on each task, and fits as the controller would."""

    def __init__(self, seed=0):
        self.rng = np.random.default_rng(seed)
        self.times, self.slowdowns, self.places = STANDARD.copy(), np.ones(3), HOME.copy()
        self.readings, self.memory, self.serial = Readings(), Memory(), 0

    def make(self, units, fit_every=5, timed=False):
        for unit in range(units):
            self.serial += 1
            took = self.times * self.slowdowns[self.places] * self.rng.normal(1, 0.08, 9)
            parts = [[t] for t in range(9)] if timed else [self.places == s for s in range(3)]
            for tasks in (np.arange(9)[part].tolist() for part in parts):
                standard = {task: STANDARD[task] for task in tasks}
                self.readings.add(
                    int(self.places[tasks[0]]), standard, self.serial, took[tasks].sum()
                )
            if fit_every and (units - unit - 1) % fit_every == 0:
                self.belief, self.memory = fit(
                    self.readings.rows(), STANDARD, 3, self.memory, self.serial
                )
        return self

    @property
    def loads(self):
        return self.belief.loads(self.places).mean(0)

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
        loads = learner.make(25, fit_every=25).belief.loads(HOME)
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
