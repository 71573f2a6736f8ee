"""A plan that a person sends to the line, or an earlier one that they want back."""

from dataclasses import replace

from twin.balancing.checker import violations
from twin.control.briefing import brief
from twin.control.checklist.listing import shortfall, steps_for
from twin.control.crews import Crew
from twin.control.events import Candidate, Estimate, Strategy, Submitted
from twin.control.state import LineState
from twin.line.mistakes import listing
from twin.line.plan import Assignment


def unjudged(
    state: LineState, plan: Assignment, strategy: Strategy, posts: dict[str, str]
) -> Candidate:
    """At the mean estimates. A person wants it, so it needn't pay."""
    loads = state.course.loads_at(plan, state.mean_times, state.mean_slowdowns)
    gain = state.cycle_time / max(loads) - 1 if max(loads) else 0.0
    return Candidate(
        plan=plan,
        loads=tuple(Estimate(load, 0.0) for load in loads),
        cycle_time=max(loads),
        gain=Estimate(gain, 0.0),
        net_gain=gain,
        urgency=0.0,
        necessity=0.0,
        forgone=0.0,
        verdict="pays",
        strategy=strategy,
        posts=posts,
        idle=tuple(station for station in state.stopped if not state.course.work_at(station, plan)),
    )


def plan_before(state: LineState) -> Assignment | None:
    """The one that was in force until the latest launch."""
    changeover = state.changeover
    earlier = (
        revision.plan
        for number, revision in reversed(changeover.revisions.items())
        if number < changeover.launch and revision.launched_at is not None
    )
    return next(earlier, None)


def kept_pins(state: LineState, sent: Submitted) -> dict[str, str]:
    """Those that the sender has not lifted, at their present stations."""
    return {task: at for task, at in state.pins.items() if sent.pins is None or task in sent.pins}


def objection_to_plan(state: LineState, sent: Submitted) -> str | None:
    return _bad_moment(state, sent) or _fault(state, sent)


def _bad_moment(state: LineState, sent: Submitted) -> str | None:
    changeover = state.changeover
    if not state.sending:
        return "the twin only observes this line, so it sends nothing"
    if sent.revision != changeover.launch:
        return f"the line has gone on to revision {changeover.launch} since. Start from that"
    if changeover.offer:
        return f"revision {changeover.offer.revision} is on the PADs. Wait for it, or withdraw it"
    if silent := [station for station in changeover.silent if station not in state.stopped]:
        return f"no change can be made until {listing(silent)} answers. Check the PAD"
    if why := state.checklist.hindrance:
        return f"{why.removesuffix('.')}. Wait for that, or confirm the step"
    return None


def _fault(state: LineState, sent: Submitted) -> str | None:
    course, plan, pins = state.course, sent.plan, kept_pins(state, sent)
    if unknown := [task[:100] for task in sent.pins or () if task not in state.line.tasks.times]:
        return f"the line file has no task {unknown[0]!r} to pin"
    crew = Crew(replace(brief(state), pins=pins), course)
    if faults := violations(state.line.tasks, plan, course.shape, restrictions=crew.restrictions):
        return listing(faults, "; ")
    if plan == state.changeover.plan:
        return "that is the plan in force"
    if stopped := [station for station in state.stopped if course.work_at(station, plan)]:
        return f"it gives work to {listing(stopped)}, which is stopped"
    if why := shortfall(state, plan, steps_for(state, plan, {}), pins):
        return why.removesuffix(".")
    if crew.costs(plan) is None:
        return "a tool or a worker would be needed in two places while it comes in"
    return None
