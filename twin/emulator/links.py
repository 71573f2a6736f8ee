"""A station's link to the broker, which drops now and then. At QoS 1 that loses no report."""

from edge_agents.station import Send
from twin.emulator.mishaps import LinkDrops
from twin.emulator.setting import Setting
from twin.emulator.timing import later


class ShakyLink:
    """While it is down, reports wait in its spool, and only the newest retained message is kept."""

    def __init__(self, setting: Setting, station: str, drops: LinkDrops, send: Send) -> None:
        self.drops = 0
        self.deliver: Send = lambda topic, payload: None
        self._env = setting.env
        self._rng = setting.scenario.rng("link", station)
        self._drops: LinkDrops | None = drops
        self._send = send
        self._is_down = False
        self._last_sent: tuple[str, bytes] | None = None
        self._spool: list[tuple[str, bytes]] = []
        self._retained: dict[str, bytes] = {}
        self._await_drop()

    def send(self, topic: str, payload: bytes) -> None:
        if self._is_down:
            self._spool.append((topic, payload))
        else:
            self._last_sent = topic, payload
            self._send(topic, payload)

    def receive(self, topic: str, payload: bytes) -> None:
        self._retained[topic] = payload
        if not self._is_down:
            self.deliver(topic, payload)

    def retire(self) -> None:
        """Sends what is left, and drops no more."""
        self._drops = None
        self._reconnect()

    def _await_drop(self) -> None:
        if self._drops:
            later(self._env, self._rng.expovariate(1 / self._drops.every), self._drop)

    def _drop(self) -> None:
        if self._drops:
            self.drops += 1
            self._is_down = True
            # The last report may have arrived, but the broker's answer to it has not.
            self._spool = [self._last_sent] if self._last_sent else []
            later(self._env, self._drops.lasts, self._reconnect)

    def _reconnect(self) -> None:
        if not self._is_down:
            return
        self._is_down = False
        for topic, payload in self._spool:
            self.send(topic, payload)
        for topic, payload in list(self._retained.items()):
            self.deliver(topic, payload)
        self._await_drop()
