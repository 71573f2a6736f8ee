"""Tasks and their precedence."""

import math
from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, GetCoreSchemaHandler, ValidationInfo, field_validator, model_validator
from pydantic_core import core_schema

from twin.line.errors import InputError
from twin.line.limits import MAX_ARCS, MAX_INSTRUCTION_LENGTH, MAX_TASKS
from twin.line.machine_times import OTHERS, MachineTimes, parse_machine_seconds, standard_time
from twin.line.mistakes import Mistake, first_repeat, listing, quoted, suggestion
from twin.line.mix import check_product_count, mixed_time, parse_mix, shares_of
from twin.line.precedence import find_cycle, working_order
from twin.line.restrictions import Site
from twin.line.shares import LearningRate, parse_deviation, parse_plateau
from twin.line.values import Label, Record, Seconds, Several, TaskId, parse_seconds, unless_empty

if TYPE_CHECKING:
    from twin.line.task_lists.reading import Reading

_RELATIONS = {
    "after": "comes after",
    "same_station_as": "shares a station with",
    "apart_from": "is kept apart from",
}


class Task(Record):
    id: TaskId
    time: Seconds
    after: Several[TaskId] = ()
    side: Literal["L", "R", "E"] = "E"
    changeover: Seconds | None = None
    tools: Several[Label] = ()
    parts: Several[Label] = ()
    skills: Several[Label] = ()
    instruction: Annotated[str, Field(max_length=MAX_INSTRUCTION_LENGTH)] = ""
    # Each doubling of the units made leaves this share of the time above the plateau.
    learning_rate: LearningRate | None = None
    plateau: float | None = None
    deviation: float | None = None
    times: MachineTimes = Field(default_factory=dict, exclude_if=lambda times: not times)
    name: Annotated[str, Field(max_length=MAX_INSTRUCTION_LENGTH)] = unless_empty("")
    # A station is named by its id, or by its number in the line, counted from 1.
    fixed_station: Label | None = unless_empty(None)
    allowed_stations: Several[Label] = unless_empty(())
    same_station_as: Several[TaskId] = unless_empty(())
    apart_from: Several[TaskId] = unless_empty(())
    # It stays at the station where the plan in force has it.
    pinned: bool = unless_empty(False)
    # Its time on each product. `time` is then that of the mix.
    products: dict[Label, Seconds] = unless_empty({})

    def __hash__(self) -> int:
        return hash((self.id, self.time))

    @property
    def is_restricted(self) -> bool:
        """By a field of its own. Skills and tools restrict it only on a line."""
        is_placed = self.fixed_station is not None or self.allowed_stations or self.pinned
        return bool(is_placed or self.same_station_as or self.apart_from)

    def seconds_on(self, machine: str | None) -> float:
        """Its time with this machine or worker, or with none. Infinity if it can't be done so."""
        return self.times.get(machine or OTHERS, self.times.get(OTHERS, self.time))

    def with_time(self, time: float) -> Self:
        """Its times by machine and by product change in proportion."""
        times = {
            name: old if old == math.inf else old * (time / self.time) if self.time else time
            for name, old in self.times.items()
        }
        products = {
            name: old * (time / self.time) if self.time else time or old
            for name, old in self.products.items()
        }
        return self.model_copy(update={"time": time, "times": times, "products": products})

    def in_mix(self, shares: Mapping[str, float]) -> Self:
        """With the time of this mix. Its plateau and deviation change in proportion."""
        time = mixed_time(self.products, shares) if self.products else self.time
        if math.isclose(time, self.time, rel_tol=1e-12):
            return self
        scale = time / self.time if self.time else 1.0
        plateau = self.plateau and min(self.plateau * scale, time)
        deviation = self.deviation and self.deviation * scale
        return self.model_copy(update={"time": time, "plateau": plateau, "deviation": deviation})

    @model_validator(mode="before")
    @classmethod
    def _time_from_products(cls, written: Any) -> Any:
        """Their plain mean, until a task list brings the mix."""
        if not isinstance(written, dict) or not (named := written.get("products")):
            return written
        if not isinstance(named, dict):
            raise Mistake("write a time for each product, such as {A: 12, B: 0}.", "products")
        if written.get("times"):
            message = "a task can't have times both by product and by machine. Remove one of them."
            raise Mistake(message, "products")
        total = 0.0
        for name, seconds in named.items():
            try:
                total += parse_seconds(seconds)
            except Mistake as mistake:
                raise Mistake(str(mistake), "products", name) from None
        return written | {"time": total / len(named)} if written.get("time") is None else written

    @model_validator(mode="before")
    @classmethod
    def _time_from_times(cls, written: Any) -> Any:
        """With no time of its own, a task can be done only by those that it names."""
        if not isinstance(written, dict) or written.get("time") is not None:
            return written
        if not (isinstance(named := written.get("times"), dict) and named):
            return written
        times = {}
        for name, seconds in named.items():
            try:
                times[name] = parse_machine_seconds(seconds)
            except Mistake as mistake:
                raise Mistake(str(mistake), "times", name) from None
        times.setdefault(OTHERS, math.inf)
        return written | {"time": standard_time(written.get("id", ""), times), "times": times}

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if not self.time and any(0 < seconds < math.inf for seconds in self.times.values()):
            raise Mistake(
                "this is 0, but a machine or worker takes longer. Write a usual time, or none.",
                "time",
            )
        return self

    @field_validator("plateau", "deviation", mode="before")
    @classmethod
    def _in_seconds(cls, written: object, fields: ValidationInfo) -> float | None:
        # The time is absent here when it has its own mistake, which is reported anyway.
        if "time" not in fields.data:
            return None
        parse = parse_plateau if fields.field_name == "plateau" else parse_deviation
        return parse(written, fields.data["time"])


