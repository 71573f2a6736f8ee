"""`twin gateway`: a line file's mapping, tried on sample messages."""

import time
from collections.abc import Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from pydantic_core import to_jsonable_python

from edge_agents.broker_address import BrokerAddress
from edge_agents.pad_text import printable
from twin.cli.options import CaFile, LineFile, LoginFile, broker_at
from twin.cli.output import AsJson, print_json, progress, results
from twin.cli.panels import plain_table
from twin.cli.reading import read_line
from twin.line.errors import InputError
from twin.line.gateways import check_filter
from twin.line.line import Line
from twin.line.mistakes import quoted

if TYPE_CHECKING:
    from twin.control.gateway.rehearsal import Rehearsal
    from twin.control.gateway.translator import Arrival

_EVENTS_SHOWN, _ROWS_SHOWN = 12, 40


def gateway(
    file: LineFile,
    samples: Annotated[
        Path | None, typer.Argument(help="Messages, one a line: the topic, a space, the body.")
    ] = None,
    broker: Annotated[
        str | None, typer.Option(help="Listen at mqtt://HOST:PORT instead. Nothing is sent.")
    ] = None,
    topic: Annotated[
        str | None,
        typer.Option(
            help="What to listen to, such as plant/#. For a file: the topic that it lacks."
        ),
    ] = None,
    seconds: Annotated[float, typer.Option(min=0.1, max=86400, help="How long to listen.")] = 120,
    save: Annotated[Path | None, typer.Option(help="Keep what was heard in this new file.")] = None,
    login: LoginFile = None,
    ca: CaFile = None,
    as_json: AsJson = False,
) -> None:
    """Try the line file's gateways on sample messages, and draft what is missing."""
    from twin.control.gateway.rehearsal import cycle_time_of, rehearse
    from twin.history.captures import read_capture

    line = read_line(file)
    if broker and not samples:
        arrivals = _listen(line, broker_at(broker, login, ca), topic, seconds, save)
    elif samples and not (broker or save):
        arrivals = read_capture(samples, topic, round(time.time()), cycle_time_of(line))
    else:
        raise InputError(
            "name a file of sample messages, or else listen with --broker URL and perhaps --save."
        )
    rehearsal = rehearse(line, arrivals)
    if as_json:
        print_json(to_jsonable_python(rehearsal))
    else:
        _show(rehearsal, line.zone)
    if not arrivals or (line.gateways and not rehearsal.tags):
        progress.print("No sample fits the mapping." if arrivals else "There were no messages.")
        raise typer.Exit(1)


def _listen(
    line: Line, address: BrokerAddress, topic: str | None, seconds: float, save: Path | None
) -> list["Arrival"]:
    from twin.history.captures import write_capture
    from twin.service.brokers.listening import listen

    filters = [topic] if topic else [gateway.filter for gateway in line.gateways]
    if not filters:
        raise InputError(f"{line.id} has no gateways yet. Say where to listen: --topic 'plant/#'.")
    try:
        check_filter(filters[0])
    except InputError as error:
        raise InputError(f"--topic: {error}") from None
    if save and (save.exists() or not save.parent.is_dir()):
        raise InputError(f"--save: name a new file in a folder that exists, not {save}.")
    progress.print(f"Listening at {address} for {seconds:g} s. Ctrl-C ends it sooner.")
    arrivals = listen(address, filters, seconds)
    if save:
        write_capture(save, arrivals)
    return arrivals


def _show(rehearsal: "Rehearsal", zone: tzinfo) -> None:
    results.print(
        f"{rehearsal.line}: {rehearsal.messages} messages gave {len(rehearsal.events)} events, "
        f"{rehearsal.duplicates} repeats and {len(rehearsal.rejected)} faults.",
        style="bold",
    )
    if rehearsal.tags:
        units = ", ".join(f"{station} {count}" for station, count in rehearsal.completed.items())
        results.print(f"Completed: {units}")
    _table(
        ("Tag", "Means", "Station", ">Samples", ">Bad quality", "Last value"),
        [
            (it.tag, it.means, it.station, it.samples, it.bad_quality, quoted(it.last))
            for it in rehearsal.tags
        ],
    )
    events = [_event_row(event, zone) for event in rehearsal.events]
    _table((f"Time ({zone})", "Event", "Fields"), events, _EVENTS_SHOWN)
    _table(
        (">Message", "Topic", "Fault"),
        [(it.message, it.topic, it.reason) for it in rehearsal.rejected],
        _EVENTS_SHOWN,
    )
    _table(
        ("Topic", "Unmapped tag", "Values"),
        [(it.topic, it.tag, ", ".join(it.values)) for it in rehearsal.unmapped],
    )
    for note in rehearsal.notes:
        results.print(f"\nNote: {printable(note)}", style="yellow")
    if rehearsal.draft:
        results.print("\nA guess at the unmapped tags. Check it, and put it in the line file:\n")
        results.print(rehearsal.draft, soft_wrap=True)


def _event_row(event: dict[str, Any], zone: tzinfo) -> tuple[str, str, str]:
    rest = (f"{key}={value}" for key, value in event.items() if key not in ("topic", "id", "ts"))
    moment = datetime.fromtimestamp(event["ts"], zone)
    return f"{moment:%Y-%m-%d %H:%M:%S}", event["topic"], " ".join(rest)


def _table(
    headers: Sequence[str], rows: Sequence[Sequence[object]], most: int = _ROWS_SHOWN
) -> None:
    if not rows:
        return
    table = plain_table(*headers)
    for column in table.columns:
        column.overflow = "fold"
    for row in rows[:most]:
        table.add_row(*(printable(str(cell)) for cell in row))
    results.line()
    results.print(table)
    if len(rows) > most:
        results.print(f"and {len(rows) - most} more, which --json lists", style="dim")
