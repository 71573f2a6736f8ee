"""Units' own lists, which take units already on the line past a stopped station.

    widened --the receivers acknowledge--> relieved --the unit finishes--> gone

A widened list holds each moving task at its giver, at its receiver and at every station between.
A station skips what is done already. So whichever of the two messages each PAD shows, the unit
gets every task once, in order.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from twin.control.events import Route
from twin.line.plan import Assignment

# A unit that was taken off the line may come back, and then needs its lists.
_MISSING_KEPT = 100


@dataclass
class Detour:
    """Lists for the stations where the unit's work differs from its revision's."""

    widened: Assignment
    final: Assignment
    # The `seq` that each station must acknowledge before the givers are relieved.
    owed: dict[str, int]
    # The `seq` from which each station's list has been empty.
    emptied: dict[str, int]
    # Tasks that were surely still to do at each station when its list was emptied.
    undone: Assignment
    relieved: bool = False

    @property
    def lists(self) -> Assignment:
        return self.final if self.relieved else self.widened

    def seq_proven(self, station: str, done: Collection[str]) -> int | None:
        """Letting the unit go with work undone shows that a PAD has its message, if silently."""
        skipped = set(self.undone.get(station, ())) - set(done)
        return self.emptied.get(station) if skipped else None


@dataclass
class Detours:
    units: dict[str, Detour] = field(default_factory=dict)

    def widen(self, route: Route, seq: int) -> None:
        for unit in route.units:
            before = self.units.get(unit)
            emptied = {
                station: since
                for station, since in (before.emptied if before else {}).items()
                if not route.widened[station]
            }
            owed = dict.fromkeys(route.receivers, seq)
            # A stale list there could hold a task that follows one that is being carried past.
            owed |= {station: emptied[station] for station in route.passed if station in emptied}
            undone = before.undone if before else route.undone
            self.units[unit] = Detour(route.widened, route.final, owed, emptied, undone)

    def awaited(self, acknowledged: Mapping[str, int]) -> dict[str, int]:
        return {
            station: seq
            for detour in self.units.values()
            for station, seq in detour.owed.items()
            if acknowledged.get(station, 0) < seq
        }

    def relieve(self, acknowledged: Mapping[str, int], seq: int) -> set[str]:
        """Relieves the givers wherever that is now safe. Returns the stations to tell."""
        changed: set[str] = set()
        for detour in self.units.values():
            if detour.relieved or any(acknowledged.get(s, 0) < n for s, n in detour.owed.items()):
                continue
            detour.relieved, detour.owed = True, {}
            for station, tasks in detour.final.items():
                if tasks != detour.widened[station]:
                    changed.add(station)
                    if not tasks:
                        detour.emptied[station] = seq
        return changed

    def finish(self, unit: str | None) -> set[str]:
        """Returns the stations to tell."""
        detour = self.units.pop(unit or "", None)
        return set(detour.final if detour else ())

    def forget_missing(self, on_line: Collection[str | None]) -> set[str]:
        """Returns the stations to tell."""
        missing = [unit for unit in self.units if unit not in on_line]
        return set().union(*map(self.finish, missing[:-_MISSING_KEPT]))

    def lists_at(self, station: str) -> dict[str, tuple[str, ...]]:
        return {u: each.lists[station] for u, each in self.units.items() if station in each.lists}
