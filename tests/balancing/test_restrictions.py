"""`balance`, `rebalance` and `trade_off` under restrictions, against brute force."""

import math
import os
import random
import re

import pytest

import twin
from tests.balancing.restricted_lines import Case, case, stations_in, unrestricted
from twin.balancing.warmup import warm_up
from twin.line.plan import Plan, PlanStation
from twin.line.shape import Shape

SEEDS = range(int(os.environ.get("TWIN_SEEDS", 12)))
KINDS = {
    "kernels": {"layout": "straight", "count": 7, "positions": 4, "simple": True},
    "straight": {"layout": "straight"},
    "u": {"layout": "u", "count": 5},
    "two_sided": {"layout": "two_sided", "count": 5, "positions": 2},
    "machines": {"layout": "straight", "count": 5, "by_machine": True},
    "u_machines": {"layout": "u", "count": 5, "positions": 2, "by_machine": True},
}


def cases(kind):
    warm_up()  # Or else such small lines would all go to CP-SAT.
    found = (case(seed, **KINDS[kind]) for seed in SEEDS)
    return [one for one in found if one.tasks.is_restricted]


def some_plan(line: Case, dice):
    """It keeps precedence and the sides, and perhaps no restriction."""
    shape = Shape.numbered(line.layout, line.positions)
    slots = {}
    for task in line.tasks:
        first = max((slots[one].stage for one in task.after), default=0)
        options = [s for s in shape.slots if s.stage >= first and task.side in ("E", s.side)]
        slots[task.id] = min(dice.choices(options, k=2), key=lambda slot: slot.stage)

    def work(station, returning):
        return [t for t, s in slots.items() if (s.station, s.returning) == (station, returning)]

    machines = iter((*line.tasks.machines, *[None] * len(shape.stations)))
    stations = [
        PlanStation(
            id=slot.station,
            position=slot.position,
            side=slot.side,
            tasks=work(slot.station, False),
            return_tasks=work(slot.station, True) if line.layout == "u" else None,
            machine=next(machines),
        )
        for slot in shape.slots
        if not slot.returning
    ]
    return Plan(layout=line.layout, stations=stations)


def price(line, homes, stations):
    """Seconds of changeover, and moves."""
    moved = [
        task
        for task, home, now in zip(line.tasks, homes, stations, strict=True)
        if (home - 1) // line.sides != (now - 1) // line.sides
    ]
    return sum(task.changeover or 0 for task in moved), len(moved)


@pytest.mark.parametrize("kind", KINDS)
def test_the_shortest_cycle_is_that_of_brute_force(kind):
    for line in cases(kind):
        if not (plans := line.plans()):
            with pytest.raises(twin.NoPlanError, match=r"^no "):
                twin.balance(line.tasks, stations=line.positions, layout=line.layout)
            continue
        plan = twin.balance(line.tasks, stations=line.positions, layout=line.layout)
        assert line.keeps(stations_in(plan, line.tasks))
        assert plan.optimal
        assert plan.cycle_time == pytest.approx(min(one.cycle for one in plans))


@pytest.mark.parametrize("kind", KINDS)
def test_the_fewest_stations_are_those_of_brute_force(kind):
    for line in cases(kind):
        cycle_time = max(line.tasks.total_time / line.sides / 1.8, *line.tasks.times.values())
        counts = (
            count
            for count in range(1, line.positions + 1)
            if any(one.cycle <= cycle_time + 1e-9 for one in line._replace(positions=count).plans())
        )
        fewest = next(counts, None)
        try:
            plan = twin.balance(line.tasks, cycle_time=cycle_time, layout=line.layout)
        except twin.NoPlanError as error:
            assert fewest is None and "time ran out" not in str(error)
            continue
        assert line.keeps(stations_in(plan, line.tasks))
        assert plan.optimal and plan.cycle_time <= cycle_time + 1e-9
        assert plan.shape.positions == fewest if fewest else plan.shape.positions > line.positions


