"""`twin token`: who may use the pages and the API from other machines."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from edge_agents.messages import explain
from twin.cli.options import DEFAULT_DATA, Data, tokens_in
from twin.cli.output import AsJson, progress
from twin.line.errors import InputError
from twin.web.tokens import Grant, TokenFile

app = typer.Typer(help="Add, list and remove tokens for HTTP.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(help="Of a person or a device, as the journal will show it.")]
File = Annotated[
    Path | None, typer.Option("--tokens", metavar="FILE", help="Default: tokens.json in --data.")
]


@app.command()
def add(
    name: Name,
    role: Annotated[str, typer.Option(help="view, operate or supervise.")],
    line: Annotated[str | None, typer.Option(help="The only line that it may act on.")] = None,
    station: Annotated[str | None, typer.Option(help="The station that it operates.")] = None,
    worker: Annotated[str | None, typer.Option(help="The worker whose bong it confirms.")] = None,
    data: Data = DEFAULT_DATA,
    file: File = None,
    as_json: AsJson = False,
) -> None:
    """Make a token, and print it. A running twin accepts it at once."""
    written = {"name": name, "role": role, "line": line, "station": station, "worker": worker}
    try:
        grant = Grant.model_validate(written)
    except ValidationError as error:
        raise InputError(f"{explain(error)}. See `twin token add --help`.") from None
    with _writing(file or tokens_in(data)) as tokens:
        token = tokens.add(grant)
    print(json.dumps(written | {"token": token}) if as_json else token)
    progress.print(f"{name} may {grant.reach}. The token is shown only this once.", soft_wrap=True)


@app.command("list")
def list_tokens(data: Data = DEFAULT_DATA, file: File = None, as_json: AsJson = False) -> None:
    """Say who may do what."""
    grants = TokenFile(file or tokens_in(data)).grants()
    if as_json:
        print(json.dumps([grant.model_dump(exclude={"sha256"}) for grant in grants]))
    else:
        print("\n".join(f"{it.name} may {it.reach}." for it in grants) or "There are no tokens.")


@app.command()
def remove(name: Name, data: Data = DEFAULT_DATA, file: File = None) -> None:
    """End a token. Pages that are open with it go offline within seconds."""
    with _writing(file or tokens_in(data)) as tokens:
        tokens.remove(name)


@contextmanager
def _writing(path: Path) -> Iterator[TokenFile]:
    try:
        yield TokenFile(path)
    except OSError as error:
        raise InputError(f"{path} can't be written: {error.strerror}. Use --tokens.") from None
