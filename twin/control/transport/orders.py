"""A job as a VDA 5050 order: from where the vehicle stands, to the pick and on to the drop."""

import math
from itertools import pairwise
from typing import Any

from edge_agents.vda5050 import Action, Edge, InstantActions, Node, NodePosition, Order, Parameter
from twin.control.transport.jobs import Haul, Job, Place
from twin.control.transport.vehicle import Vehicle
from twin.line.line import Line

# A vehicle within this many metres of a node stands on it.
_ON_NODE = 0.5
# For a vehicle between nodes, the standard allows a node made up for the one order.
_MADE_UP_NODE = "start"
_DEFAULT_MAP = "local"


def places_of(line: Line) -> dict[str, Place]:
    return {station.id: station.at for station in line.stations if station.at} | line.fleet.nodes


def haul_by(vehicle: Vehicle, order: str, line: Line) -> Haul:
    state, place = vehicle.state, vehicle.place
    last_node = state.last_node_id if state else None
    own_map = state.agv_position.map_id if state and state.agv_position else None
    return Haul(
        vehicle.name,
        order,
        vehicle.version,
        line.fleet.map or own_map or _DEFAULT_MAP,
        _node_under(place, last_node, places_of(line)),
        place,
        last_node,
    )


def _node_under(place: Place | None, last_node: str | None, places: dict[str, Place]) -> str | None:
    if place is None:
        return last_node or None
    near = [node for node, at in places.items() if math.dist(at, place) <= _ON_NODE]
    if last_node and (last_node in near or last_node not in places):
        return last_node
    return near[0] if near else _MADE_UP_NODE


def route_of(job: Job, haul: Haul) -> list[str]:
    return [
        *([haul.start] if haul.start and haul.start != job.source else []),
        job.source,
        job.target,
    ]


def action_id(haul: Haul, kind: str) -> str:
    return f"{haul.order}-{kind}"


def order_for(job: Job, haul: Haul, line: Line, header: dict[str, Any]) -> Order:
    route, places = route_of(job, haul), places_of(line)
    kinds = {len(route) - 2: "pick", len(route) - 1: "drop"}
    nodes = []
    for index, name in enumerate(route):
        at = (haul.start_at if index == 0 else None) or places.get(name)
        kind = kinds.get(index)
        nodes.append(
            Node(
                node_id=name,
                sequence_id=2 * index,
                node_position=NodePosition(x=at[0], y=at[1], map_id=haul.map) if at else None,
                actions=(_handling(kind, name, job, haul, line),) if kind else (),
            )
        )
    edges = tuple(
        Edge(
            edge_id=f"{start.node_id}-{end.node_id}",
            sequence_id=start.sequence_id + 1,
            start_node_id=start.node_id,
            end_node_id=end.node_id,
        )
        for start, end in pairwise(nodes)
    )
    return Order(**header, order_id=haul.order, nodes=tuple(nodes), edges=edges)


def _handling(kind: str, node: str, job: Job, haul: Haul, line: Line) -> Action:
    parameters = {
        "stationType": line.fleet.station_type,
        "stationName": node,
        "loadType": line.fleet.load_type,
        "loadId": job.item,
    }
    return Action(
        action_type=kind,
        action_id=action_id(haul, kind),
        blocking_type="HARD",
        action_parameters=tuple(Parameter(key=k, value=v) for k, v in parameters.items()),
    )


def instant_action(kind: str, prefix: str, header: dict[str, Any]) -> InstantActions:
    """Neither `stateRequest` nor `cancelOrder` may queue behind another action."""
    name = f"{prefix}{kind}-{header['header_id']}"
    actions = (Action(action_type=kind, action_id=name, blocking_type="NONE"),)
    old_name = header["version"].split(".")[1] == "0"
    return InstantActions(**header, actions=actions, instant_actions=actions if old_name else None)
