"""The JSON bodies that travel between the floor and the twin."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from edge_agents.instants import LocalTime, readings_of

MAX_MESSAGE_BYTES = 256 * 1024
_YEAR_2300 = 1.04e10
_MONTH = 31 * 86400.0


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed, not true or false")
    return value


def _unix_seconds(value: Any, info: ValidationInfo) -> float:
    local = info.context if isinstance(info.context, LocalTime) else LocalTime()
    return readings_of(value, local)[0]


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


def _is_none(value: object) -> bool:
    return value is None


Name = Annotated[str, Field(min_length=1, max_length=256), BeforeValidator(_number_as_text)]
# A failed tag read sends "", and the unit still counts.
UnitName = Annotated[Name | None, BeforeValidator(lambda value: None if value == "" else value)]
# The way in has no name on the wire, but a station that gives it one is understood.
Leg = Annotated[
    Literal["return"] | None,
    BeforeValidator(lambda value: None if value in ("", "forward", "in", "out") else value),
]
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_boolean)]
Seconds = Annotated[float, Field(ge=0, le=_MONTH), BeforeValidator(_not_boolean)]
Period = Annotated[float, Field(gt=0, le=12 * _MONTH), BeforeValidator(_not_boolean)]
Serial = Annotated[int, Field(ge=1, lt=2**53), BeforeValidator(_not_boolean)]
Instant = Annotated[float, Field(ge=0, le=_YEAR_2300), BeforeValidator(_unix_seconds)]


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, validate_by_name=True, serialize_by_alias=True)

    def encode(self) -> bytes:
        return self.model_dump_json().encode()


class FloorMessage(Message):
    id: Name
    ts: Instant

    def encode(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()


class Started(FloorMessage):
    unit: UnitName = None
    leg: Leg = None
    product: UnitName = None


class Completed(FloorMessage):
    unit: UnitName = None
    revision: Serial | None = None
    duration: Seconds | None = None
    tasks: tuple[Name, ...] | None = None
    task_times: dict[str, Seconds] | None = None
    leg: Leg = None
    product: UnitName = None
    ts_guessed: bool | None = None
    """The unit counts, but no time is learned from it, as when a counter rose by several."""


class Degradation(FloorMessage):
    level: Number


class State(FloorMessage):
    state: Literal["down", "maintenance", "running"]
    expected: Seconds | None = None


class Rfid(FloorMessage):
    tag: Name
    event: Literal["enter", "leave"]


class Ack(FloorMessage):
    seq: Serial


class Confirmed(FloorMessage):
    """A person says that this step of a change is done."""

    step: Name


class Order(Message):
    """This many more units, `within` so many seconds or by the time `due`. 0 ends the demand.

    `mix` is the demand for each product, in any one unit. Alone, it leaves the units as they are.
    """

    units: Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_not_boolean)] | None = None
    mix: dict[Name, Number] | None = None
    within: Period | None = None
    due: Instant | None = None

    @model_validator(mode="after")
    def _check_deadline(self) -> Self:
        if self.units is None and not (self.mix and self.within is None and self.due is None):
            raise ValueError("units: Field required")
        if self.units and (self.within is None) == (self.due is None):
            raise ValueError("give either `within`, in seconds, or the time `due`")
        return self


class Demanded(FloorMessage, Order):
    pass


FLOOR_MESSAGES: dict[tuple[str, str], type[FloorMessage]] = {
    ("station", "started"): Started,
    ("station", "completed"): Completed,
    ("station", "degradation"): Degradation,
    ("station", "state"): State,
    ("station", "rfid"): Rfid,
    ("station", "ack"): Ack,
    ("station", "confirmed"): Confirmed,
    ("worker", "ack"): Ack,
    ("line", "demand"): Demanded,
}
"""The body for each kind of sender and last topic level."""


class Handover(Message):
    """A tool or a part that leaves this station or comes to it. `due` says that it may go now."""

    step: str
    kind: Literal["tool", "part"]
    item: str
    source: str | None = Field(alias="from")
    target: str = Field(alias="to")
    due: bool


class TaskNote(Message):
    instruction: str = ""
    tools: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()


class Instruction(Message):
    """A station's whole current state, for its PAD."""

    seq: int
    work: dict[int, tuple[str, ...]]
    units: dict[str, tuple[str, ...]] = {}
    return_work: dict[int, tuple[str, ...]] | None = Field(default=None, exclude_if=_is_none)
    return_units: dict[str, tuple[str, ...]] | None = Field(default=None, exclude_if=_is_none)
    """These two are for the way back, and only a U-line has them."""
    hold: tuple[int, ...] = ()
    first_counts: dict[int, int] = Field(default={}, alias="from", exclude_if=lambda v: not v)
    rate: float = 1.0
    maintenance: dict[str, Any] | None = None
    tasks: dict[str, TaskNote] = Field(default={}, exclude_if=lambda v: not v)
    give: tuple[Handover, ...] = Field(default=(), exclude_if=lambda v: not v)
    receive: tuple[Handover, ...] = Field(default=(), exclude_if=lambda v: not v)
    epoch: int = 0
    """When the twin's journal began. A new journal counts `seq` from 1 again."""

    def work_on(self, leg: Leg) -> dict[int, tuple[str, ...]]:
        return (self.return_work or {}) if leg else self.work

    def units_on(self, leg: Leg) -> dict[str, tuple[str, ...]]:
        return (self.return_units or {}) if leg else self.units


class Bong(Message):
    """One short line for a worker's wristband, and the station at which they are wanted."""

    seq: int
    text: str
    station: str | None
    step: str | None = Field(default=None, exclude_if=_is_none)
    """This and the next four say what the text asks for, so that a program needn't read it."""
    kind: Literal["tool", "part", "move", "training", "tasks"] | None = Field(
        default=None, exclude_if=_is_none
    )
    item: str | None = Field(default=None, exclude_if=_is_none)
    source: str | None = Field(default=None, alias="from", exclude_if=_is_none)
    target: str | None = Field(default=None, alias="to", exclude_if=_is_none)
    epoch: int = 0


JobPhase = Literal[
    "waiting", "ordered", "accepted", "carrying", "by_hand", "delivered", "cancelled"
]


class TransportJob(Message):
    """Parts to bring to a station. Confirming its `step` there ends it, whoever brought them."""

    job: int
    step: str
    item: str
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    state: JobPhase
    vehicle: str | None = None
    order: str | None = None
    reason: str = ""


class TransportJobs(Message):
    """Every open job, and the latest that have ended."""

    seq: int
    jobs: tuple[TransportJob, ...]
    epoch: int = 0


class Launch(Message):
    revision: int
    epoch: int = 0


class Status(Message):
    online: bool
    events: int
    duplicates: int
    rejected: int
    units: int
    revision: int


def explain(error: ValidationError) -> str:
    """Why a body was refused, on one line."""
    faults = [
        ": ".join([*map(str, fault["loc"]), fault["msg"].removeprefix("Value error, ")])
        for fault in error.errors()[:3]
    ]
    return "; ".join(faults)
