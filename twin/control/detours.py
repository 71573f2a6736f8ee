"""Units' own lists, which take units already on the line past a stopped station.

The lists go out in stages, each once the receivers of the one before have acknowledged. They stay
until the unit is finished.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from twin.control.course import station_of
from twin.control.events import Route, Stage
from twin.line.plan import Assignment

# A unit that was taken off the line may come back, and then needs its lists.
_MISSING_KEPT = 100


@dataclass
class Detour:
    revisions: tuple[int, ...]
    # Tasks that were surely still to do in a slot when its list was emptied.
    undone: Assignment
    # On the PADs, in the slots where the unit's work differs from its revision's.
    lists: Assignment = field(default_factory=dict)
    stages: list[Stage] = field(default_factory=list)
    # The `seq` that each station must acknowledge before the next stage.
    owed: dict[str, int] = field(default_factory=dict)
    # Those of the stations that needn't, while they are stopped and silent.
    unless_mute: tuple[str, ...] = ()
    # The `seq` from which each slot's list has been empty.
    emptied: dict[str, int] = field(default_factory=dict)
    # The tasks that have been reported done since it began.
    done: tuple[str, ...] = ()
    # When the slot that the next stage comes after acknowledged, and whether it has let go since.
    relieved_at: float | None = None
    let_go: bool = False

    def show_next(self, seq: int) -> Collection[str]:
        """Returns the stations to tell."""
        stage = self.stages.pop(0)
        self.lists = self.lists | stage.lists
        self.owed = dict.fromkeys(stage.receivers + stage.unless_mute, seq)
        self.unless_mute, self.relieved_at, self.let_go = stage.unless_mute, None, False
        self.emptied = {s: self.emptied.get(s, seq) for s, own in self.lists.items() if not own}
        return set(map(station_of, stage.lists))

    def awaited(self, acknowledged: Mapping[str, int], mute: Collection[str]) -> dict[str, int]:
        return {
            station: seq
            for station, seq in self.owed.items()
            if acknowledged.get(station, 0) < seq
            and not (station in mute and station in self.unless_mute)
        }

    def seq_proven(self, key: str, done: Collection[str]) -> int | None:
        """Letting the unit go with work undone shows that a PAD has its message, if silently."""
        skipped = set(self.undone.get(key, ())) - set(done)
        return self.emptied.get(key) if skipped else None


@dataclass
class Detours:
    units: dict[str, Detour] = field(default_factory=dict)
    # Stations that have acknowledged nothing since they stopped.
    mute: tuple[str, ...] = ()

    def begin(self, route: Route) -> None:
        for unit in route.units:
            detour = self.units.setdefault(unit, Detour(route.revisions, route.undone))
            detour.stages = list(route.stages)
            # A stale list there could hold a task that follows one that is being carried past.
            passed = sorted(
                (seq, key) for key, seq in detour.emptied.items() if key in route.passed
            )
            detour.owed = {station_of(key): seq for seq, key in passed}

    def awaited(self, acknowledged: Mapping[str, int]) -> dict[str, int]:
        return {
            station: seq
            for detour in self.units.values()
            for station, seq in detour.awaited(acknowledged, self.mute).items()
        }

    def advance(self, acknowledged: Mapping[str, int], seq: int) -> set[str]:
        """Shows every stage that is now safe. Returns the stations to tell."""
        changed: set[str] = set()
        for detour in self.units.values():
            while detour.stages and not detour.awaited(acknowledged, self.mute):
                if detour.stages[0].after and not detour.let_go:
                    break
                changed.update(detour.show_next(seq))
        return changed

    def finish(self, unit: str | None) -> set[str]:
        """Returns the stations to tell."""
        detour = self.units.pop(unit or "", None)
        return set(map(station_of, detour.lists if detour else ()))

    def forget_missing(self, on_line: Collection[str | None]) -> set[str]:
        """Returns the stations to tell."""
        missing = [unit for unit in self.units if unit not in on_line]
        return set().union(*map(self.finish, missing[:-_MISSING_KEPT]))

    def lists_at(self, key: str) -> dict[str, tuple[str, ...]]:
        return {unit: each.lists[key] for unit, each in self.units.items() if key in each.lists}
