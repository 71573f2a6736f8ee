"""The `twin` entry point. Commands import what is heavy only when they run."""

import os
import sys
import threading

import typer

from twin.cli.balance import balance
from twin.cli.check import check
from twin.cli.demo import demo
from twin.cli.emulate import emulate
from twin.cli.rebalance import rebalance
from twin.cli.replay import replay
from twin.cli.run import run
from twin.cli.simulate import simulate
from twin.line.errors import InputError, NoPlanError
from twin.service.errors import ServiceError

app = typer.Typer(
    help="Keep an assembly line balanced while it runs.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for command in (demo, run, check, balance, rebalance, simulate, emulate, replay):
    app.command()(command)


def main() -> None:
    status = 0
    try:
        app()
    except SystemExit as ending:
        status = int(ending.code or 0)
    except (InputError, NoPlanError, ServiceError) as error:
        print(f"error: {error}", file=sys.stderr)
        status = 2 if isinstance(error, InputError) else 1
    if any(thread.name == "warm-up" for thread in threading.enumerate()):
        # A normal exit would tear LLVM down under the thread that is still compiling.
        sys.stdout.flush()
        os._exit(status)
    sys.exit(status)
