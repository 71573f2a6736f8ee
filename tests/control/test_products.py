"""A running line with several products: what it learns, and which mix it plans for."""

import json
from itertools import cycle, islice

import numpy as np
import pytest

from tests.cell import PLAN, Bench, cell_line
from twin.control.advice import advise
from twin.control.edits.bridge import differs
from twin.control.events import Opened
from twin.control.intake import UnreadableError, read_report
from twin.control.learning.flow import Flow, counts_to_follow
from twin.control.state import LineState
from twin.service.codec import from_text, to_text

pytestmark = pytest.mark.usefixtures("kernels")

OWN_TIMES = {"c": {"A": 10, "B": 22}, "d": {"A": 10, "B": 0}, "g": {"A": 10, "B": 12}}
LOADS = {"A": [30, 30, 30], "B": [42, 20, 32]}


def tasks_with(own_times):
    return [
        {"id": task, "products": own_times[task]} if task in own_times else {"id": task, "time": 10}
        for task in "abcdefghi"
    ]


class Mixed(Bench):
    """It only observes, so that the plan stays. Each task has 8% noise."""

    def __init__(self, own_times=OWN_TIMES, named_at=("S1",), **changes):
        super().__init__("observe", tasks=tasks_with(own_times), **{"mix": {"A": 1}} | changes)
        self.true = {name: self.state.line.tasks.times_of(name) for name in own_times["c"]}
        self.named_at, self.made, self.rng = named_at, 0, np.random.default_rng(1)

    def run(self, pattern, units):
        for product in islice(cycle(pattern), units):
            self.made += 1
            for station, tasks in PLAN.items():
                self.now += 10
                times = self.true.get(product, self.true["A"])
                seconds = sum(times[task] * self.rng.normal(1, 0.08) for task in tasks)
                name = product if station in self.named_at else None
                self.report(station, "completed", unit=self.made, duration=seconds, product=name)
            if not self.made % 10:
                self.solve()
        return self

    def demand(self, **body):
        return read_report("demand", json.dumps({"id": "d", "ts": self.now} | body).encode())

    @property
    def loads(self):
        return {one.id: [*one.loads.values()] for one in self.view.mix.products}

    @property
    def shares(self):
        return {one.id: one.share for one in self.view.mix.products}


def near(loads, share):
    return {product: pytest.approx(own, rel=share) for product, own in loads.items()}


@pytest.mark.parametrize("named_at", [("S1",), ("S3",)])
def test_a_change_of_mix_leaves_the_estimates_alone(named_at):
    line = Mixed(named_at=named_at).run("A", 60).run("BBBA", 60)
    assert line.loads == near(LOADS, 0.03)
    assert line.state.memory.steps == ()
    view = line.view
    assert (view.mix.source, line.shares["B"]) == ("flow", pytest.approx(0.75, abs=0.03))
    assert [station.load.mean for station in view.stations] == pytest.approx([39, 22.5, 31.5], 0.03)
    assert (view.mix.products[1].worst_station, view.tasks[2].standard_time) == (
        "S1",
        pytest.approx(19, abs=0.4),
    )


def test_with_products_unnamed_the_same_change_passes_for_one_of_times():
    line = Mixed(named_at=()).run("A", 60).run("BBBA", 60)
    assert line.loads["A"][0] > 1.2 * LOADS["A"][0]
    assert line.loads["A"][1] < 0.85 * LOADS["A"][1]


def test_a_demand_can_tell_the_mix_of_a_line_that_names_no_products():
    line = Mixed(named_at=(), demand={"units": 900, "within": 90000}).run("A", 40)
    line.handle(line.demand(mix={"B": 1}))
    assert line.run("B", 30).loads == near(LOADS, 0.03)
    assert (line.view.mix.source, line.view.demand.units) == ("demand", 900)


def test_a_product_with_wrong_standard_times_does_not_spoil_the_others():
    line = Mixed().run("A", 50)
    line.true["B"]["h"] = 20
    line.run("B", 40)
    assert line.loads == near({"A": [30, 30, 30], "B": [42, 20, 42]}, 0.04)


@pytest.mark.parametrize("slowed", ["AB", "B"])
def test_a_true_step_is_found_on_the_products_that_have_it(slowed):
    line = Mixed().run("AB", 60)
    for product in slowed:
        line.true[product]["h"] = 22
    line.run("AB", 40)
    loads = {p: [*own[:2], own[2] + 12 * (p in slowed)] for p, own in LOADS.items()}
    assert line.loads == near(loads, 0.04)
    assert [(step.station, step.product) for step in line.state.memory.steps] == [
        (2, 1 if slowed == "B" else None)
    ]


