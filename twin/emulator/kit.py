"""What one station has to work with, and which lacks it waits out.

A station does what its PAD says, whatever it lacks, or the audit could never fail. The exception is
a tool or skill that the floor itself took away: the twin can't have known of that when it gave the
work. A revision that comes well after the twin was told has no such excuse.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import simpy

from edge_agents.messages import Instruction
from twin.emulator.audit import Need, Needs
from twin.emulator.orders import Work


@dataclass
class _Excuse:
    """It covers the revisions that reach the PAD before `until`."""

    until: float
    revision: int


class Kit:
    def __init__(self, env: simpy.Environment, needs: Needs) -> None:
        self.has: frozenset[Need] = frozenset()
        self.attended = True
        self.deprived_at = 0.0
        self.on_pad: Callable[[], None] = lambda: None
        self._env = env
        self._needs = needs
        self._excuses: dict[Need, _Excuse] = {}
        self._newest_revision = 1

    def awaits(self, work: Work) -> bool:
        return bool(self._excuses) and any(
            need in self._excuses and work.revision <= self._excuses[need].revision
            for task in work.tasks
            for need in self._needs[task]
        )

    def change(self, has: frozenset[Need], attended: bool, grace: float | None) -> None:
        """`grace` is None where the twin asked for it, and else the time it has to catch up."""
        if self.attended and (self.has - has or not attended):
            self.deprived_at = self._env.now
        if grace is not None:
            for need in (self.has - has) | self._excuses.keys():
                known = self._excuses.get(need, _Excuse(-math.inf, 0))
                until = max(known.until, self._env.now + grace)
                self._excuses[need] = _Excuse(until, self._newest_revision)
        self._excuses = {need: it for need, it in self._excuses.items() if need not in has}
        self.has, self.attended = has, attended

    def note_pad(self, shown: Instruction) -> None:
        self._newest_revision = max((self._newest_revision, *shown.work))
        for excuse in self._excuses.values():
            if self._env.now <= excuse.until:
                excuse.revision = self._newest_revision
        self.on_pad()
