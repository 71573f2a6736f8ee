"""Facts that reach the controller. The journal stores them, so their fields are its format."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from edge_agents.messages import FloorMessage
from twin.control.checklist.entries import Stage as StepStage
from twin.control.checklist.steps import Step
from twin.control.learning.belief import Memory, MixEstimate
from twin.control.pace import Pace
from twin.control.transport.jobs import JobMoved, VehicleChanged
from twin.fuzzy.inference import Firing
from twin.line.line import Line
from twin.line.plan import Assignment

Verdict: TypeAlias = Literal["pays", "early", "unsure", "small", "not_urgent"]
# Keep the task sequence, optimise afresh, go back to the plan from before a stop, leave
# positions empty that the demand doesn't need, move only workers, take a launched change back,
# follow a plan that a person sent, or bring in an edited line file.
Strategy: TypeAlias = Literal["sequence", "full", "restore", "free", "call", "undo", "sent", "edit"]


@dataclass(frozen=True)
class Opened:
    """The twin started. `first_plan` and `epoch` count only the first time."""

    line: Line
    first_plan: Assignment
    epoch: int
    # False in journals up to format 3, whose changes took no heed of workers, tools and parts.
    checklists: bool = True


@dataclass(frozen=True)
class Reported:
    """A message came on the topic `{role}/{sender}/{kind}`. A demand's sender is its channel."""

    role: str
    sender: str
    kind: str
    message: FloorMessage


@dataclass(frozen=True)
class Estimate:
    mean: float
    sd: float


@dataclass(frozen=True)
class Estimates:
    """Task times in precedence order; slowdowns in flow order."""

    times: tuple[Estimate, ...]
    slowdowns: tuple[Estimate, ...]
    # On a line with several products. `times` are then those of this mix.
    mix: MixEstimate | None = None


@dataclass(frozen=True)
class Cost:
    """The seconds of work that a step takes, and those that the line waits for it beyond that."""

    step: Step
    seconds: float
    wait: float = 0.0


@dataclass(frozen=True)
class Candidate:
    """The best other plan, and the verdict on it. Gains are shares of output."""

    plan: Assignment
    loads: tuple[Estimate, ...]
    cycle_time: float
    gain: Estimate
    net_gain: float
    urgency: float
    necessity: float
    # Units of output lost by waiting, since a change first seemed to pay.
    forgone: float
    verdict: Verdict
    strategy: Strategy | None = None
    rules: tuple[Firing, ...] = ()
    # Set where the plan in force needs a stopped station: how long the stop is expected to last.
    # Gains are then shares of normal output, over that time.
    stop_seconds: float | None = None
    # Set where the line plans at a belief level: the gain at that level, which is what was judged.
    belief_gain: float | None = None
    # The new stations of the workers that it moves or calls.
    posts: dict[str, str] = field(default_factory=dict)
    # The stations that it does without, where those are not simply the stopped ones.
    idle: tuple[str, ...] | None = None
    costs: tuple[Cost, ...] = ()
    # Tasks to pin to their new stations at its launch.
    pins: tuple[str, ...] = ()


@dataclass(frozen=True)
class Standby:
    """What to do when a station's foreseen maintenance begins."""

    station: str
    serial: int
    candidate: Candidate


@dataclass(frozen=True)
class Release:
    """From this unit of the demand on, `plan` should meet it on so many stations.

    The unit may well lie anywhere from `earliest` to `latest`, which is None past the demand's end.
    """

    unit: int
    earliest: int
    latest: int | None
    stations: int
    freed: tuple[str, ...]
    plan: Assignment


@dataclass(frozen=True)
class ScheduleAdvice:
    """`cycle_time` is what the demand needs, or None if even all the stations can't meet it."""

    learning_rate: float
    cycle_time: float | None
    until_unit: int
    releases: tuple[Release, ...]


@dataclass(frozen=True)
class Scheduled:
    """A look ahead, for the demand with these units and this deadline. It may find no learning."""

    serial: int
    demand: tuple[int, float]
    advice: ScheduleAdvice | None


@dataclass(frozen=True)
class Advised:
    """A solve ended. The verdict is stored too, so retuning never rewrites a journal's past."""

    revision: int
    memory: Memory
    estimates: Estimates
    loads: tuple[Estimate, ...]
    searched: bool
    candidate: Candidate | None
    stopped: tuple[str, ...] = ()
    standby: Standby | None = None
    scheduled: Scheduled | None = None
    # Where the plan in force can't be worked and no other exists: what stands in the way.
    conflict: tuple[str, ...] = ()


@dataclass(frozen=True)
class AdviceFailed:
    reason: str


@dataclass(frozen=True)
class TimePassed:
    """The line's clock ran on to this time. Only this event can end a wait."""

    now: float


@dataclass(frozen=True)
class Answered:
    """A supervisor approved or rejected the proposal with this decision number."""

    decision: int
    approved: bool


