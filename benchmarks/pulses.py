"""What the twin makes of lines whose stations send nothing but the time of each completion."""

import argparse
import json
import math
import random
from collections.abc import Iterator, Sequence
from statistics import fmean, median
from typing import Any, NamedTuple

from twin.balancing.warmup import warm_up
from twin.cli.lifetime import use_one_blas_thread
from twin.control.advice import advise
from twin.control.briefing import brief
from twin.control.controller import Controller
from twin.control.events import Opened
from twin.control.intake import read_report
from twin.control.state import LineState
from twin.line.line import Line

START = 1_790_000_000
_UNITS_BEFORE_JOINING = 30
_UNITS_BETWEEN_SOLVES = 20


class Pulse(NamedTuple):
    ts: float
    station: int
    unit: int


class Conditions(NamedTuple):
    """Unless the floor is `known`, the twin joins a running line, and is told no buffers."""

    known: bool = False
    # Times are rounded up to this, and this share of pulses never comes.
    polled: float = 0.0
    lost: float = 0.0


CONDITIONS = {
    "Buffers known, line empty at first": Conditions(known=True),
    "Buffers unknown, line running": Conditions(),
    "The same, polled each second": Conditions(polled=1),
    "The same, polled every 5 s": Conditions(polled=5),
    "The same, 1 pulse in 200 lost": Conditions(lost=0.005),
}


def pulses(
    seconds: Sequence[float], buffers: Sequence[int], units: int, noise: float, rng: random.Random
) -> list[Pulse]:
    """With no code of the product's. `buffers[k]` lies between stations k and k + 1."""
    left: dict[tuple[int, int], float] = {}
    made = []
    for unit in range(units):
        for station, mean in enumerate(seconds):
            began = max(left.get((station, unit - 1), 0), left.get((station - 1, unit), 0))
            done = began + mean * rng.lognormvariate(-(noise**2) / 2, noise)
            ahead = unit - buffers[station] - 1 if station < len(buffers) else -1
            left[station, unit] = max(done, left.get((station + 1, ahead), 0))
            made.append(Pulse(done, station, unit))
    return sorted(made)


def chain(stations: int, buffers: Sequence[int] = ()) -> dict[str, Any]:
    """A line file with six free tasks of 5 s at each station."""
    lists = {f"S{n}": [f"T{n}{letter}" for letter in "abcdef"] for n in range(1, stations + 1)}
    told = [{}, *({"buffer": buffer} for buffer in buffers), *[{}] * stations]
    return {
        "id": "chain",
        "tasks": [{"id": task, "time": 5} for tasks in lists.values() for task in tasks],
        "stations": [
            {"id": station, "tasks": tasks} | buffer
            for (station, tasks), buffer in zip(lists.items(), told, strict=False)
        ],
        "control": {"mode": "observe", "solve_seconds": 0.05},
    }


def watched(
    seconds: Sequence[float],
    buffers: Sequence[int],
    conditions: Conditions,
    units: int = 100,
    noise: float = 0.05,
    seed: int = 0,
) -> LineState:
    """The twin, once it has seen so many units leave."""
    line = Line.model_validate(chain(len(seconds), buffers if conditions.known else ()))
    opened = Opened(line, line.first_plan or {}, epoch=0)
    controller = Controller(LineState.at_first(opened))
    controller.handle(opened)
    heard = list(_heard(seconds, buffers, conditions, units, noise, random.Random(seed)))
    for number, (ts, station, _) in enumerate(heard, 1):
        body = json.dumps({"id": number, "ts": START + ts}).encode()
        controller.handle(read_report(f"station/S{station + 1}/completed", body))
        if (len(heard) - number) % (_UNITS_BETWEEN_SOLVES * len(seconds)) == 0:
            controller.handle(advise(brief(controller.state)))
    return controller.state


def _heard(
    seconds: Sequence[float],
    buffers: Sequence[int],
    conditions: Conditions,
    units: int,
    noise: float,
    rng: random.Random,
) -> Iterator[Pulse]:
    before = 0 if conditions.known else _UNITS_BEFORE_JOINING
    made = pulses(seconds, buffers, before + units + sum(buffers) + len(seconds), noise, rng)
    exits = [0.0, *(pulse.ts for pulse in made if pulse.station == len(seconds) - 1)]
    for pulse in made:
        if exits[before] < pulse.ts <= exits[before + units] and rng.random() >= conditions.lost:
            step = conditions.polled
            yield pulse._replace(ts=math.ceil(pulse.ts / step) * step) if step else pulse


def measure(conditions: Conditions, seeds: range) -> list[str]:
    found, advised, errors, covered = [], [], [], []
    for seed in seeds:
        rng = random.Random(seed)
        seconds = [30 * rng.uniform(0.85, 1.1) for _ in range(rng.randint(4, 8))]
        slow = rng.randrange(len(seconds))
        seconds[slow] = 30 * rng.uniform(1.25, 1.5)
        buffers = [rng.randint(0, 4) for _ in seconds[1:]]
        state = watched(seconds, buffers, conditions, noise=rng.uniform(0.03, 0.1), seed=seed)
        found.append(state.bottleneck == f"S{slow + 1}")
        advised.append(state.pending is not None)
        for load, true in zip(state.loads, seconds, strict=True):
            errors.append(abs(load.mean / true - 1))
            covered.append(abs(load.mean - true) <= 2 * load.sd)
    shares = found, advised, [error <= 0.1 for error in errors], covered
    return [*(f"{fmean(share):.0%}" for share in shares), f"{median(errors):.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=100)
    flags = parser.parse_args()
    warm_up()
    use_one_blas_thread()
    print("| Floor | Bottleneck named | Advice | Within 10% | Within 2 deviations | Median error |")
    print("|---" * 6 + "|")
    for name, conditions in CONDITIONS.items():
        cells = measure(conditions, range(flags.first_seed, flags.first_seed + flags.lines))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
