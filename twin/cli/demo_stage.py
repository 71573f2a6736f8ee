"""Runs the demo's parts together, and shows them in the terminal."""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.console import Group
from rich.live import Live
from rich.text import Text

from edge_agents.broker_address import DEFAULT_PREFIX, topic_path
from twin.cli.lifetime import first_to_end
from twin.cli.output import progress
from twin.cli.panels import stations_panel
from twin.control.decisions import Decision
from twin.control.start import check_runnable
from twin.control.view import view_of
from twin.emulator.floor import Floor
from twin.emulator.live import LiveFloor
from twin.emulator.outcome import Outcome, compare, left_alone
from twin.emulator.scenario import Scenario
from twin.line.line import Line
from twin.line.plan import Assignment
from twin.service.bootstrap import open_service
from twin.service.live_line import LiveLine
from twin.service.ports import LOOPBACK, listen
from twin.web.server import serve

_FRAME_SECONDS = 0.2
# Where there is no terminal to redraw, the loads are printed this often.
_UNITS_PER_PRINT = 100


class Stage:
    def __init__(self, line: Line, scenario: Scenario) -> None:
        check_runnable(line)
        self._line = line
        self._scenario = scenario
        self._changes: dict[int, Decision] = {}
        self._began: tuple[Floor, Assignment] | None = None

    async def play(self, speed: float) -> None:
        with TemporaryDirectory(prefix="twin-demo-") as name, listen(LOOPBACK, 0, "") as listener:
            async with open_service([self._line], Path(name), broker=0) as service:
                twin = service.lines[self._line.id]
                twin.on_decision = self._note
                root = topic_path(DEFAULT_PREFIX, self._line.id)
                live = LiveFloor(
                    self._line, self._scenario, service.broker, root, Path(name, "edge")
                )
                self._began = live.floor, twin.state.changeover.plan
                api = f"http://{LOOPBACK}:{listener.getsockname()[1]}/api/lines/{self._line.id}"
                progress.print(f"Running at {speed:g} times real time. Ctrl-C ends the run.")
                progress.print(f"Broker: {service.broker}\nAPI:    {api}\n")
                await first_to_end(
                    self._run_floor(live, speed),
                    self._show(twin),
                    service.run(),
                    serve(service.lines, listener),
                )

    def outcome(self) -> Outcome | None:
        """None if no unit was finished."""
        if self._began is None or not self._began[0].finish_times:
            return None
        floor, plan = self._began
        so_far = None if floor.all_finished.triggered else len(floor.finish_times)
        alone = left_alone(self._line, self._scenario, plan, units=so_far)
        return compare(self._line, floor, alone, self._changes.values())

    async def _run_floor(self, live: LiveFloor, speed: float) -> None:
        await live.run(speed)
        await asyncio.sleep(_FRAME_SECONDS)  # The last reports are still on their way.

    def _note(self, decision: Decision) -> None:
        if decision.outcome == "kept":
            return
        earlier = self._changes.get(decision.number)
        self._changes[decision.number] = decision
        if decision.outcome != "offered" and (not earlier or earlier.outcome != decision.outcome):
            heading = f"Revision {decision.revision} {decision.outcome}."
            progress.print(Text.assemble((heading, "bold green"), f" {decision.reason}"))

    async def _show(self, twin: LiveLine) -> None:
        story = self._story()
        printed = 0
        with Live(console=progress, auto_refresh=False, transient=True) as screen:
            while True:
                entered = twin.state.cyber.newest_serial
                while story and story[0][0] <= entered:
                    progress.print(Text(story.pop(0)[1], "yellow"))
                if progress.is_terminal:
                    screen.update(self._frame(twin), refresh=True)
                elif twin.state.cyber.finished >= printed + _UNITS_PER_PRINT:
                    printed += _UNITS_PER_PRINT
                    progress.print(self._frame(twin))
                await asyncio.sleep(_FRAME_SECONDS)

    def _frame(self, twin: LiveLine) -> Group:
        latest = twin.state.latest
        thought = f"Decision {latest.number}: {latest.reason}" if latest else ""
        return Group(Text(), stations_panel(view_of(twin.state)), Text(thought, "dim"), Text())

    def _story(self) -> list[tuple[int, str]]:
        """What the audience is told and the twin is not, by unit."""
        story = []
        if self._scenario.learning != (1.0, 1.0):
            story.append((0, "On the floor: people are learning, each task at its own rate."))
        for change in self._scenario.changes:
            subject = f"task {change.task}" if change.task else f"station {change.station}"
            text = f"from unit {change.unit}, {subject} takes {change.factor:g} times as long"
            story.append((change.unit, f"On the floor: {text}."))
        return sorted(story)
