"""How well the twin forecasts the time to a wear threshold, beside a straight line.

Run `TWIN_DATA=<the folder that holds field/degradation> python -m benchmarks.wear`.
"""

import csv
import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.stats import linregress
from scipy.stats import t as student

from twin.control.learning.belief import Floats
from twin.control.wear.machine import Machine
from twin.control.wear.outlook import Remaining
from twin.line.line import Maintenance

# The file, its columns for the unit, time and level, and the thresholds. The last is failure.
FIELD = {
    "Lasers": ("gaas_laser_current_increase.csv", ("unit", "hours", "increase"), (4, 6, 8, 10)),
    "Cracks": ("virkler_crack_growth.csv", ("V1", "V2", "V3"), (20, 25, 30)),
}
# Huo and Lee's shapes and rates for one reading, their noise and their thresholds.
PROCESSES = ((0.05, 0.1), (0.025, 0.1), (0.02, 0.2))
NOISE = 0.5
PAPER_LIMITS = Maintenance(preventive_at=16, failure_at=30, duration=1)
MACHINES, LIVES, SEED = 100, 3, 2026
FIRST_FORECAST = 5


@dataclass(frozen=True)
class Life:
    times: Floats
    readings: Floats
    # When the threshold was reached, or None if the record ends first.
    crossing: float | None


@dataclass(frozen=True)
class Trial:
    """Both forecasts at one reading. If `censored`, more than `left` was left."""

    twin: Remaining | None
    line: Remaining | None
    left: float
    censored: bool


def straight_line(times: Floats, readings: Floats, threshold: float) -> Remaining | None:
    """When a least-squares line, and the edges of its 90% prediction band, reach the threshold."""
    line = linregress(times, readings)
    if line.slope <= 0:
        return None
    middle, count = times.mean(), len(times)
    distance, now = threshold - readings.mean(), times[-1] - middle
    # The band's half width at x from the middle is the root of  floor + flare·x².
    flare = (student.ppf(0.95, count - 2) * line.stderr) ** 2
    floor = flare * times.var() * (count + 1)
    roots = np.roots([line.slope**2 - flare, -2 * line.slope * distance, distance**2 - floor])
    low, high = np.sort(roots.real)
    if line.slope**2 <= flare:
        # The slope may be zero, so the band's lower edge never gets there.
        low, high = (high if distance**2 > floor else now), math.inf
    return Remaining(*(max(float(x - now), 0.0) for x in (low, distance / line.slope, high)))


def trials(machine: Machine, life: Life, limits: Maintenance, threshold: float) -> Iterator[Trial]:
    """Plays a life to the machine, and forecasts at each reading before the crossing."""
    end = float(life.times[-1]) if life.crossing is None else life.crossing
    for count, now in enumerate(life.times.tolist(), 1):
        machine.read(now, float(life.readings[count - 1]), limits)
        if count >= FIRST_FORECAST and now < end:
            line = straight_line(life.times[:count], life.readings[:count], threshold)
            twin = twin_forecast(machine, limits, threshold, now)
            yield Trial(twin, line, end - now, life.crossing is None)


def twin_forecast(
    machine: Machine, limits: Maintenance, threshold: float, now: float
) -> Remaining | None:
    if (outlook := machine.outlook(limits)) is None:
        return None
    left = outlook.to_failure if threshold == limits.failure_at else outlook.to_preventive
    if left is None:
        return None
    return Remaining(
        *(max(x - (now - outlook.at), 0.0) for x in (left.low, left.median, left.high))
    )


def field_records(file: Path, columns: Sequence[str]) -> list[Floats]:
    """For each unit, a row of times and a row of readings."""
    unit, time, level = columns
    records = defaultdict(list)
    with file.open(newline="") as stream:
        for row in csv.DictReader(stream):
            records[row[unit]].append((float(row[time]), float(row[level])))
    return [np.array(sorted(record)).T for record in records.values()]


def field_life(record: Floats, threshold: float) -> Life:
    """The first crossing is interpolated between the readings on either side of it."""
    times, readings = record
    if readings.max() < threshold:
        return Life(times, readings, None)
    first = int(np.argmax(readings >= threshold))
    around = slice(first - 1, first + 1)
    return Life(times, readings, float(np.interp(threshold, readings[around], times[around])))


