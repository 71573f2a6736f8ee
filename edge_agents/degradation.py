"""The degradation agent: turns a sensor's numbers into wear readings."""

import asyncio
import logging
import math
from dataclasses import dataclass
from pathlib import Path

from edge_agents.station import StationAgent

log = logging.getLogger(__name__)

_LONGEST_NUMBER = 256


def read_number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{text.strip()[:40]!r} is not a number; write one such as 12.5")
    return number


@dataclass(frozen=True)
class Sensor:
    station: StationAgent
    scale: float
    offset: float

    def send(self, text: str) -> None:
        level = read_number(text) * self.scale + self.offset
        if not math.isfinite(level):
            raise ValueError(f"{text.strip()[:40]} is too large once scaled")
        self.station.degradation(level)

    async def poll(self, file: Path, seconds: float) -> None:
        """Never ends. A trouble is logged when it begins or changes, not at every poll."""
        trouble = None
        while True:
            try:
                # Some sensors take a second to answer, and the link must live meanwhile.
                self.send(await asyncio.to_thread(_read, file))
            except (OSError, ValueError) as error:
                reason = error.strerror if isinstance(error, OSError) else str(error)
                if reason != trouble:
                    log.error("no reading from %s: %s", file, reason)
                trouble = reason
            else:
                if trouble:
                    log.warning("%s gives readings again", file)
                trouble = None
            await asyncio.sleep(seconds)


def _read(file: Path) -> str:
    with file.open(encoding="utf-8-sig", errors="replace") as stream:
        return stream.read(_LONGEST_NUMBER)
