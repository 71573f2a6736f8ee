"""Small seeded lines with restrictions, and every plan of theirs by brute force."""

import math
import random
from itertools import permutations
from typing import NamedTuple

from twin.line.placing import site_of
from twin.line.restrictions import Together
from twin.line.shape import Shape
from twin.line.tasks import Task, TaskList


class Found(NamedTuple):
    stations: tuple[int, ...]
    cycle: float


class Case(NamedTuple):
    tasks: TaskList
    layout: str
    positions: int

    @property
    def sides(self):
        return 2 if self.layout == "two_sided" else 1

    def keeps(self, stations, homes=None):
        """`stations` holds each task's station, counted from 1."""
        at = dict(zip(self.tasks.times, stations, strict=True))
        for task, home in zip(self.tasks, homes or stations, strict=True):
            here = at[task.id]
            if (
                task.fixed_station not in (None, str(here))
                or (task.allowed_stations and str(here) not in task.allowed_stations)
                or any(at[other] != here for other in task.same_station_as)
                or any(at[other] == here for other in task.apart_from)
                or (task.pinned and here != home)
            ):
                return False
        return all(
            len({f"S{at[task]}" for task in need.tasks} - set(need.besides)) <= need.most_stations
            for need in (self.tasks.site.needs if self.tasks.site else ())
        )

    def plans(self, machines=None, homes=None):
        """With each way to share the tasks among the stations, its shortest cycle."""
        count = self.positions * self.sides
        crews = [machines or (None,) * count]
        if self.tasks.machines and not machines:
            pool = self.tasks.machines + (None,) * (count - len(self.tasks.machines))
            crews = set(permutations(pool, count))
        stations = {self._stations(slots) for slots in self._slots(())}
        found = (
            Found(one, min(self._cycle(one, crew) for crew in crews))
            for one in stations
            if self.keeps(one, homes)
        )
        return [one for one in found if one.cycle < math.inf]

    def _slots(self, begun):
        if len(begun) == len(self.tasks):
            yield begun
            return
        after = self.tasks.tasks[len(begun)].after
        first = max((begun[int(one)] for one in after), default=0) // self.sides * self.sides
        for slot in range(first, self.positions * (1 if self.layout == "straight" else 2)):
            yield from self._slots((*begun, slot))

    def _stations(self, slots):
        if self.layout != "u":
            return tuple(slot + 1 for slot in slots)
        return tuple(min(slot + 1, 2 * self.positions - slot) for slot in slots)

    def _cycle(self, stations, crew):
        times = [
            task.seconds_on(crew[at - 1]) for task, at in zip(self.tasks, stations, strict=True)
        ]
        if self.layout != "two_sided":
            return max(
                math.fsum(time for time, at in zip(times, stations, strict=True) if at == station)
                for station in set(stations)
            )
        if any(task.side == "LR"[at % 2] for task, at in zip(self.tasks, stations, strict=True)):
            return math.inf
        stages = [(at - 1) // 2 for at in stations]
        return max(
            min(
                self._finish(order, stations, times)
                for order in permutations(t for t, at in enumerate(stages) if at == stage)
            )
            for stage in set(stages)
        )

    def _finish(self, order, stations, times):
        free, ends = {}, {}
        for task in order:
            before = [int(one) for one in self.tasks.tasks[task].after if int(one) in order]
            if any(one not in ends for one in before):
                return math.inf
            start = max([free.get(stations[task], 0), *(ends[one] for one in before)])
            free[stations[task]] = ends[task] = start + times[task]
        return max(free.values())


def case(seed, layout, count=6, positions=3, by_machine=False, simple=False, density=1.0):
    """With `simple`, only what the straight line's kernels keep."""
    dice = random.Random(seed)
    stations = positions * (2 if layout == "two_sided" else 1)
    scale = dice.choice([1, 1, 0.1, 1 / 3])
    has_changeovers, tasks = dice.random() < 0.3, []

    def rarely(chance):
        return dice.random() < chance * density

    for number in range(count):
        fields = {"time": dice.randint(0, 12) * scale}
        fields["after"] = [str(one) for one in range(number) if dice.random() < 1.5 / count]
        if layout == "two_sided":
            fields["side"] = dice.choice("LREEEE")
        if by_machine:
            fields["time"] += 1
            fields["times"] = {name: dice.choice([*range(1, 10), "no"]) for name in "AB"}
        if has_changeovers:
            fields["changeover"] = dice.choice([0, 1, 2.5, 7])
        if rarely(0.1):
            fields["fixed_station"] = str(dice.randint(1, stations))
        elif rarely(0.25):
            allowed = dice.sample(range(1, stations + 1), max(2 * stations // 3, 1))
            fields["allowed_stations"] = [str(one) for one in allowed]
        if number and rarely(0.15):
            fields["same_station_as"] = [str(dice.randrange(number))]
        elif number and not simple and rarely(0.2):
            fields["apart_from"] = [str(dice.randrange(number))]
        tasks.append(Task(id=str(number), pinned=rarely(0.08), **fields))
    site = None
    if not simple and rarely(0.4):
        users = tuple(str(one) for one in dice.sample(range(count), 3))
        need = Together(users, "some share tools", dice.randint(1, 2), dice.choice([(), ("S1",)]))
        site = site_of(Shape.numbered(layout, positions), None, [need])
    return Case(TaskList(tasks, site=site), layout, positions)


def unrestricted(tasks):
    free = {"fixed_station": None, "pinned": False}
    free |= dict.fromkeys(("allowed_stations", "same_station_as", "apart_from"), ())
    return TaskList(task.model_copy(update=free) for task in tasks)


def stations_in(plan, tasks):
    at = {
        task: number
        for number, station in enumerate(plan.stations, 1)
        for task in station.tasks + (station.return_tasks or ())
    }
    return tuple(at[task] for task in tasks.times)