def test_many_rare_products_teach_together():
    names = ["A", *(f"P{number}" for number in range(39))]
    line = Mixed({"c": {name: 5 + at % 20 for at, name in enumerate(names)}}, mix={})
    for times in line.true.values():
        times["e"] = 19
    line.run(names, 80)
    assert line.loads["P9"] == pytest.approx([35, 39, 30], rel=0.04)
    assert len(line.state.readings.series) == 3


def test_an_unknown_product_is_counted_and_raises_an_alarm_but_teaches_nothing():
    line = Mixed()
    line.true["b"] = dict.fromkeys("abcdefghi", 50)
    view = line.run("Abb", 30).view
    assert view.units == 30
    assert line.loads["A"] == pytest.approx(LOADS["A"], rel=0.04)
    assert [alarm.kind for alarm in view.alarms] == ["product"]
    assert "Did you mean 'B'?" in view.alarms[0].text
    assert line.run("A", 50).view.alarms == []


def test_a_line_can_hold_to_its_announced_mix():
    line = Mixed(control={"mode": "observe", "follow_mix": False}).run("B", 30)
    assert [(one.share, one.recent_share) for one in line.view.mix.products] == [(1, 0), (0, 1)]


def test_units_from_before_a_demand_do_not_overrule_it():
    line = Mixed().run("B", 30)
    line.handle(line.demand(units=500, within=36000, mix={"A": 4, "B": 1}))
    line.solve()
    assert line.shares == {"A": 0.8, "B": 0.2}
    assert line.view.stations[0].load.mean == pytest.approx(32.4, rel=0.04)


def test_a_bad_mix_is_turned_away():
    line = Mixed()
    for mix, says in ({"C": 1}, "no product 'C'"), ({"A": 0}, "is 0"), ({"A": -1}, "0 or more"):
        assert says in line.controller.objection(line.demand(mix=mix))
    assert "needs products" in Bench().controller.objection(line.demand(mix={"A": 1}))
    for body in {}, {"mix": {}}, {"mix": {"A": 1}, "within": 60}:
        with pytest.raises(UnreadableError, match="units"):
            line.demand(**body)


def test_a_snapshot_holds_the_products_and_the_timings_that_wait_for_one():
    line = Mixed().run("AB", 20)
    line.report("S1", "completed", unit="late", duration=42)
    assert line.state.mixture.unfiled
    assert from_text(LineState, to_text(line.state)) == line.state
    advice = advise(line.solves[-1])
    assert from_text(type(advice), to_text(advice)) == advice


def test_the_file_may_get_a_new_mix_between_runs_as_a_mere_setting():
    line = Mixed().run("A", 20)
    line.handle(line.demand(mix={"A": 1, "B": 1}))
    edited = line.state.line.with_mix("B=1")
    assert not differs(line.state.line, edited)
    line.handle(Opened(edited, PLAN, epoch=0))
    line.solve()
    assert (line.shares, line.loads["A"]) == ({"A": 0, "B": 1}, pytest.approx(LOADS["A"], 0.04))
    retimed = cell_line(tasks=tasks_with(OWN_TIMES | {"d": {"A": 9, "B": 0}}), mix={"B": 1})
    assert differs(edited, retimed)


def test_a_line_with_one_product_takes_no_notice_of_names():
    def state_after(**named):
        bench = Bench()
        for unit in range(8):
            for station in PLAN:
                bench.report(station, "completed", unit=unit, duration=30 + unit, **named)
        return bench.state

    assert state_after(product="X") == state_after()
    assert Bench().view.mix is None


def followed(entered, announced=(0.5, 0.5)):
    counts = counts_to_follow(Flow(announced, entered=tuple(entered[-300:])))
    return None if counts is None else counts[1] / counts.sum()


def test_chance_seldom_overrules_the_announced_mix():
    draws = [np.random.default_rng(seed).choice(2, 300, p=[0.7, 0.3]) for seed in range(200)]
    assert sum(followed(entered.tolist(), (0.7, 0.3)) is not None for entered in draws) <= 2


def test_batches_are_no_change_of_mix_but_a_run_that_lasts_is():
    batches = ([0] * 30 + [1] * 30) * 6
    assert {followed(batches[:units]) for units in range(100, 360, 7)} == {None}
    assert followed(batches + [1] * 80) == pytest.approx(1, abs=0.03)
