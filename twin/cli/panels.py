"""The line, its decisions and a run's result, drawn for a terminal."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from twin.control.decisions import Decision
    from twin.control.view import LineView
    from twin.emulator.outcome import Outcome

_BAR_CELLS = 24
_MOVES_SHOWN = 4
_STATE_STYLES = {"working": "green", "starved": "yellow", "blocked": "magenta", "down": "red"}


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _table(*headers: str) -> Table:
    """A header that starts with > is aligned right."""
    table = Table(box=None, pad_edge=False, header_style="bold")
    for header in headers:
        right = header.startswith(">")
        table.add_column(header.lstrip(">"), justify="right" if right else "left", no_wrap=right)
    return table


def stations_panel(view: "LineView") -> Group:
    rate = f", {view.units_per_hour:.1f} an hour" if view.units_per_hour else ""
    title = f"{view.id}: {view.units} units{rate}, revision {view.revision}"
    table = _table("Station", "State", ">Buffer", ">Tasks", ">Load (s)", "", "")
    for station in view.stations:
        slowest = station.id == view.bottleneck
        cells = round(_BAR_CELLS * station.load.mean / view.cycle_time)
        table.add_row(
            Text(station.id),
            Text(station.state, _STATE_STYLES[station.state]),
            f"{station.buffer_level}/{station.buffer}",
            str(len(station.tasks)),
            f"{station.load.mean:5.1f} ±{station.load.sd:4.1f}",
            Text("■" * cells, "red" if slowest else "cyan"),
            "slowest" if slowest else "",
        )
    alarms = [Text(f"Alarm: {alarm.text}", "bold red") for alarm in view.alarms]
    return Group(Text(title, "bold"), table, *alarms)


def changes_table(changes: "Iterable[Decision]") -> Table:
    table = _table(">Units made", "Change", ">Predicted", ">Measured", "Moves")
    for change in changes:
        moves = [f"{move.task}→{move.target}" for move in change.moves[:_MOVES_SHOWN]]
        if more := len(change.moves) - len(moves):
            moves.append(f"{more} more")
        table.add_row(
            str(change.units),
            change.outcome,
            f"{change.predicted_gain:+.1%}",
            "" if change.measured_gain is None else f"{change.measured_gain:+.1%}",
            Text(", ".join(moves)),
        )
    return table


def outcome_panel(outcome: "Outcome") -> Group:
    made = outcome.with_twin.units
    table = _table("", f">Units in {duration(outcome.with_twin.seconds)}", ">Units an hour")
    table.add_column(f"Time for {made} units", justify="right")
    for name, side in (("With the twin", outcome.with_twin), ("Without", outcome.without_twin)):
        table.add_row(name, str(side.units), f"{side.units_per_hour:.1f}", duration(side.seconds))
    launched = sum(change.outcome == "launched" for change in outcome.changes)
    summary = (
        f"Output {outcome.gain:+.1%} with the twin. "
        f"Changes: {launched}. Tasks moved: {outcome.tasks_moved}."
    )
    audit = [Text(f"Fault: {fault}", "bold red") for fault in outcome.faults[:10]]
    audit = audit or [Text("Every unit got every task once, in order.")]
    changes: list[RenderableType] = (
        [changes_table(outcome.changes), Text()] if outcome.changes else []
    )
    return Group(*changes, table, Text(), Text(summary, "bold"), *audit)
