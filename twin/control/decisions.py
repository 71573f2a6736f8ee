"""The record of a decision."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from twin.control.checklist.entries import Progress, StepRecord
from twin.control.events import Strategy
from twin.fuzzy.inference import Firing
from twin.line.plan import Move

Outcome: TypeAlias = Literal[
    "kept",  # the plan in force stays
    "advised",  # observe mode: the twin would change
    "proposed",  # waits for a supervisor
    "rejected",
    "lapsed",  # a proposal or advice that events overtook
    "offered",  # on the PADs, waiting for acknowledgements
    "withdrawn",
    "launched",
]


@dataclass(frozen=True)
class Decision:
    """Gains are shares of output: 0.02 is two units more in a hundred."""

    number: int
    at: float
    units: int
    outcome: Outcome
    reason: str
    cycle_time: float | None = None
    predicted_cycle_time: float | None = None
    predicted_gain: float | None = None
    predicted_gain_sd: float | None = None
    net_gain: float | None = None
    urgency: float | None = None
    necessity: float | None = None
    moves: tuple[Move, ...] = ()
    revision: int | None = None
    measured_gain: float | None = None
    strategy: Strategy | None = None
    rules: tuple[Firing, ...] = ()
    # The stations that were stopped. Where the plan in force needed one, the expected wait.
    stopped: tuple[str, ...] = ()
    stop_seconds: float | None = None
    # Tasks that only cross to the facing station, and stations that the demand doesn't need.
    swaps: tuple[Move, ...] = ()
    freed: tuple[str, ...] = ()
    # From the offer on. A launch stays the `outcome`, even if the change is later taken back.
    progress: Progress | None = None
    steps: tuple[StepRecord, ...] = ()
    # The launched decision that this one takes back.
    undoes: int | None = None
