"""Turns a reader's codes into arrivals and departures, and into units' starts and completions."""

import json
import logging
import re
from functools import lru_cache
from pathlib import Path
from typing import Literal

from edge_agents.messages import Leg
from edge_agents.station import StationAgent

log = logging.getLogger(__name__)

Leave = Literal["never", "silence", "tap"]
UnitEvents = Literal["started", "completed", "both"]
_MOST_PRESENT = 1000


class Debounce:
    """A code that is read again and again, with no pause of `seconds`, counts once."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._read_at: dict[str, float] = {}

    def is_new(self, code: str, now: float) -> bool:
        # The oldest come first.
        while self._read_at and now - next(iter(self._read_at.values())) >= self._seconds:
            del self._read_at[next(iter(self._read_at))]
        repeated = self._read_at.pop(code, None) is not None
        self._read_at[code] = now
        return not repeated


class Present:
    """What is at the station. It is kept on disk, or a restart would turn going into coming."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.codes: list[str] = []
        try:
            self.codes = [str(code) for code in json.loads(path.read_text())]
        except FileNotFoundError:
            pass
        except (ValueError, TypeError):
            log.warning("%s is damaged, so nothing is taken to be here", path)

    def toggle(self, code: str) -> None:
        kept = [other for other in self.codes if other != code]
        self.codes = kept if code in self.codes else [*kept, code][-_MOST_PRESENT:]
        draft = self._path.with_suffix(".new")
        draft.write_text(json.dumps(self.codes))
        draft.replace(self._path)


class TagReader:
    """Times are those of any clock that only rises."""

    def __init__(
        self, station: StationAgent, leave: Leave, debounce: float, silence: float, kept: Path
    ) -> None:
        self._station = station
        self._leave = leave
        self._silence = silence
        self._debounce = Debounce(debounce)
        self._present = Present(kept)
        self._read_at: dict[str, float] = {}

    def read(self, tag: str, now: float) -> None:
        plain = _plain(tag)
        new = self._debounce.is_new(plain, now)
        here = next((code for code in self._present.codes if _plain(code) == plain), None)
        if self._leave == "silence":
            self._read_at[here or tag] = now
            if here is None:
                self._report(tag, "enter")
        elif new and self._leave == "tap":
            self._report(here or tag, "leave" if here else "enter")
        elif new:
            self._station.rfid(tag, "enter")

    def look(self, now: float) -> None:
        """Call often, while the reader is there."""
        if self._leave == "silence":
            self._read_at = {tag: self._read_at.get(tag, now) for tag in self._present.codes}
            for tag, read_at in self._read_at.items():
                if now - read_at >= self._silence:
                    self._report(tag, "leave")

    def lose_sight(self) -> None:
        """The silence of an unplugged reader says nothing of the tags."""
        self._read_at.clear()

    def _report(self, tag: str, event: Literal["enter", "leave"]) -> None:
        self._station.rfid(tag, event)
        self._present.toggle(tag)


class UnitScanner:
    def __init__(
        self, station: StationAgent, events: UnitEvents, leg: Leg, debounce: float, kept: Path
    ) -> None:
        self._station = station
        self._events = events
        self._leg = leg
        self._debounce = Debounce(debounce)
        self._begun = Present(kept)

    def read(self, unit: str, now: float) -> None:
        if not self._debounce.is_new(unit, now):
            return
        ends = unit in self._begun.codes if self._events == "both" else self._events == "completed"
        (self._station.completed if ends else self._station.started)(unit, leg=self._leg)
        if self._events == "both":
            self._begun.toggle(unit)


@lru_cache(maxsize=4 * _MOST_PRESENT)
def _plain(tag: str) -> str:
    return re.sub(r"[:\-\s]", "", tag).casefold()
