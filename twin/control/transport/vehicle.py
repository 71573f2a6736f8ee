"""What a host has heard of one vehicle. Times are on the host's clock."""

import math
import re
from dataclasses import dataclass

from edge_agents.broker_address import topic_path
from edge_agents.vda5050 import Connection, Error, State
from twin.control.transport.jobs import Place
from twin.line.vehicles import FleetSettings

_DEFAULT_VERSION = "2.0.0"
# For this long, a state that looks older than the last is taken for one that was overtaken.
_REORDER_SECONDS = 5.0
# In `resend_every`: how long a state is trusted before a new one is asked for.
_FRESH_FOR = 2.5
_ENDED = ("FINISHED", "FAILED")


@dataclass
class Vehicle:
    manufacturer: str
    serial: str
    settings: FleetSettings
    state: State | None = None
    # None for a vehicle that has sent no connection message.
    online: bool | None = None
    version: str = _DEFAULT_VERSION
    heard_at: float = -math.inf
    left_at: float = -math.inf
    listened_since: float = math.inf
    # The first and the latest request for its state, since it last sent one.
    first_asked_at: float | None = None
    asked_at: float = -math.inf
    # It let a job down without a word, and has not spoken since.
    mute: bool = False
    failures: int = 0

    @property
    def name(self) -> str:
        return f"{self.manufacturer}/{self.serial}"

    def topic(self, name: str) -> str:
        return topic_path(self.settings.interface, "v2", self.name, name)

    @property
    def silent_at(self) -> float:
        return max(self.heard_at, self.listened_since) + self.settings.silent_after

    def is_fresh(self, now: float) -> bool:
        fresh_until = self.heard_at + _FRESH_FOR * self.settings.resend_every
        return self.state is not None and now < fresh_until

    def listen_from(self, now: float) -> None:
        self.listened_since, self.first_asked_at, self.asked_at = now, None, -math.inf

    def hear(self, message: State | Connection, now: float) -> None:
        if re.fullmatch(r"2(\.\d+){1,2}", message.version):
            self.version = message.version
        if isinstance(message, Connection):
            was, self.online = self.online, message.connection_state == "ONLINE"
            if not self.online:
                self.left_at = now
            elif was is False and self.heard_at <= self.left_at:
                # It may have been moved or restarted since its last state.
                self.state, self.first_asked_at, self.asked_at = None, None, -math.inf
                self.heard_at, self.mute = now, False
        elif not self._overtaken(message, now):
            self.state, self.heard_at, self.first_asked_at, self.mute = message, now, None, False

    def _overtaken(self, state: State, now: float) -> bool:
        return (
            self.state is not None
            and now < self.heard_at + _REORDER_SECONDS
            and state.header_id < self.state.header_id
            and state.timestamp < self.state.timestamp
        )

    @property
    def fault(self) -> str | None:
        """What it says that only a person can put right."""
        if self.online is False:
            return "is offline"
        if (state := self.state) is None:
            return None
        for error in state.errors:
            if error.error_level == "FATAL":
                return f"has a fatal error ({described(error)})"
        if state.safety_state.e_stop in ("MANUAL", "REMOTE"):
            return "has an emergency stop"
        if state.operating_mode not in ("AUTOMATIC", "SEMIAUTOMATIC"):
            return f"is in {state.operating_mode.lower()} mode"
        return None

    @property
    def order(self) -> str | None:
        """The order that it has yet to finish, if any."""
        if (state := self.state) is None:
            return None
        acting = state.order_id and any(
            action.action_status not in _ENDED and action.action_type != "stateRequest"
            for action in state.action_states
        )
        return state.order_id if state.node_states or state.edge_states or acting else None

    @property
    def occupied(self) -> bool:
        """With something that will pass."""
        if (state := self.state) is None:
            return False
        halted = state.safety_state.e_stop != "NONE" or state.safety_state.field_violation
        return self.order is not None or state.driving or state.paused or halted

    @property
    def place(self) -> Place | None:
        position = self.state.agv_position if self.state else None
        if position and position.position_initialized:
            return None if position.x is None or position.y is None else (position.x, position.y)
        return None


def described(error: Error) -> str:
    return error.error_description or error.error_type or "no reason given"
