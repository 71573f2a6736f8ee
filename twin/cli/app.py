"""The subcommands. Each imports what is heavy only when it runs."""

from importlib.metadata import version
from typing import Annotated

import typer

from twin.cli.backup import backup, restore
from twin.cli.balance import balance
from twin.cli.broker import broker
from twin.cli.check import check
from twin.cli.demo import demo
from twin.cli.emulate import emulate
from twin.cli.gateway import gateway
from twin.cli.import_list import import_list
from twin.cli.maintenance import maintenance
from twin.cli.reading import with_reading_flags
from twin.cli.rebalance import rebalance
from twin.cli.reliability import reliability
from twin.cli.replay import replay
from twin.cli.report import report
from twin.cli.run import run
from twin.cli.schedule import schedule
from twin.cli.simulate import simulate
from twin.cli.token import app as token

app = typer.Typer(
    help="Keep an assembly line balanced while it runs.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_ON_PAPER = (check, import_list, balance, rebalance, report, schedule, reliability, maintenance)
for command in (demo, run, *_ON_PAPER, simulate, emulate, gateway, replay, broker):
    # An event log has reading flags of its own.
    flagged = command if command is replay else with_reading_flags(command)
    app.command("import" if command is import_list else None)(flagged)
app.command()(backup)
app.command()(restore)
app.add_typer(token, name="token")


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(version("assembly-line-twin"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    pass
