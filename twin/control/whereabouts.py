"""Where each worker, tool, part and pallet is. Reports may come late, repeated and in any order.

Only what differs from the line file is kept, so a thing is where the file says until it is seen.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from edge_agents.messages import Rfid
from twin.line.line import Line
from twin.line.plan import Assignment
from twin.line.resources import plain_tag

Kind: TypeAlias = Literal["worker", "tool", "part"]

_MOST_PALLETS, _MOST_STRANGERS = 500, 20
# A reading that is dated this far ahead of the line can't overrule those of other readers.
_CLOCK_SLACK = 600.0
_SHORTEST_BREAK = 30.0


@dataclass
class Trace:
    """One tag. It is at the station of its newest `enter`, unless it has left that since."""

    station: str | None
    # When it arrived, and when it was last read there.
    since: float = 0.0
    seen: float = 0.0
    left_at: float | None = None
    # A `leave` may overtake the `enter` before it.
    leaves: dict[str, float] = field(default_factory=dict)
    # When the twin learned of its latest move, by the line's clock. So neither a backlog nor a
    # reader whose clock is behind makes a short absence look long.
    moved_at: float = 0.0

    @property
    def at(self) -> str | None:
        return self.station if self.left_at is None else None

    def enter(self, station: str, ts: float, now: float) -> None:
        same = station == self.station
        if ts < self.seen and (same or self.seen <= now + _CLOCK_SLACK):
            return
        left = self.leaves.get(station, 0.0)
        if left > ts:
            self.left_at = self.left_at if same and (self.left_at or 0) > ts else left
            self.station, self.since, self.seen = station, self.since if same else ts, ts
        else:
            self.put(station, ts)

    def leave(self, station: str, ts: float) -> None:
        self.leaves[station] = max(ts, self.leaves.get(station, 0.0))
        if station == self.at and ts >= self.seen:
            self.left_at = ts

    def put(self, station: str | None, ts: float) -> None:
        if station != self.at:
            self.since = ts
        self.station, self.seen, self.left_at = station, ts, None


@dataclass
class Stranger:
    """A tag that is nobody's, as it was first spelled, and where and when it was last read."""

    tag: str
    station: str
    since: float
    seen: float


