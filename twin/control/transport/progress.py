"""What a vehicle's state says about one order."""

from typing import Literal

from edge_agents.vda5050 import ActionState, Error, State
from twin.control.transport.jobs import Haul, Job
from twin.control.transport.orders import action_id, route_of

_REFUSALS = ("orderError", "orderUpdateError", "validationError", "noRouteError")


def phase_shown(job: Job, haul: Haul, state: State) -> Literal["accepted", "carrying", "delivered"]:
    """For a state that shows the haul's order."""
    pick, drop = _action(haul, state, "pick"), _action(haul, state, "drop")
    if failed_action(haul, state) is None and (
        has_dropped(haul, state) if drop else _at_the_end(job, haul, state)
    ):
        return "delivered"
    picked = pick is not None and pick.action_status == "FINISHED"
    return "carrying" if picked or job.phase == "carrying" else "accepted"


def _at_the_end(job: Job, haul: Haul, state: State) -> bool:
    """For a vehicle that lists no actions."""
    under_way = state.node_states or state.edge_states or state.driving or state.loads
    faulty = any(error.error_level == "FATAL" for error in state.errors)
    if under_way or faulty or state.last_node_id != job.target:
        return False
    if haul.last_node not in (None, job.target):
        return True
    # One that set out from the target names it from the start.
    if "last_node_sequence_id" in state.model_fields_set and haul.last_node:
        return state.last_node_sequence_id == 2 * (len(route_of(job, haul)) - 1)
    return "node_states" in state.model_fields_set


def has_dropped(haul: Haul, state: State) -> bool:
    drop = _action(haul, state, "drop")
    return drop is not None and drop.action_status == "FINISHED"


def failed_action(haul: Haul, state: State) -> str | None:
    for kind in ("pick", "drop"):
        if (action := _action(haul, state, kind)) and action.action_status == "FAILED":
            return kind
    return None


def _action(haul: Haul, state: State, kind: str) -> ActionState | None:
    name = action_id(haul, kind)
    return next((action for action in state.action_states if action.action_id == name), None)


def refusal(haul: Haul, state: State, earlier: tuple[Error, ...]) -> Error | None:
    """`earlier` are the errors from before the order, for a vehicle whose errors name none."""
    ours = {haul.order, action_id(haul, "pick"), action_id(haul, "drop")}
    for error in state.errors:
        names = {it.reference_key: it.reference_value for it in error.error_references}
        if ours & set(names.values()):
            return error
        nameless = "orderId" not in names and names.get("topic", "order") == "order"
        if nameless and error.error_type in _REFUSALS and error not in earlier:
            return error
    return None


def milestone(state: State) -> object:
    """Stays the same while a vehicle gets nowhere."""
    position = state.agv_position
    metres = position and (round(position.x or 0), round(position.y or 0))
    handling = [it.action_status for it in state.action_states if state.order_id in it.action_id]
    return state.last_node_id, len(state.node_states), metres, handling
