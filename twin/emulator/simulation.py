"""The controller and the emulated floor with no broker between them, as fast as they can go."""

import math
from collections.abc import Callable

from twin.control.advice import Believe, advise, learn
from twin.control.commands import Command, Publish, Record, Solve
from twin.control.controller import Controller
from twin.control.decisions import Decision
from twin.control.events import Advised, Event, Opened, TimePassed
from twin.control.forecast import forecast_of
from twin.control.intake import read_report
from twin.control.state import LineState
from twin.emulator.floor import Floor
from twin.emulator.outcome import Outcome, compare, left_alone
from twin.emulator.release_log import ReleaseLog
from twin.emulator.scenario import Scenario
from twin.emulator.truth import Truth
from twin.line.line import Line
from twin.line.plan import Assignment


class Simulation:
    """Messages arrive at once and solves take no line time, unless a subclass says otherwise."""

    def __init__(
        self,
        line: Line,
        first_plan: Assignment,
        scenario: Scenario,
        truth: Truth | None = None,
        believe: Believe = learn,
    ) -> None:
        opened = Opened(line, first_plan, epoch=0)
        self.controller = Controller(LineState.at_first(opened))
        self.decisions: dict[int, Decision] = {}
        self.floor = Floor(
            line,
            scenario,
            lambda station: self.send_to_twin,
            fixed_plan=first_plan if line.control.mode == "observe" else None,
            truth=truth,
        )
        self._line = line
        self._log = ReleaseLog()
        self._alone = left_alone(line, scenario, first_plan, truth)
        self._believe = believe
        self.handle(opened)
        for message in self.controller.retained():
            self.carry_out(message)

    def run(self, on_unit: Callable[[int], None] = lambda units: None) -> Outcome:
        env, finish_times = self.floor.env, self.floor.finish_times
        while not self.floor.all_finished.processed:
            moments = self.controller.state.wake_at, self.controller.reflexes.wake_at
            wake_at = min((moment for moment in moments if moment is not None), default=math.inf)
            if wake_at < env.peek():
                if wake_at > env.now:
                    env.run(until=wake_at)
                self.handle(TimePassed(env.now))
                continue
            units = len(finish_times)
            env.step()
            if len(finish_times) > units:
                on_unit(len(finish_times))
        decisions = self.decisions.values()
        return compare(self._line, self.floor, self._alone, decisions, self._log.releases)

    def send_to_twin(self, topic: str, payload: bytes) -> None:
        self.later(0, lambda: self.handle(read_report(topic, payload)))

    def send_to_floor(self, topic: str, payload: bytes) -> None:
        for pad in self.floor.pads.values():
            if topic in pad.topics:
                pad.receive(topic, payload)

    def handle(self, event: Event) -> None:
        for command in self.controller.handle(event):
            self.carry_out(command)
        if isinstance(event, Advised) and event.scheduled:
            self._log.note(forecast_of(self.controller.state))
        if reflex := self.controller.reflexes.next_event():
            self.handle(reflex)

    def carry_out(self, command: Command) -> None:
        match command:
            case Publish():
                self.send_to_floor(command.topic, command.message.encode())
            case Solve():
                self.later(0, lambda: self.handle(advise(command, self._believe)))
            case Record():
                self.decisions[command.decision.number] = command.decision

    def later(self, seconds: float, action: Callable[[], None]) -> None:
        self.floor.env.timeout(seconds).callbacks.append(lambda _: action())