@dataclass
class Whereabouts:
    # The station of each task in the first plan, which is taken to have had what the task needs.
    origins: dict[str, str] = field(default_factory=dict)
    workers: dict[str, Trace] = field(default_factory=dict)
    tools: dict[str, Trace] = field(default_factory=dict)
    # By part and then by station, since several stations may hold the same part.
    parts: dict[str, dict[str, Trace]] = field(default_factory=dict)
    # These two by plain tag, with the one that was read last at the end.
    pallets: dict[str, Trace] = field(default_factory=dict)
    strangers: dict[str, Stranger] = field(default_factory=dict)
    # The station that each worker is counted at, through short breaks. None if absent or spare.
    posts: dict[str, str | None] = field(default_factory=dict)
    taught: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # When the first worker came back from a break that all of them took.
    gathered_at: float = 0.0
    # The plan that was in force when a station last lost a skill that it needed, and when.
    former_plan: Assignment | None = None
    unskilled_since: float = 0.0
    # Rises whenever a worker, tool or part moves, or a skill is taught.
    changes: int = 0

    @classmethod
    def at_first(cls, plan: Assignment) -> "Whereabouts":
        return cls({task: key.partition("/")[0] for key, tasks in plan.items() for task in tasks})

    def follow(
        self, line: Line, station: str, report: Rfid, now: float, units: Collection[str]
    ) -> tuple[Kind, str] | None:
        """Returns whose tag it is. `units` are the names of the units that the twin knows."""
        key = plain_tag(report.tag)
        bearer = _bearer(line, report.tag, key)
        is_pallet = not bearer and (key in self.pallets or _is_among(report.tag, key, units))
        bearer = bearer or (None if is_pallet else _named(line, key))
        if bearer:
            trace = self._trace(line, *bearer, station)
        elif is_pallet:
            trace = self._pallet(key)
        else:
            self._note_stranger(key, report, station)
            return None
        before, was_at = (trace.station, trace.left_at), trace.at
        break_began = self.break_began(line) if bearer and bearer[0] == "worker" else None
        if report.event == "enter":
            trace.enter(station, report.ts, now)
        else:
            trace.leave(station, report.ts)
        self.changes += bearer is not None and before != (trace.station, trace.left_at)
        if trace.at != was_at:
            trace.moved_at = report.ts if now < report.ts <= now + _CLOCK_SLACK else now
            if break_began is not None and trace.moved_at - break_began >= _SHORTEST_BREAK:
                self.gathered_at = trace.moved_at
        return bearer

    def break_began(self, line: Line) -> float | None:
        """Set while nobody is at any station, on a line where each has a listed worker."""
        crewed = {worker.station for worker in line.workers} - {None}
        if len(crewed) < max(len(line.stations), 2):
            return None
        unseen = (w.station for w in line.workers if w.id not in self.workers)
        if any(unseen) or any(trace.at for trace in self.workers.values()):
            return None
        return max(trace.moved_at for trace in self.workers.values())

    def meet_unit(self, name: str) -> None:
        """A pallet's tag is often read before any station has reported its unit."""
        if self.strangers and (stranger := self.strangers.pop(plain_tag(name), None)):
            self._pallet(plain_tag(name)).put(stranger.station, stranger.seen)

    def place(self, line: Line, kind: Kind, item: str, station: str | None, now: float) -> None:
        """On the word of a person or a vehicle. A worker takes up that post at once."""
        trace = self._trace(line, kind, item, station or "")
        trace.put(station, max(now, trace.seen))
        if kind == "worker":
            self.posts[item] = station
        self.changes += 1

    def use_up(self, line: Line, part: str, station: str) -> None:
        """The station is no longer supplied with this part."""
        trace = self._trace(line, "part", part, station)
        trace.put(None, trace.seen)
        self.changes += 1

    def teach(self, worker: str, skill: str) -> None:
        self.taught[worker] = tuple(sorted({*self.taught.get(worker, ()), skill}))
        self.changes += 1

    def post(self, posts: dict[str, str | None]) -> None:
        self.posts |= posts
        self.changes += 1

    def release(self, spare: str) -> None:
        """As in the line file again, and so not absent."""
        del self.posts[spare]
        self.changes += 1

    def first_station(self, line: Line, kind: Kind, item: str) -> str | None:
        """Of a worker or a tool. Tools with none in the file go where their tasks began."""
        if kind == "worker":
            return next(worker.station for worker in line.workers if worker.id == item)
        tool = next(tool for tool in line.tools if tool.id == item)
        if tool.station:
            return tool.station
        name = tool.kind or tool.id
        copies = [other for other in line.tools if (other.kind or other.id) == name]
        users = dict.fromkeys(self.origins.get(t.id) for t in line.tasks if name in t.tools)
        wanting = [at for at in users if all(copy.station != at for copy in copies)]
        turn = [copy.id for copy in copies if not copy.station].index(item)
        return wanting[turn] if turn < len(wanting) else None

    def _trace(self, line: Line, kind: Kind, item: str, station: str) -> Trace:
        if kind == "part":
            stocks = self.parts.setdefault(item, {})
            if station not in stocks:
                users = (self.origins.get(task.id) for task in line.tasks if item in task.parts)
                stocks[station] = Trace(station if station in users else None)
            return stocks[station]
        traces = self.workers if kind == "worker" else self.tools
        if item not in traces:
            traces[item] = Trace(self.first_station(line, kind, item))
        return traces[item]

    def _pallet(self, key: str) -> Trace:
        trace = self.pallets[key] = self.pallets.pop(key, Trace(None))
        if len(self.pallets) > _MOST_PALLETS:
            del self.pallets[next(iter(self.pallets))]
        return trace

    def _note_stranger(self, key: str, report: Rfid, station: str) -> None:
        ts = report.ts
        known = self.strangers.pop(key, None) or Stranger(report.tag, station, ts, ts)
        if ts >= known.seen:
            known.station, known.seen = station, ts
        self.strangers[key] = known
        if len(self.strangers) > _MOST_STRANGERS:
            del self.strangers[next(iter(self.strangers))]


def _tagged(line: Line) -> list[tuple[Kind, str, str | None]]:
    return [
        *(("worker", worker.id, worker.tag) for worker in line.workers),
        *(("tool", tool.id, tool.tag) for tool in line.tools),
        *(("part", part.id, part.tag) for part in line.parts),
    ]


def _bearer(line: Line, tag: str, key: str) -> tuple[Kind, str] | None:
    """Where two tags of a file differ only in spelling, only the file's spelling tells whose."""
    alike = [thing for thing in _tagged(line) if thing[2] and plain_tag(thing[2]) == key]
    if len(alike) > 1:
        alike = [thing for thing in alike if thing[2] == tag]
    return alike[0][:2] if alike else None


def _named(line: Line, key: str) -> tuple[Kind, str] | None:
    """A scanner may read a thing's own id from its label."""
    named = {(kind, item) for kind, item, _ in _tagged(line) if plain_tag(item) == key}
    parts = {part for task in line.tasks for part in task.parts}
    named.update(("part", part) for part in parts if plain_tag(part) == key)
    return named.pop() if len(named) == 1 else None


def _is_among(tag: str, key: str, units: Collection[str]) -> bool:
    return tag in units or any(plain_tag(unit) == key for unit in units)
