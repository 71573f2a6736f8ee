"""Changing the plan without stopping the line: revisions, acknowledgements and the launch.

    offered --all acknowledge--> launched --its units have left--> retired
       +------time runs out----> withdrawn ------------------------^

A revision's lists never change, and a unit keeps its revision. That is what gives every unit
every task exactly once, whatever is late or repeated.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal

from twin.control.course import station_of
from twin.line.plan import Assignment

# Retired plans are kept a while, for late reports and for units that return.
_RETIRED_KEPT = 20
# No unit follows a withdrawn revision, so a PAD that is always late needn't pile them up.
_WITHDRAWN_SHOWN = 3
# A launch may reach a PAD this many units after a message that was sent with it.
_UNITS_TO_HEAR_LAUNCH = 10


@dataclass
class Revision:
    plan: Assignment
    stage: Literal["offered", "withdrawn", "launched", "retired"]
    launched_at: float | None = None
    # Where units carry no tag: the count of the first unit that follows this revision.
    first_count: int | None = None
    # Where two stations start units, either may lag: the `seq` that went to both with the launch,
    # and the serial from which no unit can have got an older revision.
    launch_seq: int = 0
    sure_from: int | None = None


@dataclass
class Offer:
    revision: int
    seq: int


@dataclass
class Changeover:
    """One count of `seq` serves all stations, so an offer is one number to wait for."""

    epoch: int
    revisions: dict[int, Revision]
    launch: int = 1
    seq: int = 1
    # The latest `seq` that went to every PAD, and later ones that went to only some.
    told_all: int = 1
    told: dict[str, int] = field(default_factory=dict)
    acknowledged: dict[str, int] = field(default_factory=dict)
    offer: Offer | None = None
    # Stations that let an offer lapse, and the `seq` that they still owe an answer to.
    silent: dict[str, int] = field(default_factory=dict)

    @property
    def plan(self) -> Assignment:
        """The plan in force."""
        return self.revisions[self.launch].plan

    @property
    def newest(self) -> int:
        return max(self.revisions)

    def make_offer(self, plan: Assignment, first_count: int | None) -> int:
        number = self.newest + 1
        self.revisions[number] = Revision(plan, "offered", first_count=first_count)
        self.remind()
        self.offer = Offer(number, self.seq)
        return number

    def offer_again(self, first_count: int | None) -> None:
        """With more to it, so that earlier acknowledgements no longer count."""
        assert self.offer
        self.revisions[self.offer.revision].first_count = first_count
        self.remind()
        self.offer.seq = self.seq

    def acknowledge(self, station: str, seq: int) -> None:
        self.acknowledged[station] = max(seq, self.acknowledged.get(station, 0))
        if station in self.silent and seq >= self.silent[station]:
            del self.silent[station]

    def awaited(self, down: Collection[str]) -> list[str]:
        """Stations that the launch waits for. Only one that is down and has no work is excused."""
        if self.offer is None:
            return []
        plan = self.revisions[self.offer.revision].plan
        working = {station_of(key) for key, tasks in plan.items() if tasks}
        return [
            station
            for station in dict.fromkeys(map(station_of, plan))
            if self.acknowledged.get(station, 0) < self.offer.seq
            and (station in working or station not in down)
        ]

    def release(self, now: float, starters: Collection[str]) -> None:
        assert self.offer
        self.launch, self.offer = self.offer.revision, None
        revision = self.revisions[self.launch]
        revision.stage, revision.launched_at = "launched", now
        if revision.first_count:
            self.remind()  # The PADs' hold is lifted.
        if len(starters) > 1:
            self.tell(starters)
            revision.launch_seq = self.seq

    def confirm_launches(self, starters: Collection[str], serial: int) -> None:
        """Notes those that both starters have answered."""
        heard = min(self.acknowledged.get(station, 0) for station in starters)
        for revision in self.revisions.values():
            if 0 < revision.launch_seq <= heard and not revision.sure_from:
                revision.sure_from = serial + _UNITS_TO_HEAR_LAUNCH

    def surely_entered_by(self, serial: int) -> int:
        """The oldest revision that a lagging starter could have given this unit or a later one."""
        sure = (
            number
            for number, r in self.revisions.items()
            if r.launched_at is not None
            and (not r.launch_seq or (r.sure_from is not None and r.sure_from <= serial))
        )
        return max(sure, default=0)

    def withdraw(self, silent: Sequence[str]) -> None:
        assert self.offer
        revision = self.revisions[self.offer.revision]
        revision.stage, revision.first_count = "withdrawn", None
        self.silent = dict.fromkeys(silent, self.offer.seq)
        self.offer = None
        withdrawn = [r for r in self.revisions.values() if r.stage == "withdrawn"]
        for stale in withdrawn[:-_WITHDRAWN_SHOWN]:
            stale.stage = "retired"
        self.remind()

    def remind(self) -> None:
        """A new `seq` gives every PAD something fresh to acknowledge."""
        self.told_all = self.seq = self.seq + 1

    def tell(self, stations: Collection[str]) -> None:
        if stations:
            self.seq += 1
            self.told |= dict.fromkeys(sorted(stations), self.seq)

    def seq_of(self, station: str) -> int:
        return max(self.told_all, self.told.get(station, 0))

    def show_only(self, oldest: int, followed: Collection[int | None]) -> None:
        """Retires older revisions, and brings one back for a unit that returns from repair."""
        changed = False
        for number, revision in self.revisions.items():
            wanted = number in followed and revision.launched_at is not None
            if number < oldest and wanted == (revision.stage == "retired"):
                revision.stage, changed = "launched" if wanted else "retired", True
        if changed:
            self.remind()
            retired = [n for n, r in self.revisions.items() if r.stage == "retired"]
            for number in retired[:-_RETIRED_KEPT]:
                del self.revisions[number]

    def infer(self, entered_at: float, count: int) -> int:
        """The revision that a unit most likely follows, where no station has said."""
        followed = [
            number
            for number, r in self.revisions.items()
            if r.launched_at is not None
            and (r.first_count <= count if r.first_count else r.launched_at <= entered_at)
        ]
        return max(followed, default=min(self.revisions))

    def only_one_listing(self, slot: str, tasks: Collection[str]) -> int | None:
        """The revision that a report's tasks prove, if no other on the PADs lists the same."""
        matches = [
            number
            for number, r in self.revisions.items()
            if r.stage == "launched" and set(r.plan[slot]) == set(tasks)
        ]
        return matches[0] if len(matches) == 1 else None
