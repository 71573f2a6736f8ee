"""The part of VDA 5050 2.x that a transport needs. It writes strictly, and reads leniently."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic.alias_generators import to_camel

Text = Annotated[str, Field(max_length=256)]
# Free text is cut short rather than refused, as the state around it still counts.
Remark = Annotated[str, BeforeValidator(lambda value: str(value)[:256])]
Word = Annotated[Text, BeforeValidator(lambda value: str(value).upper())]


def timestamp(seconds: float) -> str:
    moment = datetime.fromtimestamp(seconds, UTC)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


class _Model(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        alias_generator=to_camel,
        validate_by_name=True,
        serialize_by_alias=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
    )

    @model_validator(mode="before")
    @classmethod
    def _skip_nulls(cls, written: Any) -> Any:
        if isinstance(written, dict):
            return {key: value for key, value in written.items() if value is not None}
        return written


class Header(_Model):
    header_id: int = 0
    timestamp: Text = ""
    version: Text = ""
    manufacturer: Text = ""
    serial_number: Text = ""

    def encode(self) -> bytes:
        return self.model_dump_json(exclude_none=True).encode()


class Parameter(_Model):
    key: str
    value: Any


class Action(_Model):
    action_type: str
    action_id: str
    blocking_type: Literal["NONE", "SOFT", "HARD"]
    action_parameters: tuple[Parameter, ...] = ()


class NodePosition(_Model):
    x: float
    y: float
    map_id: str


class Node(_Model):
    node_id: str
    sequence_id: int
    released: bool = True
    node_position: NodePosition | None = None
    actions: tuple[Action, ...] = ()


class Edge(_Model):
    edge_id: str
    sequence_id: int
    start_node_id: str
    end_node_id: str
    released: bool = True
    actions: tuple[Action, ...] = ()


class Order(Header):
    order_id: str
    order_update_id: int = 0
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]


class InstantActions(Header):
    actions: tuple[Action, ...]
    # Some vehicles of version 2.0 still read the list under the name that it had in 1.1.
    instant_actions: tuple[Action, ...] | None = None


class Connection(Header):
    connection_state: Literal["ONLINE", "OFFLINE", "CONNECTIONBROKEN", "HIBERNATING"]


class NodeState(_Model):
    node_id: Text = ""
    sequence_id: int = 0
    released: bool = True


class EdgeState(_Model):
    edge_id: Text = ""
    sequence_id: int = 0
    released: bool = True


class ActionState(_Model):
    action_id: Text = ""
    action_type: Text | None = None
    action_status: Word = "WAITING"
    result_description: Remark | None = None


class AgvPosition(_Model):
    x: float | None = None
    y: float | None = None
    theta: float = 0.0
    map_id: Text = ""
    position_initialized: bool = True


class BatteryState(_Model):
    battery_charge: float = 100.0
    charging: bool = False


class SafetyState(_Model):
    e_stop: Word = "NONE"
    field_violation: bool = False


class ErrorReference(_Model):
    reference_key: Remark = ""
    reference_value: Remark = ""


class Error(_Model):
    error_type: Remark = ""
    error_level: Word = "WARNING"
    error_description: Remark | None = None
    error_references: tuple[ErrorReference, ...] = ()


class State(Header):
    """Whatever a vehicle leaves out is taken to be in order."""

    order_id: Text = ""
    order_update_id: int = 0
    last_node_id: Text = ""
    last_node_sequence_id: int = 0
    driving: bool = False
    paused: bool = False
    operating_mode: Word = "AUTOMATIC"
    node_states: tuple[NodeState, ...] = ()
    edge_states: tuple[EdgeState, ...] = ()
    action_states: tuple[ActionState, ...] = ()
    agv_position: AgvPosition | None = None
    loads: tuple[Any, ...] | None = None
    battery_state: BatteryState = BatteryState()
    errors: tuple[Error, ...] = ()
    safety_state: SafetyState = SafetyState()

    @model_validator(mode="after")
    def _check_substance(self) -> "State":
        if not self.model_fields_set - set(Header.model_fields):
            raise ValueError("it has none of a state's fields, such as orderId")
        return self
