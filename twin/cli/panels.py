"""The line and its decisions, drawn for a terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len
from rich.console import Group, RenderableType
from rich.constrain import Constrain
from rich.table import Table
from rich.text import Text

from twin.cli.checklist_panel import checklist_panel, whereabouts_panel
from twin.cli.mix_panel import mix_panel

if TYPE_CHECKING:
    from twin.control.decisions import Decision
    from twin.control.events import Release, ScheduleAdvice
    from twin.control.view import LineView, StationView

_WIDTH = 80
_MOST_BAR_CELLS, _FEWEST_BAR_CELLS = 24, 6
_MOVES_SHOWN = 4
_RELEASES_SHOWN = 3
_STATE_STYLES = {"working": "green", "starved": "yellow", "blocked": "magenta", "down": "red"}
_LEGENDS = {
    "two_sided": "A load includes the waits for the facing station.",
    "u": "Of two figures, the first is for the way in and the second for the way back.",
}
_HEALTH = {1: ("good", "green"), 2: ("worn", "yellow"), 3: ("poor", "red"), 4: ("failed", "red")}


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def plain_table(*headers: str) -> Table:
    """A header that starts with > is aligned right."""
    table = Table(box=None, pad_edge=False, header_style="bold")
    for header in headers:
        right = header.startswith(">")
        table.add_column(header.lstrip(">"), justify="right" if right else "left", no_wrap=right)
    return table


def stations_panel(view: "LineView") -> Group:
    rate = f", {view.units_per_hour:.1f} an hour" if view.units_per_hour else ""
    title = f"{view.id}: {view.units} units{rate}, revision {view.revision}"
    if view.belief:
        title += f", {view.belief.cycle_time:.1f} s at {100 * view.belief.level:g}% belief"
    parts: list[RenderableType] = [Text(title, "bold"), *_demand(view), *mix_panel(view.mix)]
    parts.append(_loads_table(view))
    if legend := _LEGENDS.get(view.layout):
        parts.append(Text(legend, "dim"))
    if any(station.wear for station in view.stations):
        parts += [Text(), _machines_table(view)]
    parts += [
        *(Constrain(part, _WIDTH) for part in whereabouts_panel(view)),
        *checklist_panel(view),
    ]
    return Group(*parts, *(Text(f"Alarm: {alarm.text}", "bold red") for alarm in view.alarms))


def _demand(view: "LineView") -> list[Text]:
    from twin.control.reasons import roughly

    if (demand := view.demand) is None:
        return []
    spare = demand.due - demand.finish
    margin = f"{roughly(abs(spare))} {'early' if spare >= 0 else 'late'}"
    if demand.made == demand.units:
        return [Text(f"Demand: all {demand.units} made, {margin}.")]
    left = demand.due - view.clock
    due = f"due in {roughly(left)}" if left >= 0 else f"due {roughly(-left)} ago"
    text = f"Demand: {demand.made} of {demand.units} made, {due}. At this pace: {margin}."
    return [Text(text, "red" if demand.short_by else ""), *_schedule(demand.schedule)]


def _schedule(advice: "ScheduleAdvice | None") -> list[Text]:
    if advice is None:
        return []
    rate = f"Learning rate {advice.learning_rate:.0%}"
    if not advice.releases:
        return [Text(f"{rate}: every station is needed up to unit {advice.until_unit}.")]
    return [
        Text(f"{rate}. Advice, by the demand's units:"),
        *(
            Text(f"  {', '.join(release.freed)} could be freed from {release_unit(release)}.")
            for release in advice.releases[:_RELEASES_SHOWN]
        ),
    ]


def release_unit(release: "Release") -> str:
    if release.earliest == release.latest:
        return f"unit {release.unit}"
    return f"unit {release.unit} ({release.earliest} to {release.latest or 'never'})"


def _loads_table(view: "LineView") -> Table:
    columns = _load_columns(view)
    table = plain_table(*columns, "", "")
    # Fixed widths keep the table still from frame to frame.
    maintained = any(station.wear or station.stop for station in view.stations)
    least = {"State": len("maintenance" if maintained else "working"), ">Load (s)": 11}
    free = _WIDTH - len("  slowest")
    for column, (header, cells) in zip(table.columns, columns.items(), strict=False):
        column.min_width = least.get(header)
        widest = max(cell_len(str(cell)) for cell in (column.header, *cells))
        free -= max(widest, least.get(header, 0)) + 2
    bar_cells = max(min(free, _MOST_BAR_CELLS), _FEWEST_BAR_CELLS)
    for station, *cells in zip(view.stations, *columns.values(), strict=True):
        slowest = station.id == view.bottleneck
        length = round(bar_cells * station.load.mean / view.cycle_time)
        bar = Text("■" * length, "red" if slowest else "cyan")
        table.add_row(*cells, bar, "slowest" if slowest else "")
    return table


def _load_columns(view: "LineView") -> dict[str, list[str | Text]]:
    """By header. A line has only the columns that mean something on it."""
    stations = view.stations
    columns: dict[str, list[str | Text]] = {}
    if view.layout == "two_sided":
        columns["Position"] = [f"{station.position} {station.side}" for station in stations]
    columns["Station"] = [Text(station.id) for station in stations]
    columns["State"] = [_state(station) for station in stations]
    both_legs = view.layout == "u"
    if view.flow == "buffered":
        columns[">Buffers" if both_legs else ">Buffer"] = [_buffers(each) for each in stations]
    columns[">Tasks"] = [
        f"{len(each.tasks)} + {len(each.return_tasks or ())}" if both_legs else str(len(each.tasks))
        for each in stations
    ]
    columns[">Load (s)"] = [f"{each.load.mean:5.1f} ±{each.load.sd:4.1f}" for each in stations]
    if view.demand:
        columns[">Pace"] = ["" if each.freed else f"{each.pace.rate:.0%}" for each in stations]
    return columns


def _state(station: "StationView") -> Text:
    if station.freed and not station.stop:
        return Text("freed", "dim")
    return Text(station.stop.kind if station.stop else station.state, _STATE_STYLES[station.state])


def _buffers(station: "StationView") -> str:
    levels = (station.buffer_level, station.return_buffer_level)
    return " ".join(f"{level}/{station.buffer}" for level in levels if level is not None)


def _machines_table(view: "LineView") -> Table:
    table = plain_table("Machine", "Health", ">Wear", "Maintenance (90% range)", "")
    for station in view.stations:
        if wear := station.wear:
            table.add_row(
                Text(station.id),
                Text(*_HEALTH[wear.health]) if wear.health else "",
                f"{wear.level:4.1f}",
                _maintenance(station),
                _standby(station),
            )
    return table


def _maintenance(station: "StationView") -> str:
    from twin.control.reasons import roughly

    if station.stop and station.stop.kind == "maintenance":
        return f"under way, {roughly(station.stop.seconds_left)} left"
    if station.wear and station.wear.due:
        return "due now"
    if not (station.wear and (left := station.wear.to_preventive)):
        return "no forecast"
    return f"in {roughly(left.median)} ({roughly(left.low)} to {roughly(left.high)})"


def _standby(station: "StationView") -> str:
    if station.standby is None:
        return ""
    moves = len(station.standby.moves)
    return f"ready to move {moves} task{'s' * (moves != 1)}" if moves else "will wait it out"


def changes_table(changes: "Sequence[Decision]") -> Group:
    table = plain_table(">Units made", "Change", ">Predicted", ">Measured", "Moves")
    notes: list[Text] = []
    for change in changes:
        moves = [f"{move.task}→{move.target}" for move in change.moves[:_MOVES_SHOWN]]
        if more := len(change.moves) - len(moves):
            moves.append(f"{more} more")
        gain, what = f"{change.predicted_gain:+.1%}", ", ".join(moves)
        count = f"{len(change.moves)} task{'s' * (len(change.moves) != 1)}"
        if change.undoes:
            what = f"taking decision {change.undoes} back: {count}"
        elif change.strategy == "call":
            what = "; ".join(step.text for step in change.steps[:_MOVES_SHOWN]) or "only workers"
        elif change.stop_seconds is not None:
            gain, what = f"*{gain}", f"around {', '.join(change.stopped)}: {count}"
            notes = [Text("* Of normal output, won for as long as the stop lasts.", "dim")]
        elif change.strategy == "restore":
            what = f"back after the stop: {count}"
        elif change.freed:
            first, last = change.freed[0], change.freed[-1]
            what = f"without {first}{f' to {last}' * (last != first)}: {count}"
        if change.swaps:
            swapped = f"{len(change.swaps)} swap{'s' * (len(change.swaps) != 1)}"
            what = f"{what}; {swapped}" if what else swapped
        elif not what:
            what = "only the order or the legs"
        measured = "" if change.measured_gain is None else f"{change.measured_gain:+.1%}"
        outcome = "withdrawn" if change.progress == "withdrawn" else change.outcome
        table.add_row(str(change.units), outcome, gain, measured, Text(what))
    if any(change.swaps for change in changes):
        notes.append(Text("In a swap, a task only crosses to the facing station.", "dim"))
    return Group(table, *notes)
