"""Several products on paper: the task list, the mix, and plans for it."""

import json
import random
from itertools import product

import pytest

import twin
from tests.cell import cell_line, write_cell
from twin.line.line import Line
from twin.line.tasks import Task

TASKS = [
    {"id": "a", "time": 5},
    {"id": "b", "after": ["a"], "products": {"A": 12, "B": 0}},
    {"id": "c", "after": ["a"], "products": {"A": 4, "B": "0.25min"}},
]


def tasks_of(described=TASKS):
    return twin.TaskList(map(Task.model_validate, described))


def test_times_are_those_of_the_mix_and_shares_are_equal_until_one_is_given():
    tasks = tasks_of()
    assert tasks.times == {"a": 5, "b": 6, "c": 9.5}
    assert tasks.with_mix("A=75%, B=25%").times == {"a": 5, "b": 9, "c": 6.75}
    only_b = tasks.with_mix({"B": 3})
    assert only_b.times == tasks.times_of("B") == {"a": 5, "b": 0, "c": 15}
    assert only_b.with_mix({"A": 1, "B": 1}).times == tasks.times


def test_a_new_time_scales_every_product_and_keeps_the_mix():
    slower = tasks_of().with_mix("A=3,B=1").with_times({"b": 18}).with_pins(["a"])
    assert (slower.times["b"], slower.times_of("A")["b"], slower.times_of("B")["b"]) == (18, 24, 0)
    assert slower.mix == {"A": 0.75, "B": 0.25}


def test_a_line_keeps_its_mix_when_it_is_written_out():
    line = cell_line(tasks=tasks_of().with_mix("A=2,B=1"), stations=2)
    again = Line.model_validate_json(line.model_dump_json())
    assert again == line
    assert again.costed_tasks.times["b"] == 8


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"mix": {"a": 1}}, "no product 'a'. Did you mean 'A'"),
        ({"mix": {"A": -1}}, "not a demand for 'A'"),
        ({"mix": {"A": 0, "B": 0}}, "every product's demand is 0"),
        ({"mix": "A=1,A=2"}, "Name each product once"),
        ({"mix": [1, 2]}, "is not a mix"),
        ({"mix": {"A": 1}, "tasks": TASKS[:1]}, "a mix needs products"),
        ({"tasks": [*TASKS, {"id": "d", "products": {"A": 1}}]}, "task d has no time for B"),
        ({"tasks": [{"id": "d", "time": 3, "products": {"A": 1}}]}, "just one product"),
        ({"tasks": [{"id": "d", "products": {"A": 1, "B": "x"}}]}, "'x' is not a time"),
        ({"tasks": [{"id": "d", "products": ["A", "B"]}]}, "a time for each product"),
        ({"tasks": [TASKS[1] | {"after": [], "times": {"Ana": 3}}]}, "by product and by machine"),
        ({"tasks": [{"id": "d", "products": {f"P{n}": 1 for n in range(101)}}]}, "100 products"),
    ],
)
def test_a_mistake_names_its_file_and_its_cause(tmp_path, changes, says):
    path = write_cell(tmp_path, **{"tasks": TASKS, "stations": 2} | changes)
    with pytest.raises(twin.InputError, match=f"cell.yaml.*{says}"):
        twin.read_tasks(path)


def random_tasks(rng):
    described = [
        {
            "id": f"T{number}",
            "after": [f"T{other}" for other in range(number) if rng.random() < 0.3],
            "products": {name: rng.choice([0, *range(3, 12)]) for name in "ABC"},
        }
        for number in range(7)
    ]
    return tasks_of(described).with_mix({name: rng.randint(1, 5) for name in "ABC"})


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("seed", range(5))
def test_the_plan_is_the_best_of_all_for_the_mix(seed):
    tasks = random_tasks(random.Random(seed))

    def cycle_time(home):
        return max(
            sum(tasks.mix[p] * t.products[p] for t in tasks if home[t.id] == at for p in "ABC")
            for at in range(3)
        )

    homes = (dict(zip(tasks.order, at, strict=True)) for at in product(range(3), repeat=7))
    valid = (h for h in homes if all(h[one] <= h[t.id] for t in tasks for one in t.after))
    plan = twin.balance(tasks, stations=3)
    assert plan.optimal
    assert plan.cycle_time == pytest.approx(min(map(cycle_time, valid)))


@pytest.mark.usefixtures("kernels")
@pytest.mark.parametrize("layout", ["straight", "u"])
def test_a_plan_reports_each_products_worst_station(layout):
    tasks = random_tasks(random.Random(7))
    first = twin.balance(tasks, stations=3, layout=layout)
    for plan in first, twin.rebalance(tasks.with_mix("C=1"), first):
        for reported in json.loads(plan.to_json())["products"]:
            times = tasks.times_of(reported["id"])
            work = {s.id: s.tasks + (s.return_tasks or ()) for s in plan.stations}
            loads = {station: sum(map(times.get, own)) for station, own in work.items()}
            assert reported["loads"] == loads
            assert loads[reported["worst_station"]] == reported["worst_load"] == max(loads.values())
    assert plan.products[2].worst_load == plan.cycle_time
    assert twin.Plan.from_json(plan.to_json()) == plan


@pytest.mark.usefixtures("kernels")
def test_on_two_sides_a_products_load_holds_its_own_wait():
    tasks = tasks_of(
        [
            {"id": "left", "side": "L", "products": {"A": 10, "B": 2}},
            {"id": "right", "side": "R", "after": ["left"], "products": {"A": 1, "B": 5}},
        ]
    )
    plan = twin.balance(tasks, stations=1, layout="two_sided")
    assert [one.loads for one in plan.products] == [{"S1": 10, "S2": 11}, {"S1": 2, "S2": 7}]


@pytest.mark.usefixtures("kernels")
def test_a_plan_for_one_product_says_nothing_of_products():
    assert "products" not in twin.balance(tasks_of(TASKS[:1]), stations=1).to_json()
