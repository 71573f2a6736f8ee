"""`twin emulate`: an emulated floor for a twin that is already running."""

from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from edge_agents.broker_address import DEFAULT_PREFIX, DEFAULT_URL, topic_path
from twin.cli.lifetime import log_to_stderr, run_until_stopped
from twin.cli.options import (
    CaFile,
    LineFile,
    LoginFile,
    Prefix,
    ScenarioFile,
    Seed,
    Speed,
    Units,
    broker_at,
    scenario_for,
)
from twin.cli.outcome_panel import clean_bill
from twin.cli.output import AsJson, print_json, progress, results
from twin.cli.panels import duration
from twin.cli.reading import read_line
from twin.line.errors import InputError

_SPEED = 60


def emulate(
    file: LineFile,
    broker: Annotated[str, typer.Option(help="The twin's broker.")] = DEFAULT_URL,
    login: LoginFile = None,
    ca: CaFile = None,
    scenario_file: ScenarioFile = None,
    units: Units = None,
    speed: Speed = None,
    seed: Seed = None,
    prefix: Prefix = DEFAULT_PREFIX,
    as_json: AsJson = False,
) -> None:
    """Play the floor over MQTT, through the edge agents, for a twin that is running."""
    from twin.control.start import check_runnable
    from twin.emulator.live import LiveFloor

    line, address = read_line(file), broker_at(broker, login, ca)
    check_runnable(line)
    scenario = scenario_for(line, scenario_file, units, seed)
    observed = line.control.mode == "observe"
    if observed and not line.first_plan:
        raise InputError(
            f"{file}: in observe mode the floor gets no plan. List each station's tasks."
        )
    log_to_stderr()
    with TemporaryDirectory() as spools:
        root, plan = topic_path(prefix, line.id), line.first_plan if observed else None
        live = LiveFloor(line, scenario, address, root, Path(spools), plan)
        progress.print(f"Making {scenario.units} units, once the twin's instructions are here.")
        run_until_stopped(live.run(speed or scenario.speed or _SPEED))
    floor = live.floor
    made, seconds = len(floor.finish_times), max(floor.finish_times, default=0.0)
    if as_json:
        result = {"units": made, "seconds": seconds, "unsent": live.unsent, "faults": floor.faults}
        print_json(
            result | {"resources": asdict(floor.logistics.tally) if floor.logistics else None}
        )
    else:
        results.print(f"Made {made} units in {duration(seconds)} of line time.")
        results.print(
            "\n".join(floor.faults) or clean_bill(floor.logistics is not None), markup=False
        )
        if live.unsent:
            results.print(f"The broker never took {live.unsent} messages.")
    if floor.faults or live.unsent:
        raise typer.Exit(1)
