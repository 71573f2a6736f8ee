"""A replayed event log, drawn for a terminal."""

from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING

from rich.table import Table

from twin.cli.output import print_facts, results
from twin.cli.panels import duration, plain_table
from twin.line.mistakes import listing
from twin.reports.figures import counted, number

if TYPE_CHECKING:
    from twin.history.findings import Advice, Findings
    from twin.history.instants import Instants

When = Callable[[float], str]

_CLEAR_BOTTLENECK = 0.5
_WORTH_NAMING = 0.1
_CHANGES_SHOWN = 8


def print_findings(findings: "Findings", instants: "Instants") -> None:
    def when(instant: float) -> str:
        if instants.clock is None:
            return number(instant)
        shown = datetime.fromtimestamp(instant, instants.clock)
        day = f"{shown:%Y-%m-%d}" if instants.dated else f"day {int(instant // 86400) + 1},"
        return f"{day} {shown:%H:%M}"

    print_facts(_facts(findings, when))
    results.line()
    results.print(_stations(findings))
    if guessed := [station.id for station in findings.stations if not station.starts_logged]:
        results.print(
            f"The log has no starts for {listing(guessed)}. Work there is taken to begin as soon "
            "as it could, so it includes travel and any other delay.",
            style="dim",
        )
    results.print(f"\n{_verdict(findings)}")
    if len(findings.periods) > 1:
        results.line()
        results.print(_periods(findings, when))
    if findings.flaws:
        results.print("\nFlaws in the log", style="bold")
    for flaw in findings.flaws:
        example = f": {flaw.example}" if flaw.example else ""
        results.print(f"{flaw.text}: {flaw.count:,} (first in row {flaw.first_line:,}{example})")
    if findings.advice:
        _print_advice(findings.advice, when)


def _facts(findings: "Findings", when: When) -> dict[str, str]:
    source = findings.read_as
    columns = [f"{role}={name}" for role, name in source.columns.items()]
    words = [f"{word!r} is a {kind}" for word, kind in source.words.items()]
    paused = findings.end - findings.start - findings.working_seconds
    pauses = f", and {counted(findings.pauses, 'pause')} of {duration(paused)} in all"
    hours = findings.working_seconds / 3600
    facts = {
        "Sheet": source.sheet,
        "Columns": ", ".join(columns + words),
        "Times": source.times + (f", {source.time_zone}" if source.time_zone else ""),
        "Rows": f"{findings.rows:,}, from {when(findings.start)} to {when(findings.end)}",
        "Worked": duration(findings.working_seconds) + (pauses if findings.pauses else ""),
        "Units": f"{findings.finished:,} of {findings.units:,} finished"
        + (f", {findings.finished / hours:,.1f} an hour" if hours else "")
        + (" (ids come round again, so laps are counted)" if findings.pallets else ""),
    }
    return {name: fact for name, fact in facts.items() if fact}


def _seconds(value: float | None) -> str:
    return "" if value is None else f"{value:,.{3 if value < 2 else 1}f}"


def _stations(findings: "Findings") -> Table:
    table = plain_table(
        *("Station", ">Visits", ">Mean (s)", ">SD", ">Working", ">Starved", ">Blocked", ">Other"),
        ">Bottleneck",
    )
    table.padding = (0, 1, 0, 0)
    for station in findings.stations:
        shares = station.working, station.starved, station.blocked, station.other
        table.add_row(
            *(station.id, f"{station.visits:,}", _seconds(station.mean), _seconds(station.sd)),
            *(f"{share:.1%}" for share in shares),
            f"{station.bottleneck:.0%}",
            style="bold" if station.id == findings.bottleneck else None,
        )
    return table


def _verdict(findings: "Findings") -> str:
    first, *others = sorted(findings.stations, key=lambda station: -station.bottleneck)
    if findings.bottleneck is None:
        return "The log is too short to show a bottleneck."
    if first.bottleneck >= _CLEAR_BOTTLENECK or not others:
        share = f"{first.bottleneck:.0%}"
        return f"The bottleneck is {first.id}: it held the line back {share} of the time."
    return (
        f"The bottleneck moves. Most often it is {first.id} ({first.bottleneck:.0%} of the time), "
        f"and then {others[0].id} ({others[0].bottleneck:.0%})."
    )


def _periods(findings: "Findings", when: When) -> Table:
    table = plain_table("From", "Bottleneck", ">Share", ">Its mean (s)", "Then")
    for period in findings.periods:
        first, *others = sorted(period.stations, key=lambda station: -station.bottleneck)
        named = [f"{s.id} {s.bottleneck:.0%}" for s in others if s.bottleneck >= _WORTH_NAMING]
        if period.bottleneck:
            cells = first.id, f"{first.bottleneck:.0%}", _seconds(first.mean), ", ".join(named[:3])
            table.add_row(when(period.start), *cells)
    return table


def _print_advice(advice: "Advice", when: When) -> None:
    results.print(f"\nWhat the twin would have advised on line {advice.line}", style="bold")
    for note in advice.notes:
        results.print(note)
    changes = advice.changes
    hidden = len(changes) - _CHANGES_SHOWN
    for at, change in enumerate(changes):
        if hidden > 0 and _CHANGES_SHOWN // 2 <= at < _CHANGES_SHOWN // 2 + hidden:
            if at == _CHANGES_SHOWN // 2:
                results.print(f"({hidden:,} more, which --json lists)", style="dim")
            continue
        results.print(
            f"At {when(change.at)}, after {counted(change.units, 'unit')}: {change.reason}"
        )
    if changes:
        results.print("The floor kept its plan, so each of these starts from that.", style="dim")
    if advice.last_word or not changes:
        ending = "At the end, no change." if changes else "No change."
        results.print(f"{ending} {advice.last_word or 'The log is too short to judge by.'}")
