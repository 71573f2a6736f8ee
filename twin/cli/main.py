"""The `twin` entry point. Commands import what is heavy only when they run."""

import sys

import typer

from twin.line.errors import InputError, NoPlanError

app = typer.Typer(
    help="Keep an assembly line balanced while it runs.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    try:
        app()
    except (InputError, NoPlanError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
