"""A verdict in plain words."""

from twin.control.briefing import impasse
from twin.control.course import Change
from twin.control.events import Candidate, Cost
from twin.control.forecast import horizon_of
from twin.control.positions import freed_in
from twin.control.routing import stranded_at
from twin.control.state import LineState
from twin.line.mistakes import listing

_COSTS_NAMED = 3
_NO_GAIN = 0.001


def reason_for(state: LineState, candidate: Candidate, change: Change) -> str:
    return f"{_verdict(state, candidate, change)} {_about_costs(candidate.costs)}".strip()


def _verdict(state: LineState, candidate: Candidate, change: Change) -> str:
    moving = _doing(
        change, " back" * (candidate.strategy == "restore" and candidate.verdict == "pays")
    )
    if calls := listing([f"{worker} to {at}" for worker, at in candidate.posts.items()]):
        moving = f"Calling {calls}" + f" and {_lowered(moving)}" * any(change)
    elif candidate.strategy == "call":
        moving = "Training"
    if candidate.strategy == "free":
        return _about_freeing(state, candidate, moving)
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
    elif candidate.posts:
        cause = "A worker is free."
    elif retaken := _retaken(state, candidate):
        cause = f"{cause} The demand needs {', '.join(retaken)} at work."
    if (
        candidate.strategy == "restore"
        and candidate.verdict == "pays"
        and candidate.gain.mean < _NO_GAIN
    ):
        return f"{cause} {moving} gives the worker their work again, at about the same output."
    return {
        "pays": f"{cause} {moving} should raise output by {gain}.",
        "early": f"{moving} might gain {gain}. Waiting to see whether that lasts.",
        "unsure": f"{moving} might gain {gain}, which is too uncertain.",
        "small": f"{moving} would gain {gain}, which is too little for the changeover.",
        "not_urgent": f"{moving} would gain {gain}, but the demand doesn't call for it.",
    }[candidate.verdict]


def without_a_plan(state: LineState) -> str:
    running = [station for station in state.station_ids if station not in state.stopped]
    blocking = tuple(filter(state.has_work, state.stopped))
    if not (blocking or state.inventory.unskilled_in(state.changeover.plan)):
        return "No better plan was found."
    if state.conflict:
        return f"{trouble(state)}, and no plan exists: {'; '.join(state.conflict)}."
    if why := impasse(state):
        return why
    tasks = (t for s in blocking for t in state.course.work_at(s, state.changeover.plan))
    for task in tasks:
        if not any(state.course.can_do(task, station) for station in running):
            return f"{trouble(state)}, and no other station can do task {task}."
    return f"{trouble(state)}, and no plan was found for the other stations."


def trouble(state: LineState, stopped: tuple[str, ...] | None = None) -> str:
    """What keeps the plan in force from being worked, or else these `stopped` stations."""
    plan, inventory = state.changeover.plan, state.inventory
    stopped = stopped or tuple(filter(state.has_work, state.stopped))
    unmanned = tuple(station for station in stopped if station not in state.stops.present)
    clauses = []
    if down := tuple(station for station in stopped if station not in unmanned):
        clauses.append(f"{_subject(down)} stopped")
    if unmanned:
        clauses.append(f"{_subject(unmanned)} without a worker")
    for station in inventory.unskilled_in(plan):
        lacks = inventory.lacks(station, state.course.work_at(station, plan))
        clauses.append(f"{station} lacks {next(it for it in lacks if it.kind == 'skill')}")
    return " and ".join(clauses)


def roughly(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    if seconds < 2 * 3600:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 3 * 86400 else f"{seconds / 86400:.0f} days"


def _doing(change: Change, back: str) -> str:
    """The subject of a sentence."""
    moves, swaps = (f"{len(some)} task{'s' * (len(some) != 1)}" for some in change)
    if change.moves and change.swaps:
        return f"Moving {moves}{back} and swapping {len(change.swaps)} across the line"
    if change.swaps:
        return f"Swapping {swaps}{back} across the line"
    return f"Moving {moves}{back}" if change.moves else "Reordering the stations' own tasks"


def _lowered(subject: str) -> str:
    return subject[0].lower() + subject[1:]


def _about_costs(costs: tuple[Cost, ...]) -> str:
    """The dearest first."""
    in_turn = sorted(costs, key=lambda cost: -cost.seconds - cost.wait)
    clauses = [
        f"{roughly(cost.seconds)} to {cost.step}"
        + f", with a wait of {roughly(cost.wait)} for the last old unit" * bool(cost.wait)
        for cost in in_turn[:_COSTS_NAMED]
    ]
    if rest := in_turn[_COSTS_NAMED:]:
        seconds = sum(cost.seconds + cost.wait for cost in rest)
        clauses.append(f"{roughly(seconds)} for {len(rest)} more step{'s' * (len(rest) > 1)}")
    return f"That counts {'; '.join(clauses)}." if clauses else ""


def _retaken(state: LineState, candidate: Candidate) -> list[str]:
    course, plan = state.course, candidate.plan
    freed = freed_in(course, state.changeover.plan) if state.goal else ()
    return [station for station in freed if course.work_at(station, plan)]


def _about_freeing(state: LineState, candidate: Candidate, moving: str) -> str:
    before = freed_in(state.course, state.changeover.plan)
    freed = [station for station in freed_in(state.course, candidate.plan) if station not in before]
    horizon = horizon_of(state)
    allowed = f", and the demand allows {horizon.seconds / horizon.units:.1f} s" if horizon else ""
    return (
        f"{moving} frees {', '.join(freed)}. The cycle time would be "
        f"{candidate.cycle_time:.1f} s{allowed}."
    )


def _about_a_stop(state: LineState, candidate: Candidate, seconds: float, moving: str) -> str:
    outlook = f", for about {roughly(seconds)} more" * bool(state.stopped)
    stop = f"{trouble(state, state.stopped)}{outlook}."
    if candidate.verdict == "pays":
        usual = state.cycle_time_of(state.usual_plan) if state.usual_plan else state.cycle_time
        kept = usual / candidate.cycle_time
        idle = state.stopped if candidate.idle is None else candidate.idle
        stranded = max((len(stranded_at(state, station)) for station in idle), default=0)
        proviso = f", with {stranded} of its units set aside" * bool(stranded)
        return f"{stop} {moving} should keep the line at {kept:.0%} of normal output{proviso}."
    if candidate.verdict == "not_urgent":
        met = state.goal and state.goal.met_at is not None
        return f"{stop} The demand {'is met, so there is' if met else 'leaves'} time to wait."
    if candidate.net_gain > 0:
        return f"{stop} {moving} would gain {candidate.net_gain:.1%}, too little for the rules."
    return f"{stop} Waiting costs less than {_lowered(moving)}."


def _subject(stations: tuple[str, ...]) -> str:
    return f"{', '.join(stations)} {'is' if len(stations) == 1 else 'are'}"
