"""Events and decisions as lines of InfluxDB's protocol."""

import re
from collections.abc import Iterator, Mapping

from influxdb_client.client.write.point import Point

from edge_agents.messages import Completed, Degradation, Demanded, State
from twin.control.decisions import Decision
from twin.control.events import (
    Advised,
    Edited,
    EditEnded,
    Event,
    Foreseen,
    Opened,
    Paced,
    Reported,
    TimePassed,
)
from twin.line.line import Line
from twin.monitoring.history.cursor import Cursor

# InfluxDB refuses a field whose type changes, so each value is cast to the one given here.
FIELDS: dict[str, dict[str, type]] = {
    "completion": {
        "units": int,
        "duration": float,
        "revision": int,
        "unit": str,
        "product": str,
        "tasks": str,
    },
    "wear": {"level": float},
    "state": {"stopped": int, "expected": float},
    "demand": {"units": int, "within": float, "due": float},
    "load": {"seconds": float, "sd": float, "slowdown": float},
    "task_time": {"seconds": float, "sd": float},
    "pace": {"rate": float},
    "forecast": {"seconds": float, "earliest": float, "latest": float},
    "progress": {"units": int, "cycle_time": float},
    "change": {"decision": int, "moves": int, "predicted_gain": float, "reason": str},
    "gain": {"decision": int, "predicted": float, "measured": float},
}
# A line may have a thousand tasks, and is solved every cycle.
_SECONDS_BETWEEN_TASK_TIMES = 600
_LONGEST_TEXT = 2000
_NANOSECONDS_PER_MILLISECOND = 1_000_000
# VictoriaMetrics ends a point at a line break even within quotes.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f]")
# Servers differ on what a backslash means in a tag, and the client doesn't escape it.
_WIDE_BACKSLASH = "\N{FULLWIDTH REVERSE SOLIDUS}"


class Points:
    """Takes a journal's events in order, and moves the cursor's clock on with them."""

    def __init__(self, line: Line, cursor: Cursor) -> None:
        self._line, self._cursor, self._stations = line, cursor, line.shape.stations
        self._first_cycle_time = sum(line.tasks.times.values()) / len(self._stations)

    def of_event(self, number: int, event: Event) -> Iterator[str]:
        """One with no time of its own is dated by the line's clock, if that has begun."""
        clock = self._cursor.clock
        when = clock.now, number
        match event:
            case Reported():
                yield from self._of_report(number, event)
            case Opened():
                self._cursor.names = _names_of(event.line)
            case Edited():
                self._cursor.coming_names = _names_of(event.line)
            case EditEnded():
                self._cursor.names = self._cursor.coming_names
            case TimePassed():
                clock.now = event.now
            case Advised() if clock.heard:
                yield from self._of_advice(when, event)
            case Paced() if clock.heard:
                for station, pace in event.paces.items():
                    yield self._point("pace", when, {"station": station}, rate=pace.rate)
            case Foreseen() if clock.heard:
                for station, notice in event.notices.items():
                    if notice:
                        yield self._point(
                            "forecast",
                            when,
                            {"station": station, "action": notice.action},
                            seconds=notice.seconds,
                            earliest=notice.earliest,
                            latest=notice.latest,
                        )

    def of_progress(self, it: Decision) -> str:
        when = it.at, it.number
        return self._point("progress", when, {}, units=it.units, cycle_time=it.cycle_time)

    def of_change(self, it: Decision) -> str:
        return self._point(
            "change",
            (it.at, it.number),
            {"outcome": it.outcome},
            decision=it.number,
            moves=len(it.moves) + len(it.swaps),
            predicted_gain=it.predicted_gain,
            reason=it.reason,
        )

    def of_gain(self, it: Decision) -> str:
        gains = {"predicted": it.predicted_gain, "measured": it.measured_gain}
        return self._point("gain", (it.at, it.number), {}, decision=it.number, **gains)

    def _of_report(self, number: int, report: Reported) -> Iterator[str]:
        message, tags = report.message, {"station": report.sender}
        if isinstance(message, Demanded):
            if message.units is not None and (ts := message.ts or self._cursor.clock.now):
                order = message.model_dump(include={"units", "within", "due"})
                yield self._point("demand", (ts, number), {}, **order)
            return
        if report.kind == "ack":
            return
        when = self._on_line_clock(report), number
        match message:
            case Completed():
                yield self._point(
                    "completion",
                    when,
                    tags | {"leg": message.leg or "forward"},
                    units=1,
                    duration=message.duration,
                    revision=message.revision,
                    unit=message.unit,
                    product=message.product,
                    tasks=", ".join(message.tasks) if message.tasks else None,
                )
            case Degradation():
                yield self._point("wear", when, tags, level=message.level)
            case State():
                stopped, tags = message.state != "running", tags | {"state": message.state}
                yield self._point("state", when, tags, stopped=stopped, expected=message.expected)

    def _on_line_clock(self, report: Reported) -> float:
        cursor, station, counts = self._cursor, report.sender, self._cursor.completions
        unreported = max(counts.values(), default=0) - counts.get(station, 0)
        if isinstance(report.message, Completed) and not report.message.leg:
            counts[station] = counts.get(station, 0) + 1
        cycle_time = cursor.cycle_time or self._first_cycle_time
        return cursor.clock.hear(station, report.message.ts, cycle_time, unreported)

    def _of_advice(self, when: tuple[float, int], advice: Advised) -> Iterator[str]:
        cursor, estimates = self._cursor, advice.estimates
        cursor.cycle_time = max(load.mean for load in advice.loads)
        stations, tasks = cursor.names or _names_of(self._line)
        if (len(stations), len(tasks)) != (len(advice.loads), len(estimates.times)):
            return  # The journal no longer says which line file that solve was for.
        for at, load, slow in zip(stations, advice.loads, estimates.slowdowns, strict=True):
            tags = {"station": at}
            yield self._point("load", when, tags, seconds=load.mean, sd=load.sd, slowdown=slow.mean)
        last = cursor.task_times_at
        if last is None or abs(when[0] - last) >= _SECONDS_BETWEEN_TASK_TIMES:
            cursor.task_times_at = when[0]
            for task, time in zip(tasks, estimates.times, strict=True):
                yield self._point("task_time", when, {"task": task}, seconds=time.mean, sd=time.sd)

    def _point(
        self, name: str, when: tuple[float, int], tags: Mapping[str, str], **values: object
    ) -> str:
        """Points of one series and time overwrite each other, so the number parts them."""
        seconds, number = when
        below_a_millisecond = number % _NANOSECONDS_PER_MILLISECOND
        fields = {k: FIELDS[name][k](value) for k, value in values.items() if value is not None}
        described = {
            "measurement": name,
            "time": round(seconds * 1000) * _NANOSECONDS_PER_MILLISECOND + below_a_millisecond,
            "tags": {
                key: _one_line(text).replace("\\", _WIDE_BACKSLASH)
                for key, text in {"line": self._line.id, **tags}.items()
            },
            "fields": {k: _one_line(it) if isinstance(it, str) else it for k, it in fields.items()},
        }
        return str(Point.from_dict(described))


def _one_line(text: str) -> str:
    return _CONTROLS.sub(" ", text[:_LONGEST_TEXT])


def _names_of(line: Line) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return line.shape.stations, line.tasks.order
