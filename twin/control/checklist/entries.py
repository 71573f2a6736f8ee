"""The checklist as plain data, and the stages that each of its steps may go through."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from edge_agents.messages import Bong, Handover
from twin.control.checklist.steps import Step
from twin.line.plan import Assignment

Stage: TypeAlias = Literal[
    "waiting",  # for the launch, or for the giver's last old unit
    "closing",  # the giver has yet to acknowledge that it holds whatever needs the item
    "due",
    "recalled",  # called off, but someone may have set out already, so the giver still holds
    "done",
    "dropped",
]
NEXT: dict[Stage, tuple[Stage, ...]] = {
    "waiting": ("closing", "due", "done", "dropped"),
    "closing": ("due", "waiting", "done", "dropped"),
    "due": ("recalled", "done", "dropped"),
    "recalled": ("waiting", "done", "dropped"),
    "done": (),
    # What had set out may arrive all the same.
    "dropped": ("done",),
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
    # Units of older revisions keep the item at the giver.
    revision: int | None
    since: float
    stage: Stage = "waiting"
    # It is no longer wanted, and is dropped once it is recalled.
    called_off: bool = False
    stalled: bool = False
    # Whose bong has it, and the `seq`s under which it stood there.
    person: str | None = None
    bongs: tuple[int, ...] = ()
    confirmed_by: Proof | None = None

    @property
    def is_open(self) -> bool:
        return self.stage not in ("done", "dropped")

    @property
    def is_transfer(self) -> bool:
        """Whether it takes from one station what it brings to another."""
        return self.step.kind in ("tool", "move")

    @property
    def record(self) -> StepRecord:
        step = self.step
        return StepRecord(self.id, step, str(step), self.stage, self.stalled, self.confirmed_by)

    def move_to(self, stage: Stage, now: float) -> None:
        assert stage in NEXT[self.stage], f"step {self.id} can't go from {self.stage} to {stage}"
        self.stage, self.since, self.stalled = stage, now, False


@dataclass
class Change:
    """A decision from its offer on. It stays here until the next one has ended."""

    number: int
    # None where only workers move.
    revision: int | None
    # What a withdrawal goes back to.
    old_plan: Assignment
    posts: dict[str, str]
    progress: Progress = "preparing"
    is_listed: bool = False
    # How many waits for acknowledgements have run out since a preparation stalled.
    overdue: int = 0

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
class Checklist:
    # False while a journal from before there were checklists is replayed.
    is_kept: bool = False
    changes: dict[int, Change] = field(default_factory=dict)
    entries: list[Entry] = field(default_factory=list)
    errands: int = 0

    pads: dict[str, PadNotes] = field(default_factory=dict)
    bongs: dict[str, Bong] = field(default_factory=dict)
    # The `seq` from which each PAD has shown its notes, and when it was last sent them.
    noted: dict[str, int] = field(default_factory=dict)
    sent_at: dict[str, float] = field(default_factory=dict)

    # The `seq` that followed the latest launch, and the newest revision whose launch every station
    # that starts units has surely heard of, with when that was known.
    launch_seq: int = 0
    heard_launch: int = 1
    heard_at: float = 0.0
    # Old units that never came, by serial, and when the wait for each was given up.
    written_off: dict[int, float] = field(default_factory=dict)
    # Stations that were lent something on a guess, and how many units each had completed by then.
    guessed: dict[str, int] = field(default_factory=dict)

    def entry(self, step_id: str) -> Entry | None:
        return next((entry for entry in self.entries if entry.id == step_id), None)

    def of_change(self, number: int) -> list[Entry]:
        return [entry for entry in self.entries if entry.change == number]

    @property
    def open_entries(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.is_open]

    @property
    def transfers(self) -> Iterator[Entry]:
        """The first open step of each tool and worker. Any later one waits for it."""
        first: dict[tuple[str, str], Entry] = {}
        for entry in self.open_entries:
            if entry.is_transfer:
                first.setdefault((entry.step.kind, entry.step.item), entry)
        return iter(first.values())

    @property
    def unfinished(self) -> Change | None:
        """The newest change that has yet to end."""
        return next((it for it in reversed(self.changes.values()) if it.is_open), None)

    @property
    def away(self) -> frozenset[str]:
        """Workers who were sent to another station, on an errand or to training."""
        sent = (e for e in self.entries if e.stage in ("due", "recalled") and not e.stalled)
        return frozenset(e.person for e in sent if e.person and e.step.kind != "tasks")
