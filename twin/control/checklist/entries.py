"""The checklist as plain data, and the stages that each of its steps may go through."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from edge_agents.messages import Bong, Handover
from twin.control.checklist.steps import Step
from twin.line.plan import Assignment

Stage: TypeAlias = Literal[
    "waiting",  # for the launch, or for the giver's last unit that needs the item
    "closing",  # the giver has yet to acknowledge that it holds whatever needs the item
    "due",
    "done",
    "dropped",
]
NEXT: dict[Stage, tuple[Stage, ...]] = {
    # Waiting anew takes the stall alarm back.
    "waiting": ("waiting", "closing", "due", "done", "dropped"),
    "closing": ("due", "waiting", "done", "dropped"),
    "due": ("done", "dropped"),
    "done": (),
    "dropped": (),
}
Proof: TypeAlias = Literal["rfid", "agv", "bong", "pad", "supervisor"]
Progress: TypeAlias = Literal["preparing", "handing_over", "completed", "withdrawn"]


@dataclass(frozen=True)
class StepRecord:
    """A step as a decision's record and the API show it. A proposal's steps have no id yet."""

    id: str | None
    step: Step
    text: str
    stage: Stage = "waiting"
    stalled: bool = False
    confirmed_by: Proof | None = None


@dataclass
class Entry:
    id: str
    step: Step
    # Its decision. None for an errand, which only fetches what a station lacks.
    change: int | None
    # When it reached its stage, or was last found to have stalled.
    since: float
    stage: Stage = "waiting"
    stalls: int = 0
    # Whose bong has it, and the latest `seq`s under which it stood there.
    person: str | None = None
    bongs: tuple[int, ...] = ()
    confirmed_by: Proof | None = None
    # Its change was withdrawn, and it goes on as an errand.
    is_left_over: bool = False

    @property
    def stalled(self) -> bool:
        return self.stalls > 0

    @property
    def is_open(self) -> bool:
        return self.stage not in ("done", "dropped")

    @property
    def is_errand(self) -> bool:
        return self.change is None or self.is_left_over

    @property
    def is_transfer(self) -> bool:
        """Whether it takes from one station what it brings to another."""
        return self.step.kind in ("tool", "move")

    @property
    def is_under_way(self) -> bool:
        """Whether its tool or worker counts at neither end."""
        return self.is_transfer and self.stage in ("closing", "due")

    @property
    def record(self) -> StepRecord:
        step = self.step
        return StepRecord(self.id, step, str(step), self.stage, self.stalled, self.confirmed_by)

    def has_left(self, station: str) -> bool:
        return self.is_transfer and self.stage == "done" and self.step.source == station

    def move_to(self, stage: Stage, now: float) -> None:
        assert stage in NEXT[self.stage], f"step {self.id} can't go from {self.stage} to {stage}"
        self.stage, self.since, self.stalls = stage, now, 0


@dataclass
class Change:
    """A decision from its offer on."""

    number: int
    # The first that needs its steps. Where only workers move, that is the one in force.
    revision: int
    # What a withdrawal goes back to. None where only workers move.
    old_plan: Assignment | None
    posts: dict[str, str]
    progress: Progress = "preparing"
    is_listed: bool = False
    # Where units are counted, its first unit is named only once the rest is ready.
    is_offered_in_full: bool = False

    @property
    def is_open(self) -> bool:
        return self.progress in ("preparing", "handing_over")


@dataclass(frozen=True)
class PadNotes:
    """What the checklist puts on one PAD."""

    hold: tuple[int, ...] = ()
    give: tuple[Handover, ...] = ()
    receive: tuple[Handover, ...] = ()


@dataclass
class Guess:
    """A unit that the twin has misjudged or lost sight of may be held at this station."""

    station: str
    revisions: tuple[int, ...]
    since: float


@dataclass
class Checklist:
    # False while a journal from before there were checklists is replayed.
    is_kept: bool = False
    changes: dict[int, Change] = field(default_factory=dict)
    entries: list[Entry] = field(default_factory=list)
    errands: int = 0

    pads: dict[str, PadNotes] = field(default_factory=dict)
    bongs: dict[str, Bong] = field(default_factory=dict)
    # The latest `seq` that each worker has confirmed.
    heard: dict[str, int] = field(default_factory=dict)
    # The `seq` and the time from which each PAD has shown its present holds.
    held_from: dict[str, int] = field(default_factory=dict)
    held_since: dict[str, float] = field(default_factory=dict)
    # The revisions on the PADs.
    shown: tuple[int, ...] = ()

    # Every unit of a revision before this one is known to the twin.
    settled: int = 1
    # The `seq` that followed the latest launch, and when the stations that start units answered it.
    launch_seq: int = 0
    heard_at: float | None = None
    # Old units that a supervisor gave up waiting for, by serial, and when each was last seen.
    written_off: dict[int, float] = field(default_factory=dict)
    guess: Guess | None = None
    # The line's count of completions at each station's latest guess.
    guessed: dict[str, int] = field(default_factory=dict)
    # The stations that steps took each worker from, while older units may need them back.
    left: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def entry(self, step_id: str | None) -> Entry | None:
        return next((entry for entry in self.entries if entry.id == step_id), None)

    def of_change(self, number: int) -> list[Entry]:
        return [entry for entry in self.entries if entry.change == number]

    def change_behind(self, entry: Entry) -> Change | None:
        """Its change, unless that has ended or a later one has been launched."""
        change = self.changes.get(entry.change or 0)
        if change is None or not change.is_open:
            return None
        later = (other for other in self.changes.values() if other.number > change.number)
        return None if any(it.progress in ("handing_over", "completed") for it in later) else change

    def bars_launch(self, number: int) -> bool:
        if (change := self.changes.get(number)) is None:
            return False
        needed = (entry for entry in self.of_change(number) if entry.step.timing == "before")
        return not change.is_listed or any(entry.is_open for entry in needed)

    @property
    def open_entries(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.is_open]

    @property
    def under_way(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.is_under_way]

    @property
    def hindrance(self) -> str | None:
        """Why another change should wait. News that is yet to be read is no reason."""
        for entry in self.open_entries:
            if not entry.is_errand and entry.step.kind != "tasks":
                return f"Change {entry.change} has yet to {entry.step}."
        return None

    @property
    def away(self) -> frozenset[str]:
        """Workers who were sent to another station, on an errand or to training."""
        sent = (entry for entry in self.entries if entry.stage == "due" and not entry.stalled)
        return frozenset(e.person for e in sent if e.person and e.step.kind != "tasks")
