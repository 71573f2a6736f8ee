"""What the controller asks its host to do."""

from dataclasses import dataclass, field
from typing import TypeAlias

from edge_agents.messages import Bong, Instruction, Launch
from twin.control.decisions import Decision
from twin.control.inventory import Inventory
from twin.control.learning.belief import Memory
from twin.control.learning.flow import Flow
from twin.control.learning.readings import Row
from twin.line.line import Line
from twin.line.plan import Assignment


@dataclass(frozen=True)
class Publish:
    """Retain this message on this topic, below the line's own."""

    topic: str
    message: Instruction | Launch | Bong


@dataclass(frozen=True)
class Outstanding:
    """What is left of a demand."""

    units: int
    seconds: float
    # The share of the plan's normal output that the line can give at its fastest pace.
    speed: float
    # The share of the whole demand that the progress so far would miss.
    lag: float


@dataclass(frozen=True)
class Horizon:
    """The part of a demand that has yet to enter the line, and the working time left for it."""

    demand: tuple[int, float]
    next_unit: int
    units: int
    seconds: float


@dataclass(frozen=True)
class Stoppage:
    """How long a stop should still last, and the units on the line that need its station."""

    seconds: float
    in_need: int
    # Those of them that can't be taken past it.
    stranded: int


@dataclass(frozen=True)
class Solve:
    """Run `advice.advise` on this, and hand back its answer."""

    line: Line
    revision: int
    plan: Assignment
    rows: tuple[Row, ...]
    memory: Memory
    serial: int
    # Units that entered since the last solve, and the runner-up's `forgone`.
    new_units: int
    forgone: float
    # No change was launched lately.
    settled: bool
    demand: Outstanding | None
    # False while no change could be made anyway: only the estimates are wanted.
    search: bool
    runner_up: Assignment | None
    # Someone is looking at the runner-up, so it yields only to a clearly better plan.
    proposed: bool
    # Each machine's wear, and the stations that maintenance has only just renewed.
    strains: tuple[tuple[float, float], ...]
    renewed: tuple[int, ...]
    to_maintenance: dict[str, int]
    stops: dict[str, Stoppage]
    # Stations that run again but that the plan still avoids, and the plan from before they stopped.
    returned: tuple[str, ...]
    usual_plan: Assignment | None
    # A stop to have a plan ready for.
    foreseen: tuple[str, Stoppage] | None
    # Set when the advice on freeing stations is to be renewed.
    horizon: Horizon | None
    inventory: Inventory
    cycle_time: float
    # The same, whenever some of a demand has yet to enter.
    to_enter: Horizon | None = None
    pins: dict[str, str] = field(default_factory=dict)
    # Those of the `stops` that a worker alone would not end.
    down: tuple[str, ...] = ()
    # Stations whose workers can't do their tasks, and the plan from before one lost a skill.
    unskilled: dict[str, Stoppage] = field(default_factory=dict)
    former_plan: Assignment | None = None
    # The workers who may be sent elsewhere, and those that the runner-up sends.
    on_call: tuple[str, ...] = ()
    runner_up_posts: dict[str, str] = field(default_factory=dict)
    # What it would mean to take the worker from each station that could do without one.
    stakes: dict[str, Stoppage] = field(default_factory=dict)
    # The units on the line can't get past, so only a worker or a lesson can help.
    keeps_plan: bool = False
    # One of the `returned` stations was only without its worker.
    is_worker_back: bool = False
    # On a line with several products.
    flow: Flow | None = None
    # A host's cap on each search, in nominal seconds. Unlike a time limit, it repeats exactly.
    effort: float | None = None


@dataclass(frozen=True)
class Record:
    """Store this decision, replacing any with the same number."""

    decision: Decision


Command: TypeAlias = Publish | Solve | Record