def simulated_life(shape: float, rate: float, start: float, rng: np.random.Generator) -> Life:
    """Ends two readings after the crossing, which is taken to lie midway between two readings."""
    levels = [0.0]
    while len(levels) < 3 or levels[-3] < PAPER_LIMITS.preventive_at:
        levels.append(levels[-1] + rng.gamma(shape, 1 / rate))
    times = start + np.arange(len(levels), dtype=np.float64)
    return Life(times, rng.normal(levels, NOISE), float(times[-3]) - 0.5)


def score(forecasts: Sequence[tuple[Remaining, Trial]]) -> str:
    """The median error and bias where the crossing was seen, and how often the interval held."""
    seen = [(forecast, trial.left) for forecast, trial in forecasts if not trial.censored]
    errors = np.array([forecast.median / left - 1 for forecast, left in seen])
    held = sum(forecast.low <= left <= forecast.high for forecast, left in seen)
    # A censored unit can prove an interval wrong, but never right.
    unknown = sum(trial.censored and forecast.high > trial.left for forecast, trial in forecasts)
    holds = f"{held / len(seen):.0%}"
    if len(seen) < len(forecasts):
        holds += f" ({held / len(forecasts):.0%} to {(held + unknown) / len(forecasts):.0%})"
    return f"{np.median(np.abs(errors)):.0%} | {np.median(errors):+.0%} | {holds}"


def print_row(name: str, lives: Sequence[Life], made: Sequence[Trial]) -> None:
    """Both methods are scored at the same readings: those at which both had a forecast."""
    both = [(trial.twin, trial.line, trial) for trial in made if trial.twin and trial.line]
    crossed = sum(life.crossing is not None for life in lives)
    twin = score([(forecast, trial) for forecast, _, trial in both])
    line = score([(forecast, trial) for _, forecast, trial in both])
    print(f"| {name} | {crossed} of {len(lives)} | {len(both)} of {len(made)} | {twin} | {line} |")


def measure_field(folder: Path) -> None:
    for name, (file, columns, thresholds) in FIELD.items():
        records, failure = field_records(folder / file, columns), thresholds[-1]
        for threshold in thresholds:
            preventive = threshold if threshold < failure else thresholds[-2]
            limits = Maintenance(preventive_at=preventive, failure_at=failure, duration=1)
            lives = [field_life(record, threshold) for record in records]
            made = [trial for life in lives for trial in trials(Machine(), life, limits, threshold)]
            print_row(f"{name} to {threshold}", lives, made)


def measure_simulated(shape: float, rate: float) -> str:
    """Prints the forecasts' rows, and returns a row on how the lives ended."""
    ends: Counter[str] = Counter()
    rng = np.random.default_rng(SEED)
    lives: dict[str, list[Life]] = defaultdict(list)
    made: dict[str, list[Trial]] = defaultdict(list)
    for _ in range(MACHINES):
        machine, now = Machine(), 0.0
        for age in ["first life"] + ["later lives"] * (LIVES - 1):
            life = simulated_life(shape, rate, now, rng)
            lives[age].append(life)
            made[age] += trials(machine, life, PAPER_LIMITS, PAPER_LIMITS.preventive_at)
            now = float(life.times[-1])
            outlook = machine.outlook(PAPER_LIMITS)
            ends["due" if outlook and outlook.due else "fault" if machine.fault else "unsure"] += 1
            machine.resume(now, maintained=True)
    for age in lives:
        print_row(f"Gamma {shape}, {rate}: {age}", lives[age], made[age])
    return f"| Gamma {shape}, {rate} | {ends['due']} | {ends['unsure']} | {ends['fault']} |"


def main() -> None:
    folder = Path(os.environ.get("TWIN_DATA", ""), "field", "degradation")
    if not folder.is_dir():
        raise SystemExit("set TWIN_DATA to the folder that holds field/degradation")
    scores = "Twin: error | Bias | Holds | Line: error | Bias | Holds"
    print(f"| Readings | Crossed | Forecasts | {scores} |\n{'|---' * 9}|")
    measure_field(folder)
    endings = [measure_simulated(shape, rate) for shape, rate in PROCESSES]
    print(f"\n| Third reading past the threshold | Due | Not yet | Sensor blamed |\n{'|---' * 4}|")
    print(*endings, sep="\n")


if __name__ == "__main__":
    main()
