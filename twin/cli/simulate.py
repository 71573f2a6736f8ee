"""`twin simulate`: a what-if run with no broker."""

from typing import TYPE_CHECKING

import typer
from pydantic_core import to_jsonable_python
from rich.progress import Progress

from twin.cli.kernels import compile_aloud
from twin.cli.lifetime import use_one_blas_thread
from twin.cli.options import LineFile, ScenarioFile, Seed, Units, scenario_for
from twin.cli.outcome_panel import outcome_panel
from twin.cli.output import AsJson, print_json, progress, results
from twin.cli.reading import read_line

if TYPE_CHECKING:
    from twin.emulator.outcome import Outcome


def simulate(
    file: LineFile,
    scenario_file: ScenarioFile = None,
    units: Units = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Run an emulated line with the twin in auto mode, beside the same line left alone."""
    from twin.control.start import check_runnable, first_plan, warm_up_for
    from twin.emulator.simulation import Simulation

    line = read_line(file).in_mode("auto")
    check_runnable(line)
    scenario = scenario_for(line, scenario_file, units, seed)
    compile_aloud(lambda: warm_up_for(line))
    use_one_blas_thread()
    with Progress(console=progress, transient=True, disable=not progress.is_terminal) as bar:
        job = bar.add_task("Simulating", total=scenario.units)
        simulation = Simulation(line, first_plan(line, compiled=True), scenario)
        outcome = simulation.run(lambda made: bar.update(job, completed=made))
    report(outcome, as_json)


def report(outcome: "Outcome", as_json: bool) -> None:
    """A task that was missed, repeated or done without what it needs fails the run."""
    if as_json:
        print_json(to_jsonable_python(outcome, by_alias=True))
    else:
        results.print(outcome_panel(outcome))
    if outcome.faults:
        raise typer.Exit(1)
