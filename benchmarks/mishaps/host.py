"""The twin on its real ledger and journal, in a process that is killed now and then."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from benchmarks.mishaps.cases import CYCLE, TROUBLED_UNITS
from twin.control.advice import advise, learn
from twin.control.commands import Command, Solve
from twin.control.events import Event, Opened
from twin.control.learning.belief import Belief, Memory
from twin.emulator.scenario import Scenario
from twin.emulator.simulation import Simulation
from twin.line.line import Line
from twin.service.codec import to_text
from twin.service.journal import Journal
from twin.service.ledger import Ledger, rebuild

# The chance of dying after a commit. It is higher where there is most to lose.
_DEATHS_IN_A_CHANGE, _DEATHS_OTHERWISE = 0.004, 0.0005
_SLOWEST_SOLVE = 5 * CYCLE
# Lines this small need little search, and a second-best plan must be carried out just as safely.
_EFFORT = 0.008


class _Unsynced(Journal):
    def commit(self) -> None:
        """Only the process dies here, between two events, so the disk need not be waited for."""


class Host(Simulation):
    """While it is down the broker keeps the floor's reports, but not the vehicles' states."""

    def __init__(self, line: Line, scenario: Scenario, folder: Path) -> None:
        self.journal = _Unsynced(folder / "journal.sqlite")
        self.restarts = 0
        self.replay_faults: list[str] = []
        self.trace: Callable[[object], None] = lambda happening: None
        self._ledger: Ledger | None = None
        self._is_down = False
        self._wake_at: float | None = None
        self._backlog: deque[tuple[str, bytes]] = deque()
        self._belief: Belief | None = None
        self._luck = scenario.rng("host")
        super().__init__(line, line.first_plan or {}, scenario)

    @property
    def wake_at(self) -> float | None:
        return None if self._is_down else self._wake_at

    def send_to_twin(self, topic: str, payload: bytes) -> None:
        self._backlog.append((topic, payload))
        self.later(0, self._take_backlog)

    def click(self, event: Event) -> str | None:
        return "the twin is down" if self._is_down else super().click(event)

    def handle(self, event: Event) -> None:
        self.trace(event)
        self._ledger = self._ledger or Ledger(self.journal, self.controller)
        self._ledger.apply(event)
        self._commit(self._ledger)

    def carry_out(self, command: Command) -> None:
        self.trace(command)
        if not isinstance(command, Solve):
            super().carry_out(command)
            return
        life, solve = self.restarts, replace(command, effort=_EFFORT)
        if solve.serial > TROUBLED_UNITS and not (solve.stops or solve.returned or solve.unskilled):
            # Once the trouble is over, only the changes that are forced keep a run going.
            solve = replace(solve, search=False)

        def answer() -> None:
            if life == self.restarts:
                self.handle(advise(solve, self._believe_cheaply))

        # A slow solver makes a run cheap, and its answers meet a line that has moved on.
        self.later(self._luck.uniform(0, _SLOWEST_SOLVE), answer)

    def _believe_cheaply(self, solve: Solve) -> tuple[Belief, Memory]:
        """The readings are fitted anew only for a search."""
        if self._belief and not solve.search:
            return self._belief, solve.memory
        self._belief, memory = learn(solve)
        return self._belief, memory

    def _take_backlog(self) -> None:
        while self._backlog and self._ledger and not self._is_down:
            topic, payload = self._backlog.popleft()
            self.trace((topic, payload))
            self._ledger.receive(topic, payload)
            self._commit(self._ledger)

    def _commit(self, ledger: Ledger) -> None:
        commands = ledger.commit()
        self._wake_at = super().wake_at
        is_changing = bool(self.controller.state.checklist.open_entries)
        risk = _DEATHS_IN_A_CHANGE if is_changing else _DEATHS_OTHERWISE
        dies = self.floor.env.now > 0 and self._luck.random() < risk
        for command in commands[: self._luck.randint(0, len(commands))] if dies else commands:
            self.carry_out(command)
        if dies:
            self._die()
        elif self.desk:
            self.desk.notice()

    def _die(self) -> None:
        self.trace("The twin dies.")
        self.restarts += 1
        self._is_down = True
        if self.desk:
            self.desk.close()
        self.later(self._luck.uniform(0, 3 * CYCLE), self._start_again)

    def _start_again(self) -> None:
        before, controller = self.controller.state, rebuild(self.journal)
        assert controller is not None
        if to_text(controller.state) != to_text(before):
            self.replay_faults.append("The journal gave another state than the twin had.")
        self.controller, self._ledger, self._is_down = controller, None, False
        if self.desk:
            self.desk.reopen(controller.state)
        self.handle(Opened(before.line, before.changeover.plan, before.changeover.epoch))
        if not self._is_down:
            # As in the service, the launch goes first.
            for message in reversed(controller.retained()):
                self.carry_out(message)
            self._take_backlog()
