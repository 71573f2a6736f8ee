"""Which of a service's lines run here at this moment, and why the others don't."""

from collections.abc import Callable
from dataclasses import dataclass, field

from twin.service.live_line import LiveLine


@dataclass(frozen=True)
class Absence:
    reason: str
    is_fault: bool
    # Of the node that runs it.
    url: str | None = None


@dataclass
class Presence:
    lines: dict[str, LiveLine] = field(default_factory=dict)
    absent: dict[str, Absence] = field(default_factory=dict)
    # Called when a line has come or gone.
    watchers: set[Callable[[], None]] = field(default_factory=set)

    def enter(self, line_id: str, live: LiveLine) -> None:
        self.absent.pop(line_id, None)
        self.lines[line_id] = live
        self._tell()

    def leave(self, line_id: str, absence: Absence) -> None:
        self.absent[line_id] = absence
        if self.lines.pop(line_id, None):
            self._tell()

    def _tell(self) -> None:
        for watcher in self.watchers:
            watcher()
