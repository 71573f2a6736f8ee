"""How well the solver keeps to its limits: `python -m benchmarks.solver.limits`, in two minutes."""

import random
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import twin
from benchmarks.solver.generated import CYCLE_TIME, Recipe, line_around_plan
from benchmarks.solver.tables import table
from twin.balancing.warmup import warm_up

_TIME_LIMITS = (0.02, 0.1, 1)
_LONG_SECONDS = 10


def _questions(count: int) -> dict[str, Callable[..., object]]:
    """On a line with unrounded times, so that most run to their limit."""
    tasks, hidden = line_around_plan(Recipe(count, max(4, count // 1000), 1.5, whole_times=False))
    old = twin.balance(tasks, stations=len(hidden), time_limit=0.5, memory_limit=250)
    draw = random.Random(count)
    tasks = tasks.with_times({t: time * draw.uniform(0.9, 1) for t, time in tasks.times.items()})
    return {
        "stations": partial(twin.balance, tasks, cycle_time=CYCLE_TIME),
        "cycle": partial(twin.balance, tasks, stations=len(hidden)),
        "range": partial(twin.balance, tasks, stations=range(len(hidden) // 2, len(hidden))),
        "rebalance": partial(twin.rebalance, tasks, old),
        "trade-off": partial(twin.trade_off, tasks, old),
    }


def _overrun(question: Callable[..., object], limit: float, **options: int) -> float:
    started = time.monotonic()
    question(time_limit=limit, **options)
    return time.monotonic() - started - limit


def _overruns() -> Iterator[tuple[object, ...]]:
    for count in (100, 1000, 3000):
        questions = _questions(count).values()
        worst = (max(_overrun(one, limit) for one in questions) for limit in _TIME_LIMITS)
        yield count, *(f"{1000 * seconds:+.0f} ms" for seconds in worst)


def _peak(count: int, megabytes: int) -> tuple[object, ...]:
    warm_up()
    questions = _questions(count)
    overrun = max(
        _overrun(questions[name], _LONG_SECONDS, memory_limit=megabytes)
        for name in ("cycle", "rebalance")
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return count, megabytes, f"{peak:.0f}", f"{1000 * overrun:+.0f} ms"


def main() -> None:
    # Each peak needs a process of its own. They come first, since a child inherits its parent's.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        rows = pool.map(_peak, (100, 1000, 1000, 3000), (500, 500, 300, 500))
        columns = ("Tasks", "Memory limit (MB)", "Process peak", f"Overrun of {_LONG_SECONDS} s")
        print(*table(columns, rows), sep="\n", flush=True)
    warm_up()
    headings = (f"Worst overrun of {limit} s" for limit in _TIME_LIMITS)
    print(*table(("Tasks", *headings), _overruns()), sep="\n")


if __name__ == "__main__":
    main()
