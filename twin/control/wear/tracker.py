"""Follows the level. A reading that surprises is held until later ones show what it was."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from twin.control.wear.process import Process

_SURPRISE_SIGMAS = 4.0
# Shares of the failure level: the noise presumed at first, and the least change that is a
# surprise, or that can be the sensor's fault.
_FIRST_NOISE, _LEAST_SURPRISE, _LEAST_FAULT = 0.02, 0.02, 0.1
_READINGS_TO_CONFIRM = 3
_READINGS_TO_BELIEVE_A_FALL = 20
_STEPS_TO_KNOW_NOISE = 4
_WILD_CHANCE = 1e-5


class Reading(NamedTuple):
    """`age` is the machine's running time."""

    age: float
    level: float


@dataclass
class Tracker:
    process: Process = field(default_factory=Process)
    # The age at which the filtered level holds.
    age: float = 0.0
    accepted: int = 0
    held: list[Reading] = field(default_factory=list)
    held_for: int = 0
    # No reading has been accepted since a stop, so a fall is a repair.
    resumed: bool = False
    # The level is presumed, so the way from it to the next reading teaches nothing.
    unanchored: bool = False
    # A rise of up to this much only undoes a fall that was taken on trust.
    leeway: float = 0.0

    def take(self, reading: Reading, scale: float) -> str | None:
        """What is wrong with the sensor, if this reading shows it. `scale` is the failure level."""
        if not self.accepted:
            self._restart(reading)
            return None
        silence = reading.age - (self.held[-1].age if self.held else self.age)
        if (self.process.rate or 0.0) * silence > scale:
            # A whole life can't have passed unseen: the machine stood idle, or the sensor was off.
            self.leeway = self.leeway if self.held else scale
            self.age, self.held, self.held_for = reading.age, [], 0
            self.resumed = self.unanchored = True
        complaint = self._drop_spikes(reading, scale)
        self.held.append(reading)
        self.held_for += 1
        if abs(self._gap(reading)) <= self._reach(reading, scale):
            self._accept_held()
            return complaint
        return self._judge_held(scale) or complaint

    def resume(self, age: float, maintained: bool, scale: float) -> None:
        # A jump that stops the machine leaves no time for readings to bear it out.
        pending = self._gap(self.held[0]) if self.held else 0.0
        if pending > 0 and not self._is_wild(pending, scale):
            self.process.jump(self.held[0].age - self.age, pending)
            self.leeway = pending
        self.held, self.held_for, self.resumed = [], 0, True
        if maintained:
            self.leeway += max(self._expected(age), 0.0)
            self.process.renew()
            self.age, self.unanchored = age, True

    def wild_step(self, scale: float) -> float | None:
        """A rise that the held readings agree on, but that the machine can't have made."""
        rise = min(map(self._gap, self.held), default=0.0)
        return (
            rise if len(self.held) == _READINGS_TO_CONFIRM and self._is_wild(rise, scale) else None
        )

    def level_sd(self, scale: float) -> float:
        return math.sqrt(self.process.trend.estimate.level_variance + self._presumed(scale) ** 2)

    def _presumed(self, scale: float) -> float:
        """Noise that a few readings may have hidden."""
        return _FIRST_NOISE * scale * 3 / (3 + self.process.trend.steps)

    def _expected(self, age: float) -> float:
        estimate = self.process.trend.estimate
        return estimate.level + max(estimate.rate, 0.0) * (age - self.age)

    def _gap(self, reading: Reading) -> float:
        return reading.level - self._expected(reading.age)

    def _reach(self, reading: Reading, scale: float) -> float:
        """The widest gap that is no surprise."""
        known, seconds = self.process.trend.estimate, reading.age - self.age
        drift = math.sqrt(known.level_variance) + math.sqrt(known.rate_variance) * seconds
        noise = known.noise_variance + self._presumed(scale) ** 2
        variance = drift**2 + known.diffusion * seconds + noise
        return max(_SURPRISE_SIGMAS * math.sqrt(variance), _LEAST_SURPRISE * scale)

    def _drop_spikes(self, reading: Reading, scale: float) -> str | None:
        """Forgets the held readings that this one contradicts."""
        complaint = None
        while self.held:
            gap = self._gap(self.held[-1])
            retreat = abs(gap) - math.copysign(1, gap) * self._gap(reading)
            least = max(_LEAST_FAULT * scale, self._reach(self.held[-1], scale))
            if min(abs(gap), retreat) <= least:
                break
            spike = self.held.pop()
            self.held_for = len(self.held)
            if self._knows_noise or abs(gap) > 3 * least:
                complaint = f"jumped to {spike.level:.4g} and back"
        return complaint

    @property
    def _knows_noise(self) -> bool:
        return self.accepted > _STEPS_TO_KNOW_NOISE

    def _is_wild(self, rise: float, scale: float) -> bool:
        rise -= self.leeway
        return rise > _LEAST_FAULT * scale and self.process.chance_of_jump(rise) < _WILD_CHANCE

    def _judge_held(self, scale: float) -> str | None:
        del self.held[:-_READINGS_TO_CONFIRM]
        gaps = [self._gap(reading) for reading in self.held]
        confirmed = len(gaps) == _READINGS_TO_CONFIRM
        if confirmed and (min(gaps) < 0 < max(gaps) or _keeps_climbing(gaps)):
            self._accept_held()
            return None
        first, least = self.held[0], min(gaps, key=abs)
        level = self.process.trend.estimate.level
        fall = level - max(reading.level for reading in self.held)
        unexplained_fall = fall > _LEAST_FAULT * scale and self._knows_noise and not self.resumed
        doubted = unexplained_fall and self.held_for < _READINGS_TO_BELIEVE_A_FALL
        if doubted or self._is_wild(least, scale):
            return f"jumped from {max(level, 0.0):.4g} to {first.level:.4g}"
        if not confirmed:
            return None
        if gaps[0] > self.leeway + (self._reach(first, scale) if self.leeway else 0.0):
            self.process.jump(first.age - self.age, gaps[0] - self.leeway)
        later = self.held[1:]
        self._restart(first)
        self.leeway = fall if unexplained_fall else 0.0
        complaints = [self.take(reading, scale) for reading in later]
        return complaints[-1]

    def _accept_held(self) -> None:
        if self.resumed:
            self.leeway = 0.0
        for reading in self.held:
            if self.unanchored:
                self._restart(reading)
            else:
                self.process.creep(reading.age - self.age, reading.level)
                self._advance(reading)

    def _restart(self, reading: Reading) -> None:
        self.process.trend.restart(reading.level)
        self._advance(reading)

    def _advance(self, reading: Reading) -> None:
        self.age = reading.age
        self.accepted += 1
        self.held, self.held_for = [], 0
        self.resumed = self.unanchored = False


def _keeps_climbing(gaps: list[float]) -> bool:
    """Wear that has sped up pulls away reading by reading, where a step stays level."""
    return gaps[0] > 0 and all(
        gaps[0] / 3 < after - before < 3 * gaps[0] for before, after in pairwise(gaps)
    )
