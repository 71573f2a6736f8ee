"""Which station each worker is counted at. A short break, or a visit next door, changes nothing."""

from collections.abc import Iterator
from typing import NamedTuple

from twin.control.events import Staffed
from twin.control.state import LineState
from twin.control.stops import Stop
from twin.control.whereabouts import Trace

_CYCLES_TO_ABSENCE = 5
_SOONEST_ABSENCE, _LATEST_ABSENCE = 60.0, 900.0


class _Posting(NamedTuple):
    due: float
    posts: dict[str, str | None]


def absent_after(state: LineState) -> float:
    usual = min(max(_CYCLES_TO_ABSENCE * state.cycle_time, _SOONEST_ABSENCE), _LATEST_ABSENCE)
    return state.line.control.absent_after or usual


def next_posting_at(state: LineState) -> float | None:
    return min((posting.due for posting in _postings(state)), default=None)


def new_posts(state: LineState) -> Staffed | None:
    """Also where a step of a change has moved a worker, and the stops have yet to follow."""
    posts: dict[str, str | None] = {}
    for posting in _postings(state):
        if posting.due <= state.clock.now:
            posts |= posting.posts
    posts |= dict.fromkeys(_relieved_unseen(state, posts))
    is_stale = state.stops.unmanned.keys() != set(state.inventory.unstaffed)
    return Staffed(posts) if posts or is_stale else None


def take_posts(state: LineState, posts: dict[str, str | None]) -> None:
    known, before, plan = state.whereabouts, state.inventory, state.changeover.plan
    known.post(posts)
    for worker in state.line.workers:
        is_done = worker.station is None and posts.get(worker.id, "") is None
        if is_done and _is_relieved(state, before.posts[worker.id]):
            if not worker.tag:
                # Or else their last word would put them back.
                known.place(state.line, "worker", worker.id, None, 0.0)
            known.release(worker.id)
    if state.inventory.unskilled_in(plan) and not before.unskilled_in(plan):
        known.former_plan, known.unskilled_since = state.usual_plan or plan, state.clock.now
    stops, now, unstaffed = state.stops, state.clock.now, state.inventory.unstaffed
    for station in [station for station in stops.unmanned if station not in unstaffed]:
        stops.man(station, now, station in state.avoided, state.line.calendar)
    for station in unstaffed:
        gone = (known.workers[w].moved_at for w in before.crews.get(station, ()) if w in posts)
        stops.unmanned.setdefault(station, Stop("unmanned", max(gone, default=now)))
    state.solve_due, state.standby, state.conflict = True, {}, ()


def on_call(state: LineState) -> tuple[str, ...]:
    """Spares, and those who are at their posts. One who didn't come must first be seen again."""
    inventory, traces = state.inventory, state.whereabouts.workers
    unanswered = {
        entry.step.item
        for entry in state.checklist.entries
        if entry.step.kind == "move" and (entry.is_open or entry.stage == "dropped")
        if entry.is_open
        or entry.step.item not in traces
        or traces[entry.step.item].moved_at <= entry.since
    }
    ready = (w for w, post in inventory.posts.items() if post in (None, inventory.workers[w]))
    return tuple(worker for worker in ready if worker not in inventory.absent | unanswered)


def can_recall(state: LineState, station: str) -> bool:
    """Whether it runs, and a worker whom the twin took from it would now leave no station empty."""
    if station in state.stops.present:
        return False
    inventory = state.inventory
    lent = (worker for worker, places in state.checklist.left.items() if station in places)
    return any(len(inventory.crews.get(inventory.posts[w] or "", ())) > 1 for w in lent)


def _relieved_unseen(state: LineState, posts: dict[str, str | None]) -> Iterator[str]:
    """Spares with no tag, where the station's own worker is back. They may leave unseen."""
    inventory = state.inventory
    back = {at for worker, at in posts.items() if worker in inventory.first_crews.get(at or "", ())}
    for worker in state.line.workers:
        if worker.station is None and not worker.tag and inventory.posts[worker.id] in back:
            yield worker.id


def _is_relieved(state: LineState, post: str | None) -> bool:
    """A spare who leaves once the station's own worker is back may be called again."""
    inventory = state.inventory
    own = inventory.first_crews.get(post or "", ())
    return any(inventory.posts[worker] == post for worker in own)


def _postings(state: LineState) -> Iterator[_Posting]:
    known = state.whereabouts
    if not known.workers or known.break_began(state.line) is not None:
        return
    sent_off = state.checklist.away
    for worker, post in state.inventory.posts.items():
        trace = known.workers.get(worker)
        if trace is None or trace.at == post or worker in sent_off:
            continue
        due = state.line.calendar.after(_away_since(state, worker, trace), absent_after(state))
        yield _Posting(due, {worker: trace.at})
        if trace.at and (sooner := _taking_over(state, worker, trace.at)):
            yield sooner


def _away_since(state: LineState, worker: str, trace: Trace) -> float:
    """Neither a break that all took nor an errand counts."""
    entries = state.checklist.entries
    errands = (e.since for e in entries if e.person == worker and e.step.kind != "tasks")
    return max(trace.moved_at, state.whereabouts.gathered_at, *errands)


def _taking_over(state: LineState, worker: str, station: str) -> _Posting | None:
    """At once for one who is back or is wanted, and after a cycle for one who replaces another."""
    inventory, traces = state.inventory, state.whereabouts.workers
    post, crew = inventory.posts[worker], inventory.crews.get(station, ())
    is_own = worker in inventory.first_crews.get(station, ())
    if post is None and (is_own or not crew):
        return _Posting(state.clock.now, {worker: station})
    leaves_a_gap = post is not None and post not in inventory.workers.values()
    if any(inventory.workers[other] == station for other in crew) or (crew and leaves_a_gap):
        return None
    if state.checklist.away.intersection(crew):
        return None
    relieved = {w: at for w in crew if (at := inventory.workers[w]) in (None, post)}
    since = max(_away_since(state, one, traces[one]) for one in (worker, *crew))
    due = state.line.calendar.after(since, min(state.cycle_time, absent_after(state)))
    return _Posting(due, {worker: station, **relieved})
