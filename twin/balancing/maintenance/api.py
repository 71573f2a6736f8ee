"""`maintenance`: check the question, find the front, and check every plan on it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from twin.balancing import arguments
from twin.balancing.api import DEFAULT_TIME_LIMIT
from twin.balancing.hedging import readiness
from twin.balancing.maintenance.result import MaintenanceFront
from twin.balancing.questions import checked_share
from twin.line.errors import InputError
from twin.line.limits import MAX_STATIONS
from twin.line.mistakes import listing, quoted, suggestion
from twin.line.shape import Shape
from twin.line.tasks import TaskList

METHODS = ("auto", "nsga2", "mosa")
_OTHER_NAMES = {"nsga-ii": "nsga2", "annealing": "mosa"}
DEFAULT_SHARE = 0.5
_MOST_TASKS = 2_000


def maintenance(
    tasks: TaskList,
    *,
    stations: int | None = None,
    down: str | Sequence[str] | None = None,
    share: float | str = DEFAULT_SHARE,
    layout: str = "u",
    method: str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> MaintenanceFront:
    """Pairs of plans, for normal running and for maintenance, by cycle time and alteration.

    Each of the `stations` gets one machine; by default there are as many as machines. `down` names
    the machines or stations that stop together, by default the first. `share` is what the cycle
    time during maintenance counts for, beside the normal one.
    """
    shape = numbered_shape(tasks, stations, layout)
    return Request.checked(tasks, shape, down, share, method, time_limit).answer()


def numbered_shape(tasks: TaskList, stations: int | None, layout: str) -> Shape:
    arguments.check_tasks(tasks)
    if stations is None and len(tasks.machines) < 2:
        raise InputError("give the number of stations, or times for two machines or more.")
    count = len(tasks.machines) if stations is None else stations
    count = arguments.checked_count("the number of stations", count, 2, MAX_STATIONS)
    return Shape.numbered(arguments.checked_layout(layout), count)


@dataclass(frozen=True)
class Request:
    tasks: TaskList
    shape: Shape
    """Stations that have a machine keep it."""
    down: tuple[str, ...]
    share: float
    method: str
    time_limit: float

    @classmethod
    def checked(
        cls,
        tasks: TaskList,
        shape: Shape,
        down: str | Sequence[str] | None,
        share: float | str,
        method: str | None,
        time_limit: float,
    ) -> Self:
        if shape.layout == "two_sided":
            raise InputError("maintenance is planned only for the layouts u and straight.")
        if len(tasks) > _MOST_TASKS:
            raise InputError(f"maintenance takes at most {_MOST_TASKS:,} tasks. Split the line.")
        return cls(
            tasks,
            shape,
            _checked_down(tasks, shape, down),
            checked_share("the share of maintenance", share, 0, 1, DEFAULT_SHARE),
            _checked_method(method),
            arguments.checked_seconds("the time limit", time_limit),
        )

    def prepare(self) -> None:
        # Imported here so that `import twin` loads neither numpy nor numba.
        from twin.balancing.maintenance.fronts import prepare

        prepare(self.method)
        if self.tasks.is_restricted and self.method == "auto":
            readiness.prepare()

    def answer(self) -> MaintenanceFront:
        from twin.balancing.maintenance.fronts import solve

        self.prepare()
        started = time.monotonic()
        found = solve(self.tasks, self.shape, self.down, self.share, self.method, self.time_limit)
        return MaintenanceFront(
            method=self.method,
            down=self.down,
            share=self.share,
            seconds=round(time.monotonic() - started, 4),
            **found._asdict(),
        )


def _checked_method(method: str | None) -> str:
    name = METHODS[0] if method is None else _OTHER_NAMES.get(str(method).lower(), method)
    if name not in METHODS:
        raise InputError(f"there is no method {method!r}. Use one of {', '.join(METHODS)}.")
    return name


def _checked_down(tasks: TaskList, shape: Shape, down: object) -> tuple[str, ...]:
    placed = shape.machines.values()
    spare = tasks.machines if None in placed else ()
    known = list(dict.fromkeys((*filter(None, placed), *spare, *shape.stations)))
    names = known[:1] if down is None else [down] if isinstance(down, str) else down
    if not (isinstance(names, list | tuple) and names and all(isinstance(n, str) for n in names)):
        raise InputError("down must name a machine or station, or list some: ['M1', 'M4'].")
    for name in names:
        if name not in known:
            advice = suggestion(name, known, f"The line has {listing(known)}.")
            raise InputError(f"there is no machine or station {quoted(name)} to maintain. {advice}")
    return tuple(dict.fromkeys(names))
