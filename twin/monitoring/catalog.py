"""Every metric: its name, type, labels and meaning. Dashboards and alerts rest on these names."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from twin.service.vitals import Durations


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    kind: Literal["gauge", "counter", "histogram"]
    help: str
    # Those that follow `line`.
    labels: tuple[str, ...]


# None is a value that isn't known. Its series stays, as NaN.
Reading: TypeAlias = tuple[Family, tuple[str, ...], float | Durations | None]

FAMILIES: list[Family] = []


def _family(name: str, text: str, *labels: str, is_histogram: bool = False) -> Family:
    kind: Literal["gauge", "counter"] = "counter" if name.endswith("_total") else "gauge"
    FAMILIES.append(Family(f"twin_{name}", "histogram" if is_histogram else kind, text, labels))
    return FAMILIES[-1]


def _of_station(name: str, text: str, *labels: str) -> Family:
    return _family(f"station_{name}", text, "station", *labels)


LINE = _family("line_info", "Always 1.", "layout", "mode")
UNITS = _family("units_total", "Finished units.")
CYCLE_TIME = _family("cycle_time_seconds", "The highest estimated load of the plan in force.")
EFFICIENCY = _family(
    "efficiency_ratio",
    "Standard work over working stations times cycle time. Above 1, standard times are too long.",
)
BALANCE = _family("balance_ratio", "The working stations' mean load over the cycle time.")
REVISION = _family("revision", "The plan that new units follow.")
DEMAND = _family("demand_units", "The units that are asked for.")
DEMAND_MADE = _family("demand_made_units", "Those of them that are made.")
DEMAND_SHORT = _family("demand_short_units", "Those that will be late even at the fastest pace.")
DECISIONS = _family("decisions_total", "Decisions, by how they ended.", "outcome")
PENDING = _family("decision_pending", "1 while a change waits at this stage.", "stage")
ALARMS = _family("alarms", "Alarms that stand now.", "kind")

COMPLETIONS = _of_station("completions_total", "Units that the station completed or passed.")
STATE = _of_station("state", "1 for what the station is doing, and 0 for the rest.", "state")
STALENESS = _of_station("staleness_seconds", "Working time since its last completion or state.")
LOAD = _of_station("load_seconds", "Its estimated time for a unit, at normal pace.")
STANDARD_LOAD = _of_station("standard_load_seconds", "The same by the standard times.")
SLOWDOWN = _of_station("slowdown_ratio", "The estimated factor on all its tasks.")
PACE = _of_station("pace_ratio", "The pace on its PAD. 1 is normal.")
BUFFER = _of_station("buffer_units", "Units that wait in front of it.")
BUFFER_CAPACITY = _of_station("buffer_capacity_units", "Places in front of it.")
UNACKNOWLEDGED = _of_station("unacknowledged_seconds", "How long its PAD has owed an answer.")
WEAR = _of_station("wear_level", "Filtered wear, in the sensor's own unit.")
WEAR_SHARE = _of_station("wear_ratio", "Wear over the failure level.")
WEAR_STALENESS = _of_station("wear_staleness_seconds", "Working time since a usable wear reading.")
TO_PREVENTIVE = _of_station("time_to_preventive_seconds", "Median running time to maintenance.")
TO_FAILURE = _of_station("time_to_failure_seconds", "Median running time to the failure level.")

CONNECTED = _family("broker_connected", "1 while the line is subscribed at its broker.")
FAULT = _family("line_fault", "1 while this node can't run the line.")
UNREAD = _family("backlog_messages", "Messages that are stored, but not yet read.")
HANDLING = _family(
    "handling_duration_seconds", "From reading a message to having it on disk.", is_histogram=True
)
SOLVER_READY = _family("solver_ready", "0 while the solver is being compiled.")
EVENTS = _family("events_total", "Accepted messages other than acknowledgements.")
DUPLICATES = _family("duplicate_messages_total", "Messages that had been counted already.")
REJECTED = _family("rejected_messages_total", "Messages that were unreadable or impossible.")
SOLVES = _family(
    "solve_duration_seconds", "From asking for a solve to its answer.", is_histogram=True
)
ACKNOWLEDGEMENTS = _family(
    "acknowledgement_delay_seconds",
    "From sending an instruction to storing the PAD's answer.",
    is_histogram=True,
)
JOURNAL = _family("journal_size_bytes", "The journal with its write-ahead log.")

HISTORY = _family("history_enabled", "1 if history goes to InfluxDB.")
BACKLOG = _family("history_backlog_events", "Journalled events that the history has yet to take.")
LAG = _family("history_lag_seconds", "Time since the history was last up to date.")
POINTS = _family("history_points_total", "Points that the server took.")
REFUSED = _family("history_refused_points_total", "Points that were given up for good.")
FAILURES = _family("history_failures_total", "Attempts that failed, and will be made again.")
