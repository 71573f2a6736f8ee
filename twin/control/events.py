"""Facts that reach the controller. The journal stores them, so their fields are its format."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from edge_agents.messages import FloorMessage
from twin.control.learning.belief import Memory
from twin.line.line import Line
from twin.line.plan import Assignment

Verdict: TypeAlias = Literal["pays", "early", "unsure", "small", "not_urgent"]


@dataclass(frozen=True)
class Opened:
    """The twin started. `first_plan` and `epoch` count only the first time."""

    line: Line
    first_plan: Assignment
    epoch: int


@dataclass(frozen=True)
class Reported:
    """A message came on the topic `{role}/{sender}/{kind}`."""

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


@dataclass(frozen=True)
class Advised:
    """A solve ended. The verdict is stored too, so retuning never rewrites a journal's past."""

    revision: int
    memory: Memory
    estimates: Estimates
    loads: tuple[Estimate, ...]
    searched: bool
    candidate: Candidate | None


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


Event: TypeAlias = Opened | Reported | Advised | AdviceFailed | TimePassed | Answered
