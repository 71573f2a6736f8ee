"""The floor's own time is working time, so everything on it stands still through a break."""

from datetime import datetime

import simpy

from twin.line.line import Line

# A Monday. A fixed day makes a run with shifts come out the same each time.
_USUAL_START = datetime(2027, 1, 4)
# The calendar walks through every day between two instants, so they are kept close.
_SECONDS_BETWEEN_MARKS = 3600.0


class ShiftClock:
    """Called, it gives the instant for a message's `ts`.

    The run begins at the first working moment from `starts`, or else from `now` if it is live.
    """

    def __init__(
        self, env: simpy.Environment, line: Line, starts: datetime | None, now: float | None
    ) -> None:
        self._env, self._calendar = env, line.calendar
        if starts or (now is None and not self._calendar.always_works):
            day = starts or _USUAL_START
            now = day.replace(tzinfo=day.tzinfo or line.zone).timestamp()
        self.began_at = self._not_before = self._calendar.resumes_at(now or 0.0)
        self._mark = 0.0, self.began_at

    def __call__(self) -> float:
        if self._calendar.always_works:
            return max(self.began_at + self._env.now, self._not_before)
        seconds, instant = self._mark
        instant = self._calendar.after(instant, self._env.now - seconds)
        if self._env.now > seconds + _SECONDS_BETWEEN_MARKS:
            self._mark = self._env.now, instant
        return max(instant, self._not_before)

    def seconds_at(self, instant: float) -> float:
        """The floor's time at this instant. All of a break is one moment."""
        seconds, marked = self._mark
        return seconds + self._calendar.between(marked, instant)

    def reach(self, instant: float) -> float:
        """Lets a break run on to this instant, and gives the time that it then is."""
        self._not_before = max(self._not_before, instant)
        return self()
