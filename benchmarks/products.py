"""What following the mix gains on the bicycle line, and what the twin then believes of the times.

python -m benchmarks.products [--seeds N] [CASE...]
"""

import argparse
import time
from statistics import fmean
from typing import Any

from twin.cli.lifetime import use_one_blas_thread
from twin.control.mix_view import mix_view
from twin.control.start import first_plan, warm_up_for
from twin.emulator.scenario import Scenario
from twin.emulator.simulation import Simulation
from twin.line.line import Line
from twin.line.readers import read_line
from twin.shipped import shipped

_UNITS = 250
_NEW_MIX = {"unit": 80, "mix": {"city": 20, "trekking": 20, "electric": 60}}
_UNNAMED = ("started", "unit", "revision", "duration", "tasks")
CASES: dict[str, dict[str, Any]] = {
    "named": {"mixes": [_NEW_MIX]},
    "unnamed": {"mixes": [_NEW_MIX], "reports": _UNNAMED},
    "announced": {"mixes": [_NEW_MIX | {"announced": True}], "reports": _UNNAMED},
    "pulses": {"mixes": [_NEW_MIX], "reports": ["product"]},
    "paced": {"mixes": [_NEW_MIX]},
    "random": {"mixes": [_NEW_MIX], "sequence": "random"},
    "steady": {"sequence": "random"},
    "batches": {"batch": 25},
}


def run(line: Line, scenario: Scenario) -> tuple[float, float, float, float]:
    """The gain, the changes, the worst error in a product's station load at the end, and CPU."""
    simulation = Simulation(line, first_plan(line, compiled=True), scenario)
    began = time.process_time()
    outcome = simulation.run()
    seconds, state = time.process_time() - began, simulation.controller.state
    mix = mix_view(state)
    assert mix
    assert not outcome.faults, outcome.faults
    errors = [
        abs(product.loads[station] / true - 1)
        for product in mix.products
        for station, work in state.changeover.plan.items()
        if (true := sum(line.tasks.times_of(product.id)[task] for task in work))
    ]
    return outcome.gain, len(outcome.changes), max(errors), seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES), metavar="CASE")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - CASES.keys():
        parser.error(f"there is no case {min(unknown)}. Choose from {', '.join(CASES)}.")
    bikes = read_line(shipped("config") / "bikes.yaml")
    warm_up_for(bikes)
    use_one_blas_thread()
    print("| Case | Gain | Changes | Worst load error | CPU seconds |\n|---|---|---|---|---|")
    for case in arguments.cases:
        line = bikes.model_copy(update={"flow": "paced"}) if case == "paced" else bikes
        runs = [
            run(line, Scenario(units=_UNITS, seed=seed, **CASES[case]))
            for seed in range(1, arguments.seeds + 1)
        ]
        gain, changes, error, seconds = map(fmean, zip(*runs, strict=True))
        print(f"| {case} | {gain:.1%} | {changes:.1f} | {error:.1%} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
