"""`twin demo`: a broker, the twin and an emulated line in one go."""

from pathlib import Path
from typing import Annotated

import typer

from twin.cli.kernels import compile_aloud
from twin.cli.lifetime import run_until_stopped, use_one_blas_thread
from twin.cli.options import Seed, Speed, scenario_for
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
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Open no browser. There are no pages yet.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Watch the twin rebalance an emulated line over a real broker."""
    file = _line_file(example)
    line = read_line(file).in_mode("auto")
    script = file.with_suffix(".scenario.yaml")
    scenario = scenario_for(line, script if script.exists() else None, units or MAX_COUNT, seed)

    from twin.cli.demo_stage import Stage
    from twin.control.start import warm_up_for

    stage = Stage(line, scenario)
    compile_aloud(lambda: warm_up_for(line))
    use_one_blas_thread()
    interrupted = run_until_stopped(stage.play(speed or scenario.speed or _SPEED))
    if outcome := stage.outcome():
        progress.line()
        report(outcome, as_json)
    else:
        progress.print("Stopped before the first unit was finished.")
    if interrupted and units:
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
