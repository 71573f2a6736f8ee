"""The record of a decision, with its reason in plain words."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from twin.control.events import Candidate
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


def reason_for(candidate: Candidate, moves: int, bottleneck: str, cycle_time: float) -> str:
    moving = f"{moves} task{'s' * (moves != 1)}"
    gain = f"{candidate.gain.mean:.1%} ± {candidate.gain.sd:.1%}"
    return {
        "pays": f"{bottleneck} is the bottleneck at {cycle_time:.1f} s. "
        f"Moving {moving} should raise output by {gain}.",
        "early": f"Moving {moving} might gain {gain}. Waiting to see whether that lasts.",
        "unsure": f"Moving {moving} might gain {gain}, which is too uncertain.",
        "small": f"Moving {moving} would gain {gain}, which is too little for the changeover.",
        "not_urgent": f"Moving {moving} would gain {gain}, but the demand doesn't call for it.",
    }[candidate.verdict]
