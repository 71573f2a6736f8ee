"""`twin replay` on a plant's event log, and the checks of its flags."""

from pathlib import Path
from typing import Any, cast, get_args

import typer
from pydantic_core import to_jsonable_python
from rich.text import Text

from twin.cli.kernels import compile_aloud
from twin.cli.lifetime import use_one_blas_thread
from twin.cli.log_report import print_findings
from twin.cli.output import print_json, progress
from twin.history.hints import DateOrder, Hints, Role
from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.mistakes import Mistake, listing, quoted
from twin.line.shifts import time_zone_named
from twin.line.values import parse_seconds

_SHORTEST = 0.001


def log_option(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="For an event log")


def columns_named(pairs: list[str]) -> dict[Role, str]:
    columns: dict[Role, str] = {}
    for pair in pairs:
        role, _, name = pair.partition("=")
        if role.strip().lower() not in get_args(Role) or not name.strip():
            raise InputError(
                f"--column: write {quoted(pair)} as ROLE=NAME, such as unit=serial. The roles are "
                f"{listing(get_args(Role))}."
            )
        columns[cast(Role, role.strip().lower())] = name.strip()
    return columns


def length_given(flag: str, written: str | None) -> float | None:
    try:
        seconds = None if written is None else parse_seconds(written)
    except Mistake as mistake:
        raise InputError(f"{flag}: {mistake}") from None
    if seconds is not None and seconds < _SHORTEST:
        raise InputError(f"{flag}: {quoted(written)} is too short. Give one such as 15min or 8h.")
    return seconds


def order_given(written: str | None) -> DateOrder | None:
    if written is not None and written not in get_args(DateOrder):
        raise InputError(f"--date-order: {quoted(written)} is not one. Give dmy or mdy.")
    return cast(DateOrder | None, written)


def zone_given(written: str | None, line: Line | None) -> str | None:
    try:
        return time_zone_named(written) if written else line.time_zone if line else None
    except Mistake as mistake:
        raise InputError(f"--time-zone: {mistake}") from None


def replay_log(path: Path, hints: Hints, line: Line | None, as_json: bool) -> None:
    from twin.history.log import Log
    from twin.history.study import study

    log = Log(path, hints)
    if line:
        from twin.control.start import check_runnable, warm_up_for

        check_runnable(line)
        compile_aloud(lambda: warm_up_for(line))
        use_one_blas_thread()
    if progress.is_terminal:
        with progress.status("Reading") as status:
            findings = study(log, hints, line, lambda text: status.update(Text(text)))
    else:
        findings = study(log, hints, line)
    if as_json:
        print_json(to_jsonable_python(findings, by_alias=True))
    else:
        print_findings(findings, log.instants)
