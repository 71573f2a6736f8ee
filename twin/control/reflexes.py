"""Quick decisions that need no solver: on stops, units' own lists, maintenance and pace.

Each comes out as an event, which the host journals and hands back. A replay only applies them, so
retuning any of this never changes a journal's past.
"""

from dataclasses import replace

from twin.control.briefing import brief
from twin.control.checklist.prompts import Prompts
from twin.control.edits.progress import next_step
from twin.control.events import (
    Event,
    Foreseen,
    Notice,
    Paced,
    PassesPresumed,
    Rerouted,
    StopsChanged,
)
from twin.control.forecast import flow_of, station_paces
from twin.control.judging import judge_standby
from twin.control.pace import Pace, pace_interval
from twin.control.passes import newly_skipping
from twin.control.routing import new_routes
from twin.control.staffing import new_posts, next_posting_at
from twin.control.state import LineState
from twin.control.wear.outlook import Outlook

# A PAD is told again when the time to maintenance has moved by this share.
_NOTICE_STEP = 0.05
# In silence, a stop is weighed again each time that it has grown by this share.
_REVIEW_STEP = 0.25


class Reflexes:
    """Holds only what saves work, so a new one after a restart is as good."""

    def __init__(self, state: LineState) -> None:
        self._state = state
        self._checklist = Prompts(state)
        self._wear_seen: dict[str, int] = {}
        self._paced_at: float | None = None
        self._paced_for: object = None

    @property
    def wake_at(self) -> float | None:
        """When time alone calls for another look."""
        state, now = self._state, self._state.clock.now
        calendar = state.line.calendar
        beginnings = [stop.since for stop in state.stops.halted.values()]
        if state.inventory.unskilled_in(state.changeover.plan):
            beginnings.append(state.whereabouts.unskilled_since)
        moments = [
            calendar.after(now, max(state.cycle_time, _REVIEW_STEP * calendar.between(since, now)))
            for since in beginnings
        ]
        if (posting_at := next_posting_at(state)) is not None:
            moments.append(posting_at)
        if self._paced_at is not None and state.goal and now < state.goal.due:
            moments.append(self._paced_at + self._pace_interval)
        if (prompt_at := self._checklist.wake_at) is not None:
            moments.append(prompt_at)
        return min(moments, default=None)

    def next_event(self) -> Event | None:
        """Ask again after each, until there is none."""
        urgent = (
            new_posts(self._state)
            or self._stops()
            or self._routes()
            or self._checklist.next_event()
            or next_step(self._state)
        )
        return urgent or self._passes() or self._maintenance() or self._pace()

    def _stops(self) -> StopsChanged | None:
        state = self._state
        halted = state.stops.halted
        if halted.keys() == set(state.stopped):
            return None
        stopped = tuple(station for station in state.station_ids if station in halted)
        standby = state.standby.get(stopped[0]) if len(stopped) == 1 else None
        if standby is None or state.estimates is None or state.avoided:
            return StopsChanged(stopped)
        solve = brief(replace(state, stopped=stopped))
        return StopsChanged(stopped, judge_standby(solve, state.estimates, standby.candidate))

    def _routes(self) -> Rerouted | None:
        state = self._state
        routes = new_routes(state) if state.sending and not state.edit else ()
        return Rerouted(routes) if routes else None

    def _passes(self) -> PassesPresumed | None:
        slots = newly_skipping(self._state)
        return PassesPresumed(slots) if slots else None

    def _maintenance(self) -> Foreseen | None:
        state, limits = self._state, self._state.line.maintenance
        notices = {}
        for station, machine in state.machines.items():
            if self._wear_seen.get(station) != machine.changes:
                self._wear_seen[station] = machine.changes
                notice = _notice(machine.outlook(limits))
                if _differs(notice, state.notices.get(station)):
                    notices[station] = notice
        return Foreseen(notices) if notices else None

    @property
    def _pace_interval(self) -> float:
        return pace_interval(self._state.cycle_time, self._state.line.control)

    def _pace(self) -> Paced | None:
        state, now, goal = self._state, self._state.clock.now, self._state.goal
        occasion = goal and (goal.units, goal.due, goal.met_at), state.changeover.launch
        if occasion == self._paced_for and (
            self._paced_at is None or self._paced_at <= now < self._paced_at + self._pace_interval
        ):
            return None
        flow = flow_of(state) if state.sending else None
        self._paced_for, self._paced_at = occasion, now if flow else None
        paces = station_paces(state, flow) if flow else (Pace(1.0),) * len(state.paces)
        changed = {
            station: pace
            for (station, held), pace in zip(state.paces.items(), paces, strict=True)
            if pace.rate != held.rate
        }
        return Paced(changed) if changed else None


def _notice(outlook: Outlook | None) -> Notice | None:
    if outlook and outlook.due:
        return Notice(outlook.due, 0, 0, 0)
    if outlook is None or (left := outlook.to_preventive) is None:
        return None
    # Only the wear model may call it due.
    return Notice(
        "preventive", max(round(left.median), 1), round(left.low), max(round(left.high), 1)
    )


def _differs(new: Notice | None, old: Notice | None) -> bool:
    if new is None or old is None:
        return new != old
    return new.action != old.action or abs(new.seconds - old.seconds) > _NOTICE_STEP * old.seconds
