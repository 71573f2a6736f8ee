"""`twin demo`: a broker, the twin and an emulated line in one go."""

from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from twin.cli.kernels import compile_aloud
from twin.cli.lifetime import run_until_stopped, use_one_blas_thread
from twin.cli.options import Seed, Speed, host_and_port, scenario_for
from twin.cli.output import AsJson, progress
from twin.cli.reading import read_line
from twin.cli.simulate import report
from twin.line.errors import InputError
from twin.line.limits import MAX_COUNT
from twin.shipped import shipped

_SPEED = 600


def demo(
    example: Annotated[
        str, typer.Argument(help="kilbridge, thesis, wear, truck, u-cell, bikes, or a line file.")
    ] = "kilbridge",
    units: Annotated[
        int | None,
        typer.Option(min=1, max=MAX_COUNT, help="Default: until Ctrl-C or a time limit."),
    ] = None,
    speed: Speed = None,
    seed: Seed = None,
    approve: Annotated[
        bool, typer.Option("--approve", help="Changes wait for your approval on the dashboard.")
    ] = False,
    http: Annotated[
        str, typer.Option(help="HOST:PORT for the dashboard, on loopback. Port 0 is any free one.")
    ] = "127.0.0.1:0",
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Don't open the dashboard.")
    ] = False,
    stay: Annotated[
        bool, typer.Option("--stay", help="After the last unit, keep the dashboard until Ctrl-C.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Watch the twin rebalance an emulated line over a real broker."""
    file = _line_file(example)
    line = read_line(file).in_mode("approve" if approve else "auto")
    script = file.with_suffix(".scenario.yaml")
    scenario = scenario_for(line, script if script.exists() else None, units or MAX_COUNT, seed)

    from twin.cli.demo_stage import Stage
    from twin.control.start import warm_up_for
    from twin.web.guard import is_loopback

    address = host_and_port(http)
    if not is_loopback(address[0]):
        raise InputError(f"--http: the demo has no logins. Write 127.0.0.1:{address[1]}.")
    stage = Stage(line, scenario, address, with_browser=not no_browser)
    compile_aloud(lambda: warm_up_for(line))
    use_one_blas_thread()

    @cache
    def conclude() -> None:
        if outcome := stage.outcome():
            progress.line()
            report(outcome, as_json)
        else:
            progress.print("Stopped before the first unit was finished.")

    playing = stage.play(speed or scenario.speed or _SPEED, conclude if stay else None)
    interrupted = run_until_stopped(playing)
    conclude()
    if interrupted and units and not stage.has_ended:
        raise typer.Exit(130)


def _line_file(example: str) -> Path:
    scripts = sorted(shipped("config").glob("*.scenario.yaml"))
    names = [script.name.removesuffix(".scenario.yaml") for script in scripts]
    if example in names:
        return shipped("config") / f"{example}.yaml"
    if not Path(example).is_file():
        raise InputError(
            f"there is no example {example!r}. Name a line file, or {', '.join(names)}."
        )
    return Path(example)
