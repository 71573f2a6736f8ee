"""Where every worker, tool and part really is, and the readers that see them come and go."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from edge_agents.messages import Bong
from twin.emulator.audit import Need
from twin.emulator.kit import Kit
from twin.emulator.resources.tally import Tally
from twin.emulator.setting import Setting
from twin.emulator.station import Station
from twin.emulator.timing import Process, later
from twin.line.plan import Assignment

# For a line file that gives no floor positions.
_METRES_APART, _METRES_ACROSS, _METRES_TO_STORE = 5.0, 4.0, 20.0
_CYCLES_TO_CATCH_UP = 20
# A tag that a reader missed is read at last, if it stays. A person soon tries the badge again.
_CYCLES_TO_BADGE_AGAIN, _CYCLES_TO_READ_AGAIN = 2, 40
# A twin believes a time that a second station bears out.
_READERS_HEARD = 2


@dataclass(eq=False)
class Bearer:
    """A worker or a tool. A worker on an errand is still `at` the station that waits for them."""

    kind: Literal["worker", "tool"]
    id: str
    tag: str | None
    at: str | None
    brings: set[Need] = field(default_factory=set)
    # The reader that it is near.
    near: str | None = None


class Premises:
    def __init__(self, setting: Setting, stations: Mapping[str, Station], tally: Tally) -> None:
        line = setting.line
        self.setting, self.stations, self.tally = setting, stations, tally
        # For an audience.
        self.on_deed: Callable[[str], None] = lambda deed: None
        self.on_bong: Callable[[str, Bong], None] = lambda worker, bong: None
        self.workers = {
            one.id: Bearer("worker", one.id, one.tag, one.station, _skills(one.skills), one.station)
            for one in line.workers
        }
        self.tools = {
            one.id: Bearer("tool", one.id, one.tag, one.station, {Need("tool", one.kind or one.id)})
            for one in line.tools
        }
        self.kits = {name: Kit(setting.env, setting.needs) for name in stations}
        # A station with no listed worker has an operator whom the file doesn't name.
        self._crewed = {worker.station for worker in line.workers}
        self._fixtures: dict[str, set[Need]] = {name: set() for name in stations}
        self._part_tags = {part.id: part.tag for part in line.parts}
        self._places = _places(setting)
        self._rng = setting.scenario.rng("tag reads")
        for name, station in stations.items():
            station.kit = self.kits[name]

    def set_up(self, plan: Assignment, trusted: bool) -> None:
        """Lays out the plan's parts and unplaced tools. A `trusted` plan lacks nothing else."""
        setting = self.setting
        home = {task: setting.shape.slot[key].station for key in plan for task in plan[key]}
        for task in setting.line.tasks:
            if station := home.get(task.id):
                for need in sorted(setting.needs[task.id] - self._holdings(station)):
                    self._provide(station, need, trusted)
        for tool in self.tools.values():
            tool.near = tool.at
        for station in self.stations:
            self._refresh(station, None)

    def _provide(self, station: str, need: Need, trusted: bool) -> None:
        spare = next((t for t in self.tools.values() if not t.at and need in t.brings), None)
        crew = self.crew(station)
        if spare:
            spare.at = station
        elif need.kind == "part" or (trusted and not (need.kind == "skill" and crew)):
            self._fixtures[station].add(need)
        elif crew and need.kind == "skill" and (trusted or need.name in self.setting.line.training):
            crew[0].brings.add(need)

    def crew(self, station: str) -> list[Bearer]:
        return [worker for worker in self.workers.values() if worker.at == station]

    def move(self, bearer: Bearer, to: str | None, *, unasked: bool = False) -> None:
        """What happens `unasked` is the floor's own doing, and the twin gets time to catch up."""
        left, bearer.at = bearer.at, to
        told = self.show(bearer, to) and bool(bearer.tag)
        grace = self._grace(told) if unasked else None
        for station in (left, to):
            if station:
                self._refresh(station, grace)

    def show(self, bearer: Bearer, station: str | None) -> bool:
        """Takes its tag from one reader to another. False if the first missed it going."""
        left, bearer.near = bearer.near, station
        seen = left in (None, station) or self._withdraw(bearer, left)
        self._present(bearer, station)
        return seen

    def keep_reading(self) -> Process[None]:
        """Readers report what stays in reach, again and again.

        In silence a twin's clock runs at the wall clock's speed. Without these, a floor that is
        played fast could stand still for hours that the twin takes for seconds.
        """
        while True:
            yield self.setting.env.timeout(self.setting.patience)
            idle = (s.id for s in self.stations.values() if not any(p.has_worker for p in s.posts))
            bearers = (*self.workers.values(), *self.tools.values())
            in_reach = {bearer.near: bearer.tag for bearer in bearers if bearer.tag}
            for station in islice(filter(in_reach.get, idle), _READERS_HEARD):
                self._read(in_reach[station], station, "enter")

    def teach(self, worker: Bearer, skill: str) -> None:
        worker.brings.add(Need("skill", skill))
        if worker.at:
            self._refresh(worker.at, None)

    def can_supply(self, part: str, node: str) -> bool:
        return node not in self.stations or Need("part", part) in self._fixtures[node]

    def deliver(self, part: str, node: str) -> None:
        if node in self.stations:
            self._fixtures[node].add(Need("part", part))
            self._refresh(node, None)
            self._read(self._part_tags.get(part), node, "enter")

    def fetch(self, part: str, source: str | None, target: str) -> Process[bool]:
        """By hand. False if the part isn't there."""
        if source and not self.can_supply(part, source):
            return False
        handover = self.setting.line.control.handover
        yield self.setting.env.timeout(handover + self.walk_seconds(source, target))
        self.tally.parts_by_hand += 1
        self.on_deed(f"the part {part} comes to {target} by hand")
        self.deliver(part, target)
        return True

    def confirm_at(self, station: str, step: str) -> None:
        if agent := self.stations[station].agent:
            agent.confirm(step)

    def place_of(self, node: str | None) -> tuple[float, float]:
        """Anything off the line is in the store."""
        return self._places.get(node) or self._places[None]

    def walk_seconds(self, start: str | None, end: str | None) -> float:
        metres = math.dist(self.place_of(start), self.place_of(end))
        return metres / self.setting.scenario.walking_speed

    def _present(self, bearer: Bearer, station: str | None) -> None:
        if station and bearer.near == station and not self._read(bearer.tag, station, "enter"):
            cycles = _CYCLES_TO_BADGE_AGAIN if bearer.kind == "worker" else _CYCLES_TO_READ_AGAIN
            wait = cycles * self.setting.patience
            later(self.setting.env, wait, lambda: self._present(bearer, station))

    def _withdraw(self, bearer: Bearer, station: str | None) -> bool:
        """False if the reader missed it. If no other has seen it since, someone signs it out."""
        if self._read(bearer.tag, station, "leave"):
            return True

        def sign_out() -> None:
            if bearer.near is None:
                self._withdraw(bearer, station)

        later(self.setting.env, _CYCLES_TO_READ_AGAIN * self.setting.patience, sign_out)
        return False

    def _read(self, tag: str | None, station: str | None, event: str) -> bool:
        """False if the reader missed it."""
        if not (tag and station and (agent := self.stations[station].agent)):
            return True
        if missed := self._rng.random() < self.setting.scenario.losses.tag_reads:
            self.tally.tag_reads_missed += 1
        else:
            agent.report("rfid", {"tag": tag, "event": event})
        return not missed

    def _grace(self, told: bool) -> float:
        setting = self.setting
        links = setting.scenario.losses.links
        late = (setting.line.control.absent_after or 0.0) + (2 * links.lasts if links else 0.0)
        return late + _CYCLES_TO_CATCH_UP * setting.patience if told else math.inf

    def _holdings(self, station: str) -> frozenset[Need]:
        bearers = (*self.workers.values(), *self.tools.values())
        brought = (bearer.brings for bearer in bearers if bearer.at == station)
        return frozenset(self._fixtures[station].union(*brought))

    def _refresh(self, station: str, grace: float | None) -> None:
        attended = station not in self._crewed or bool(self.crew(station))
        self.kits[station].change(self._holdings(station), attended, grace)
        self.stations[station].notice()


def _skills(names: tuple[str, ...]) -> set[Need]:
    return {Need("skill", name) for name in names}


def _places(setting: Setting) -> dict[str | None, tuple[float, float]]:
    places: dict[str | None, tuple[float, float]] = {}
    for station in setting.line.stations:
        slot = setting.shape.slot[station.id]
        usual = _METRES_APART * (slot.position - 1), _METRES_ACROSS * (slot.side == "R")
        places[station.id] = station.at or usual
    x, y = next(iter(places.values()))
    return dict([(None, (x, y - _METRES_TO_STORE)), *(places | setting.line.fleet.nodes).items()])
