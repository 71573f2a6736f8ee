"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from edge_agents.broker_address import BrokerAddress, topic_path
from twin.emulator.scenario import FASTEST, Scenario
from twin.line.errors import InputError
from twin.line.limits import MAX_COUNT
from twin.line.line import Line
from twin.line.readers import read_yaml_model

DEFAULT_DATA = Path("twin-data")


def _check_speed(speed: float | None) -> float | None:
    if speed is not None and not 0 < speed <= FASTEST:
        raise typer.BadParameter(f"give a number above 0 and up to {FASTEST}")
    return speed


def _check_prefix(prefix: str) -> str:
    try:
        return topic_path(prefix)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


LineFile = Annotated[Path, typer.Argument(help="A line file.", metavar="LINE.yaml")]
Prefix = Annotated[str, typer.Option(help="The topic above the lines.", callback=_check_prefix)]
LineFiles = Annotated[list[Path], typer.Argument(help="Line files.", metavar="LINE.yaml...")]
LoginFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="The broker's USER:PASSWORD. Default: $TWIN_BROKER_USER and $TWIN_BROKER_PASSWORD.",
    ),
]
CaFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A certificate to trust. Default: the system's.")
]
Data = Annotated[Path, typer.Option(help="The folder of `twin run`.")]
Speed = Annotated[
    float | None,
    typer.Option(
        help="Times real time. Default: the scenario's, or 600 in a demo and 60 otherwise.",
        callback=_check_speed,
    ),
]
Units = Annotated[int | None, typer.Option(min=1, max=MAX_COUNT, help="How many units to make.")]
Seed = Annotated[int | None, typer.Option(min=0, max=MAX_COUNT, help="Seeds all the floor's luck.")]
ScenarioFile = Annotated[
    Path | None, typer.Option("--scenario", help="What happens on the floor. Default: only noise.")
]


def broker_at(url: str, login: Path | None, ca: Path | None) -> BrokerAddress:
    try:
        address = BrokerAddress.parse(url)
    except ValueError as error:
        raise InputError(f"--broker: {error}.") from None
    try:
        return address.secured(login, ca)
    except ValueError as error:
        raise InputError(f"{error}.") from None


def scenario_for(line: Line, file: Path | None, units: int | None, seed: int | None) -> Scenario:
    scenario = read_yaml_model(file, Scenario) if file else Scenario()
    try:
        scenario.check_against(line)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    given = {"units": units, "seed": seed}
    return scenario.model_copy(update={k: v for k, v in given.items() if v is not None})


def tokens_in(data: Path) -> Path:
    return data / "tokens.json"


def host_and_port(address: str, flag: str = "--http") -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not port.isdecimal() or int(port) > 65535:
        raise InputError(f"{flag}: write HOST:PORT, such as 127.0.0.1:8080, not {address!r}.")
    return host.strip("[]") or "127.0.0.1", int(port)
