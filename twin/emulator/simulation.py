"""The controller and the emulated floor with no broker between them, as fast as they can go."""

from collections.abc import Callable
from functools import partial

from edge_agents.messages import Confirmed
from twin.control.advice import Believe, advise, learn
from twin.control.commands import Command, Publish, Record, Solve
from twin.control.controller import Controller
from twin.control.decisions import Decision
from twin.control.events import Advised, Event, Opened, Reported, TimePassed
from twin.control.forecast import forecast_of
from twin.control.intake import read_report
from twin.control.state import LineState
from twin.emulator.dispatch_desk import DispatchDesk
from twin.emulator.floor import Floor
from twin.emulator.outcome import Outcome, compare, left_alone
from twin.emulator.release_log import ReleaseLog
from twin.emulator.resources.supervisor import Supervisor
from twin.emulator.scenario import Scenario
from twin.emulator.truth import Truth
from twin.line.line import Line
from twin.line.plan import Assignment

_MESSAGES_REMEMBERED = 10_000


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
            to_fleet=self._send_to_desk,
        )
        self.desk: DispatchDesk | None = None
        self._heard: dict[tuple[str, bytes], None] = {}
        self._repeats = scenario.losses.links is not None
        if logistics := self.floor.logistics:
            self.desk = DispatchDesk(
                self.controller.state, self.floor, self.handle, self.send_to_floor
            )
            if habits := scenario.supervisor:
                Supervisor(logistics, habits, lambda: self.controller.state.checklist, self.click)
        self._line = line
        self._log = ReleaseLog()
        self._leave_alone = partial(left_alone, line, scenario, first_plan, truth)
        self._believe = believe
        self.handle(opened)
        for message in self.controller.retained():
            self.carry_out(message)

    def run(self, on_unit: Callable[[int], None] = lambda units: None) -> Outcome:
        self.play(on_unit)
        decisions = self.decisions.values()
        return compare(self._line, self.floor, self._leave_alone(), decisions, self._log.releases)

    def play(self, on_unit: Callable[[int], None] = lambda units: None) -> None:
        """Only the side with the twin."""
        env, clock, finish_times = self.floor.env, self.floor.clock, self.floor.finish_times
        while not self.floor.all_finished.processed:
            if (wake_at := self.wake_at) is not None and clock.seconds_at(wake_at) < env.peek():
                if (seconds := clock.seconds_at(wake_at)) > env.now:
                    env.run(until=seconds)
                self.handle(TimePassed(clock.reach(wake_at)))
                continue
            units = len(finish_times)
            env.step()
            if len(finish_times) > units:
                on_unit(len(finish_times))

    @property
    def wake_at(self) -> float | None:
        moments = self.controller.state.wake_at, self.controller.reflexes.wake_at
        return min((moment for moment in moments if moment is not None), default=None)

    def click(self, event: Event) -> str | None:
        """Returns the twin's objection, if it has one."""
        if (objection := self.controller.objection(event)) is None:
            self.handle(event)
        return objection

    def send_to_twin(self, topic: str, payload: bytes) -> None:
        if self._repeats:
            # There is no journal here to know a repeat.
            if (topic, payload) in self._heard:
                return
            self._heard[topic, payload] = None
            if len(self._heard) > _MESSAGES_REMEMBERED:
                del self._heard[next(iter(self._heard))]
        self.later(0, lambda: self._receive(read_report(topic, payload)))

    def _receive(self, report: Reported) -> None:
        # A person may confirm a step that the twin has forgotten.
        if not (isinstance(report.message, Confirmed) and self.controller.objection(report)):
            self.handle(report)

    def _send_to_desk(self, topic: str, payload: bytes) -> None:
        if self.desk:
            self.desk.hear(topic, payload)

    def send_to_floor(self, topic: str, payload: bytes) -> None:
        self.floor.receive(topic, payload)

    def handle(self, event: Event) -> None:
        for command in self.controller.handle(event):
            self.carry_out(command)
        if isinstance(event, Advised) and event.scheduled:
            self._log.note(forecast_of(self.controller.state))
        if reflex := self.controller.reflexes.next_event():
            self.handle(reflex)
        elif self.desk:
            self.desk.notice()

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
