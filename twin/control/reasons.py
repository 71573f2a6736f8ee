"""A verdict in plain words."""

from twin.control.events import Candidate
from twin.control.routing import stranded_at
from twin.control.state import LineState


def reason_for(state: LineState, candidate: Candidate, moves: int) -> str:
    moving = f"{moves} task{'s' * (moves != 1)}"
    if candidate.stop_seconds is not None:
        return _about_a_stop(state, candidate, candidate.stop_seconds, moving)
    gain = f"{candidate.gain.mean:.1%} ± {candidate.gain.sd:.1%}"
    cause = f"{state.bottleneck} is the bottleneck at {state.cycle_time:.1f} s."
    if candidate.belief_gain is not None and (belief := state.line.control.belief):
        level = f"a belief of {100 * belief:g}%"
        gain = f"{candidate.belief_gain:.1%} at {level} ({candidate.gain.mean:+.1%} on average)"
        cause = f"At {level}, the cycle time is {state.belief_cycle_time:.1f} s."
    if state.returned:
        cause = f"{_subject(state.returned)} running again."
    back = " back" * (candidate.strategy == "restore")
    return {
        "pays": f"{cause} Moving {moving}{back} should raise output by {gain}.",
        "early": f"Moving {moving} might gain {gain}. Waiting to see whether that lasts.",
        "unsure": f"Moving {moving} might gain {gain}, which is too uncertain.",
        "small": f"Moving {moving} would gain {gain}, which is too little for the changeover.",
        "not_urgent": f"Moving {moving} would gain {gain}, but the demand doesn't call for it.",
    }[candidate.verdict]


def roughly(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    if seconds < 2 * 3600:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 3 * 86400 else f"{seconds / 86400:.0f} days"


def _about_a_stop(state: LineState, candidate: Candidate, seconds: float, moving: str) -> str:
    stop = f"{_subject(state.stopped)} stopped, for about {roughly(seconds)} more."
    if candidate.verdict == "pays":
        usual = state.cycle_time_of(state.usual_plan) if state.usual_plan else state.cycle_time
        kept = usual / candidate.cycle_time
        stranded = max(len(stranded_at(state, station)) for station in state.stopped)
        proviso = f", with {stranded} of its units set aside" * bool(stranded)
        return (
            f"{stop} Moving {moving} should keep the line at {kept:.0%} of normal output{proviso}."
        )
    if candidate.verdict == "not_urgent":
        met = state.goal and state.goal.met_at is not None
        return f"{stop} The demand {'is met, so there is' if met else 'leaves'} time to wait."
    if candidate.net_gain > 0:
        return (
            f"{stop} Moving {moving} would gain {candidate.net_gain:.1%}, too little for the rules."
        )
    return f"{stop} Waiting costs less than moving {moving}."


def _subject(stations: tuple[str, ...]) -> str:
    return f"{', '.join(stations)} {'is' if len(stations) == 1 else 'are'}"