@dataclass(frozen=True)
class Garbled:
    """A wear reading from this station could not be read."""

    station: str


@dataclass(frozen=True)
class StopsChanged:
    """The twin now plans without these stations. `ready` is a standby plan, judged anew."""

    stopped: tuple[str, ...]
    ready: Candidate | None = None


@dataclass(frozen=True)
class Stage:
    """Lists to show, and the stations that must acknowledge them before any more."""

    lists: Assignment
    receivers: tuple[str, ...]
    # A slot that may be waiting for a task in the old lists. It must first let go of the unit.
    after: str | None = None
    # Stopped stations that must acknowledge too, unless they have been silent since they stopped.
    unless_mute: tuple[str, ...] = ()
    # Seconds until `after` is taken to have let go, if it has shown no sign of the unit.
    # None where stations may keep to a list that they have begun, however long they wait.
    patience: float | None = None


@dataclass(frozen=True)
class Route:
    """A way past one stopped station, for some units."""

    units: tuple[str, ...]
    # Those that the units may follow.
    revisions: tuple[int, ...]
    stages: tuple[Stage, ...]
    # Slots with no work on these units, which tasks are carried past.
    passed: tuple[str, ...]
    # The stopped station's tasks that no station before it can have done.
    undone: Assignment


@dataclass(frozen=True)
class Rerouted:
    routes: tuple[Route, ...]


@dataclass(frozen=True)
class PassesPresumed:
    """These slots don't report the units that they have no work on."""

    slots: tuple[str, ...]


@dataclass(frozen=True)
class Notice:
    """Seconds to maintenance, and their 90% interval."""

    action: Literal["preventive", "corrective"]
    seconds: int
    earliest: int
    latest: int


@dataclass(frozen=True)
class Foreseen:
    notices: dict[str, Notice | None]


@dataclass(frozen=True)
class Paced:
    paces: dict[str, Pace]


@dataclass(frozen=True)
class Staffed:
    """These workers now count at these stations, or at none."""

    posts: dict[str, str | None]


@dataclass(frozen=True)
class Pinned:
    """A supervisor pinned a task to its station, or let it go."""

    task: str
    pinned: bool


@dataclass(frozen=True)
class Submitted:
    """A supervisor sent this plan to replace that of `revision`, or to undo a decision."""

    plan: Assignment
    revision: int
    # All that are to be pinned from then on. None leaves the pins as they are.
    pins: tuple[str, ...] | None = None
    undoes: int | None = None


@dataclass(frozen=True)
class Edited:
    """The twin started on a line file with other tasks or stations, and is to bring in `plan`."""

    line: Line
    bridge: Line
    plan: Assignment


@dataclass(frozen=True)
class EditOffered:
    """The edit's plan goes to the PADs."""


@dataclass(frozen=True)
class EditEnded:
    """No unit of the older line file is left."""


@dataclass(frozen=True)
class Restored:
    """The journal came from a backup, and this is what the PADs hold. `plans` may be unknown."""

    epoch: int
    seq: int
    launch: int
    newest: int
    plans: dict[int, Assignment]
    first_counts: dict[int, int]


@dataclass(frozen=True)
class Listed:
    """The steps of the change with this decision number."""

    decision: int
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class StepMoved:
    step: str
    stage: StepStage


@dataclass(frozen=True)
class StepStalled:
    """It has stalled, or still does. Whoever it waits for is told again."""

    step: str


@dataclass(frozen=True)
class StepConfirmed:
    """A supervisor says that it is done."""

    step: str


@dataclass(frozen=True)
class ErrandRaised:
    """A station is to get what it holds units for."""

    step: Step


@dataclass(frozen=True)
class Settled:
    """No unit of an older revision can have entered the line unreported."""

    revision: int


@dataclass(frozen=True)
class Guessed:
    """A unit may be held at this station unknown to the twin. None ends the guess."""

    station: str | None
    revisions: tuple[int, ...] = ()


@dataclass(frozen=True)
class ToolMissed:
    """It has been away from its station's reader for too long to count as there."""

    tool: str


@dataclass(frozen=True)
class Withdrawn:
    """A change is called off: by the twin for this `reason`, or else by a supervisor."""

    decision: int
    reason: str = ""


ChecklistEvent: TypeAlias = (
    Listed | StepMoved | StepStalled | StepConfirmed | ErrandRaised | Settled | Guessed | ToolMissed
)
Event: TypeAlias = (
    Opened
    | Reported
    | Garbled
    | Advised
    | AdviceFailed
    | TimePassed
    | Answered
    | StopsChanged
    | Rerouted
    | PassesPresumed
    | Foreseen
    | Paced
    | Staffed
    | Pinned
    | Submitted
    | Edited
    | EditOffered
    | EditEnded
    | Restored
    | ChecklistEvent
    | Withdrawn
    | JobMoved
    | VehicleChanged
)