@dataclass(frozen=True, init=False)
class TaskList:
    """Tasks with distinct ids, whose precedence can be kept. In a file or JSON, a plain list."""

    tasks: tuple[Task, ...]
    # Optional CSV columns that could not be read, and why. Only what needs one refuses the list.
    unread: Mapping[str, str] = field(compare=False, repr=False)
    site: Site | None = field(compare=False, repr=False)
    # The demand for each product, as given. Where it is empty, all get the same share.
    demands: Mapping[str, float] = field(compare=False, repr=False)
    # How `read_tasks` understood the table that the tasks came from.
    reading: "Reading | None" = field(default=None, compare=False, repr=False)

    def __init__(
        self,
        tasks: Iterable[Task],
        unread: Mapping[str, str] | None = None,
        site: Site | None = None,
        demands: Mapping[str, float] | None = None,
    ) -> None:
        object.__setattr__(self, "tasks", tuple(tasks))
        object.__setattr__(self, "unread", dict(unread or {}))
        object.__setattr__(self, "site", site)
        object.__setattr__(self, "demands", dict(demands or {}))
        self._check_size()
        self._check_products()
        if self.mix:
            object.__setattr__(self, "tasks", tuple(task.in_mix(self.mix) for task in self))
        self._check_ids()
        self._check_for_cycle()
        self._check_machines()
        self._check_restrictions()

    def __len__(self) -> int:
        return len(self.tasks)

    def __iter__(self) -> Iterator[Task]:
        return iter(self.tasks)

    @cached_property
    def times(self) -> dict[str, float]:
        """Seconds by task id, in the order written."""
        return {task.id: task.time for task in self}

    @cached_property
    def machines(self) -> tuple[str, ...]:
        """The machines and workers that have times of their own, in the order written."""
        return tuple({name: None for task in self for name in task.times if name != OTHERS})

    @cached_property
    def products(self) -> tuple[str, ...]:
        """In the order written. Empty on a line with one product."""
        return tuple({name: None for task in self for name in task.products})

    @cached_property
    def mix(self) -> dict[str, float]:
        """Each product's share of the units. `times` are the means over this mix."""
        return shares_of(self.demands, self.products)

    def times_of(self, product: str) -> dict[str, float]:
        """Seconds by task id on one product."""
        shares_of({product: 1.0}, self.products)
        return dict(self.times_by_product[product])

    @cached_property
    def times_by_product(self) -> dict[str, dict[str, float]]:
        return {
            product: {task.id: task.products.get(product, task.time) for task in self}
            for product in self.products
        }

    @cached_property
    def least_times(self) -> dict[str, float]:
        """Seconds that each task takes at least, whoever does it."""
        return {
            task.id: min(task.seconds_on(None), *task.times.values(), math.inf) for task in self
        }

    @cached_property
    def predecessors(self) -> dict[str, tuple[str, ...]]:
        """Each task's direct predecessors, each named once."""
        return {task.id: tuple(dict.fromkeys(task.after)) for task in self}

    @cached_property
    def order(self) -> tuple[str, ...]:
        """Task ids in the order written, except where precedence holds one back."""
        return working_order(self.predecessors)

    @cached_property
    def arcs(self) -> int:
        """How many precedence relations were written, implied and repeated ones included."""
        return sum(len(task.after) for task in self)

    @cached_property
    def is_restricted(self) -> bool:
        return bool(self.site and self.site.needs) or any(task.is_restricted for task in self)

    @property
    def total_time(self) -> float:
        return math.fsum(self.times.values())

    def with_times(self, times: Mapping[str, float]) -> "TaskList":
        """A copy in which these tasks take these times."""
        checked = {}
        for task_id, time in times.items():
            self._check_known(task_id)
            try:
                checked[task_id] = parse_seconds(time)
            except Mistake as mistake:
                raise InputError(f"task {task_id}: {mistake}") from None
        tasks = (task.with_time(checked[task.id]) if task.id in checked else task for task in self)
        return TaskList(tasks, self.unread, self.site, self.demands)

    def with_mix(self, mix: Mapping[str, float] | str) -> "TaskList":
        """A copy for these demands or shares by product. One that is left out gets none."""
        return TaskList(self, self.unread, self.site, parse_mix(mix))

    def with_pins(self, task_ids: Iterable[str]) -> "TaskList":
        """A copy in which these tasks, too, stay at their stations when a plan is rebalanced."""
        pinned = dict.fromkeys([task_ids] if isinstance(task_ids, str) else task_ids)
        if not pinned:
            return self
        for task_id in pinned:
            self._check_known(task_id)
        tasks = (t.model_copy(update={"pinned": True}) if t.id in pinned else t for t in self)
        return TaskList(tasks, self.unread, self.site, self.demands)

    def read_as(self, reading: "Reading | None") -> Self:
        described = copy(self)
        object.__setattr__(described, "reading", reading)
        return described

    def check_read(self, *columns: str) -> None:
        for column in columns:
            if column in self.unread:
                raise InputError(self.unread[column])

    def _check_known(self, task_id: str) -> None:
        if task_id not in self.times:
            advice = suggestion(str(task_id), self.times, "Use the ids of the task list.")
            raise InputError(f"there is no task {quoted(task_id)}. {advice}")

    def _check_machines(self) -> None:
        spelling = {OTHERS: OTHERS}
        for index, task in enumerate(self):
            if list(task.times) == [OTHERS]:
                message = f"task {task.id} names no machine or worker. Name one, or give a `time`."
                raise Mistake(message, index, "times")
            for name in task.times:
                if (first := spelling.setdefault(name.casefold(), name)) != name:
                    message = f"{quoted(name)} is also spelt {quoted(first)}. Use one spelling."
                    raise Mistake(message, index, "times")

    def _check_products(self) -> None:
        check_product_count(len(self.products))
        for index, task in enumerate(self):
            if task.products and len(task.products) < max(len(self.products), 2):
                lacking = [name for name in self.products if name not in task.products]
                lack = f"no time for {listing(lacking)}" if lacking else "just one product"
                raise Mistake(
                    f"task {task.id} has {lack}. Name every product, with 0 where one skips the "
                    "task, or give one `time` for all.",
                    index,
                    "products",
                )

    def _check_size(self) -> None:
        if not self.tasks:
            raise Mistake("there are no tasks. List at least one.")
        check_task_count(len(self))
        check_arc_count(self.arcs)

    def _check_ids(self) -> None:
        repeat = first_repeat(task.id for task in self)
        if repeat is not None:
            task_id = self.tasks[repeat].id
            raise Mistake(f"task {task_id} is listed twice. Give each its own id.", repeat, "id")
        for index, task in enumerate(self):
            for key, relation in _RELATIONS.items():
                for named in getattr(task, key):
                    if named not in self.times:
                        others = (other for other in self.times if other != task.id)
                        advice = suggestion(named, others, "Add that task, or remove it here.")
                        raise Mistake(
                            f"task {task.id} {relation} {quoted(named)}, but there is no such "
                            f"task. {advice}",
                            index,
                            key,
                        )

    def _check_restrictions(self) -> None:
        """Only a slip of the pen. Restrictions that clash through others are for a solver."""
        check_restriction_count(
            sum(len(t.same_station_as) + len(t.apart_from) for t in self if t.is_restricted)
        )
        paired = {(task.id, other) for task in self for other in task.same_station_as}
        for index, task in enumerate(self):
            for other in task.apart_from:
                if other == task.id:
                    message = f"task {task.id} can't be apart from itself. Name another task."
                    raise Mistake(message, index, "apart_from")
                if (task.id, other) in paired or (other, task.id) in paired:
                    raise Mistake(
                        f"tasks {task.id} and {other} are to be both at the same station and "
                        "apart. Remove one of the two.",
                        index,
                        "apart_from",
                    )
            fixed, allowed = task.fixed_station, task.allowed_stations
            # A number and an id may name the same station, which only the line can tell.
            is_alike = fixed and all(one.isdecimal() == fixed.isdecimal() for one in allowed)
            if allowed and is_alike and fixed not in allowed:
                raise Mistake(
                    f"task {task.id} is fixed at station {fixed}, but allowed only at "
                    f"{listing(allowed)}. Remove one of the two.",
                    index,
                    "fixed_station",
                )

    def _check_for_cycle(self) -> None:
        if len(self.order) < len(self):
            cycle = find_cycle(self.predecessors)
            raise Mistake(
                f"the precedence has a cycle: {listing(cycle, ' after ')}. "
                "Remove one of these relations.",
                list(self.times).index(cycle[0]),
                "after",
            )

    @classmethod
    def __get_pydantic_core_schema__(
        cls, _source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        def validate(value: Any, as_tasks: core_schema.ValidatorFunctionWrapHandler) -> TaskList:
            return value if isinstance(value, cls) else cls(as_tasks(value))

        as_list = handler.generate_schema(Several[Task])
        return core_schema.no_info_wrap_validator_function(
            validate,
            as_list,
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda task_list: task_list.tasks, return_schema=as_list
            ),
        )


def check_task_count(count: int) -> None:
    if count > MAX_TASKS:
        raise Mistake(f"there are more than {MAX_TASKS:,} tasks, the limit. Split the line.")


def check_arc_count(count: int) -> None:
    if count > MAX_ARCS:
        raise Mistake(
            f"there are more than {MAX_ARCS:,} precedence relations, the limit. "
            "List only direct predecessors."
        )


def check_restriction_count(count: int) -> None:
    if count > MAX_ARCS:
        raise Mistake(
            f"more than {MAX_ARCS:,} pairs of tasks are to be together or apart, the limit. "
            "Name each pair once."
        )
