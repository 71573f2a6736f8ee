"""Tells a stuck sensor from one that is only coarse or free of noise."""

from dataclasses import dataclass

_LEAST_RUN = 10
_STUCK_CHANCE = 1e-7
# In steps of the sensor's resolution. Flicker between two neighbouring values bends by two.
_NOISY_BEND = 2.5
_USUALLY_NOISY = 0.25
_MEMORY = 500


@dataclass
class Liveness:
    value: float | None = None
    # How many readings in a row have had that value.
    run: int = 0
    change: float = 0.0
    resolution: float | None = None
    # Of the recent readings, how many there were, and how many of them showed noise.
    seen: float = 0.0
    noisy: float = 0.0

    def note(self, value: float) -> None:
        if value == self.value:
            self.run += 1
            return
        if self.value is not None:
            change = value - self.value
            bend = abs(change - (self.change if self.run == 1 else 0.0))
            rounding = 1e-9 * max(abs(value), abs(self.value))
            for size in (abs(change), bend):
                if size > rounding:
                    self.resolution = min(size, self.resolution or size)
            self.seen += 1 if self.stuck else self.run
            self.noisy += bend > _NOISY_BEND * (self.resolution or rounding)
            if self.seen > _MEMORY:
                self.noisy, self.seen = self.noisy * _MEMORY / self.seen, _MEMORY
            self.change = change
        self.value, self.run = value, 1

    @property
    def stale(self) -> bool:
        """The newest reading is a repeat, from a sensor that seldom repeats itself."""
        return self.run > 1 and self._noisy_share > _USUALLY_NOISY

    @property
    def stuck(self) -> bool:
        return self.run >= _LEAST_RUN and (1 - self._noisy_share) ** self.run < _STUCK_CHANCE

    @property
    def _noisy_share(self) -> float:
        # One lone jump is no sign of noise.
        return max(self.noisy - 1, 0.0) / (self.seen + 1)