@pytest.mark.parametrize("kind", KINDS)
def test_rebalancing_is_that_of_brute_force(kind):
    for seed, line in enumerate(cases(kind)):
        dice = random.Random(seed)
        old = some_plan(line, dice)
        homes = stations_in(old, line.tasks)
        every = line.plans(tuple(one.machine for one in old.stations), homes)
        met = dice.choice(every).cycle if every else 0
        for limit, goal in (
            (None, None),
            (dice.randint(0, 3), None),
            (dice.choice([None, 2]), met),
        ):
            plans = [
                one
                for one in every
                if price(line, homes, one.stations)[1] <= (math.inf if limit is None else limit)
                and (not goal or one.cycle <= goal + 1e-9)
            ]
            if not plans:
                with pytest.raises(twin.NoPlanError, match=r"^no "):
                    twin.rebalance(line.tasks, old, max_moves=limit, cycle_time=goal or None)
                continue
            new = twin.rebalance(line.tasks, old, max_moves=limit, cycle_time=goal or None)
            stations, cycle = stations_in(new, line.tasks), goal or min(one.cycle for one in plans)
            assert line.keeps(stations, homes)
            assert new.cycle_time <= cycle + 1e-9 and new.fewest_moves and (goal or new.optimal)
            assert new.lower_bound <= min(one.cycle for one in plans) + 1e-9
            assert price(line, homes, stations) == min(
                price(line, homes, one.stations) for one in plans if one.cycle <= cycle + 1e-9
            )


@pytest.mark.parametrize("kind", ["kernels", "u", "two_sided"])
def test_the_trade_off_begins_with_the_fewest_moves_that_mend_the_plan(kind):
    for seed, line in enumerate(cases(kind)):
        old = some_plan(line, random.Random(seed))
        homes = stations_in(old, line.tasks)
        plans = [
            (price(line, homes, one.stations)[1], one.cycle) for one in line.plans(None, homes)
        ]
        if not plans:
            continue
        rows = twin.trade_off(line.tasks, old)
        for limit, row in enumerate(rows, min(plans)[0]):
            assert len(row.moves) <= limit and row.optimal
            assert row.cycle_time == pytest.approx(min(c for moves, c in plans if moves <= limit))
        assert rows[-1].cycle_time == pytest.approx(min(cycle for _, cycle in plans))


@pytest.mark.parametrize("seed", [106, 110])
def test_unrounded_times_get_no_false_proof(seed):
    """Their ticks pass 32 bits, and with its defaults CP-SAT rules out the best plan."""
    line = case(seed, **KINDS["machines"])
    best = min(one.cycle for one in line.plans())
    assert twin.balance(line.tasks, stations=3).cycle_time == pytest.approx(best)


@pytest.mark.parametrize("kind", ["kernels", "u", "two_sided"])
def test_a_named_conflict_is_one_and_has_nothing_to_spare(kind):
    lines = (case(seed, **KINDS[kind] | {"simple": True, "density": 2.5}) for seed in SEEDS)
    impossible = [line for line in lines if not line.plans()]
    assert impossible
    for line in impossible:
        with pytest.raises(twin.NoPlanError) as refusal:
            twin.balance(line.tasks, stations=line.positions, layout=line.layout)
        named = set(re.findall(r"- task (\d) (is fixed|is allowed|must share)", str(refusal.value)))
        assert not with_only(line, named).plans()
        assert all(with_only(line, named - {one}).plans() for one in named)


def with_only(line, named):
    fields = {"is fixed": "fixed_station", "is allowed": "allowed_stations"}
    fields["must share"] = "same_station_as"
    kept = []
    for own, free in zip(line.tasks, unrestricted(line.tasks), strict=True):
        keys = [fields[kind] for task, kind in named if task == own.id]
        kept.append(free.model_copy(update={key: getattr(own, key) for key in keys}))
    return line._replace(tasks=twin.TaskList(kept))
