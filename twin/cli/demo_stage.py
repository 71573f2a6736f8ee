"""Runs the demo's parts together, and shows them in the terminal."""

import asyncio
import math
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote

from rich.console import Group
from rich.live import Live
from rich.text import Text

from edge_agents.broker_address import DEFAULT_PREFIX, topic_path
from edge_agents.messages import Bong
from twin.cli.browser import open_in_browser
from twin.cli.change_story import ChangeStory
from twin.cli.lifetime import first_to_end
from twin.cli.output import progress
from twin.cli.panels import stations_panel
from twin.cli.story import story_by_unit, story_of
from twin.control.decisions import Decision
from twin.control.reasons import roughly
from twin.control.start import check_runnable
from twin.control.view import LineView, view_of
from twin.emulator.cues import Cue
from twin.emulator.floor import Floor
from twin.emulator.live import LiveFloor
from twin.emulator.outcome import Outcome, compare, left_alone
from twin.emulator.release_log import ReleaseLog
from twin.emulator.resources.supervisor import Supervisor
from twin.emulator.scenario import Scenario
from twin.line.line import Line
from twin.line.plan import Assignment
from twin.service.bootstrap import open_service
from twin.service.brokers.embedded import Embedded
from twin.service.live_line import LiveLine
from twin.service.ports import listen, url_of
from twin.web.server import serve

_FRAME_SECONDS = 0.2
# Where there is no terminal to redraw, the loads are printed this often.
_UNITS_PER_PRINT = 100
# An alarm that comes back sooner than this is no news.
_QUIET_CYCLES = 30


class Stage:
    def __init__(
        self, line: Line, scenario: Scenario, http: tuple[str, int], with_browser: bool
    ) -> None:
        check_runnable(line)
        self.has_ended = False
        self._http, self._with_browser = http, with_browser
        self._line = line
        self._scenario = scenario
        self._changes: dict[int, Decision] = {}
        self._story = ChangeStory()
        self._log = ReleaseLog()
        self._last_seen: dict[tuple[str, str | None], float] = {}
        self._began: tuple[Floor, Assignment] | None = None

    async def play(self, speed: float, before_staying: Callable[[], None] | None) -> None:
        """Ends with the last unit, unless there is something to do `before_staying`."""
        with (
            TemporaryDirectory(prefix="twin-demo-") as name,
            listen(*self._http, "--http HOST:PORT for another address") as listener,
        ):
            async with open_service([self._line], Path(name), Embedded()) as service:
                twin = service.lines[self._line.id]
                twin.on_decision = self._note
                root = topic_path(DEFAULT_PREFIX, self._line.id)
                live = LiveFloor(
                    self._line, self._scenario, service.broker, root, Path(name, "edge")
                )
                self._tell_of(live.floor)
                if (logistics := live.floor.logistics) and (habits := self._scenario.supervisor):
                    Supervisor(logistics, habits, lambda: twin.state.checklist, twin.supervise)
                self._began = live.floor, twin.state.changeover.plan
                site, line_id = url_of(listener), quote(self._line.id)
                progress.print(f"Running at {speed:g} times real time. Ctrl-C ends the run.")
                progress.print(f"Dashboard: {site}/line/{line_id}", soft_wrap=True)
                progress.print(f"Broker: {service.broker}\nAPI:    {site}/api/lines/{line_id}\n")
                if self._with_browser:
                    open_in_browser(f"{site}/line/{line_id}")
                await first_to_end(
                    self._perform(live, twin, speed, before_staying),
                    service.run(),
                    serve(service.presence, listener),
                )

    def outcome(self) -> Outcome | None:
        """None if no unit was finished."""
        if self._began is None or not self._began[0].finish_times:
            return None
        floor, plan = self._began
        so_far = None if floor.all_finished.triggered else len(floor.finish_times)
        alone = left_alone(self._line, self._scenario, plan, units=so_far)
        return compare(self._line, floor, alone, self._changes.values(), self._log.releases)

    async def _perform(
        self, live: LiveFloor, twin: LiveLine, speed: float, then: Callable[[], None] | None
    ) -> None:
        await first_to_end(self._run_floor(live, speed), self._show(twin))
        self.has_ended = True
        if then:
            await asyncio.to_thread(then)
            progress.print("\nThe dashboard stays up. Ctrl-C ends it.")
            await asyncio.Event().wait()

    async def _run_floor(self, live: LiveFloor, speed: float) -> None:
        await live.run(speed)
        await asyncio.sleep(_FRAME_SECONDS)  # The last reports are still on their way.

    def _tell_of(self, floor: Floor) -> None:
        def tell(happening: Cue | str) -> None:
            progress.print(Text(story_of(happening, floor.env.now), "yellow"))

        def show_bong(worker: str, bong: Bong) -> None:
            if line := self._story.of_bong(worker, bong):
                progress.print(line)

        floor.on_cue = tell
        if floor.logistics:
            floor.logistics.premises.on_deed = tell
            floor.logistics.premises.on_bong = show_bong

    def _note(self, decision: Decision) -> None:
        if decision.outcome != "kept":
            for line in self._story.of_decision(decision, self._changes.get(decision.number)):
                progress.print(line)
            self._changes[decision.number] = decision

    async def _show(self, twin: LiveLine) -> None:
        story = story_by_unit(self._scenario)
        printed = 0
        with Live(console=progress, auto_refresh=False, transient=True) as screen:
            while True:
                entered = twin.state.cyber.newest_serial
                while story and story[0][0] <= entered:
                    progress.print(Text(story.pop(0)[1], "yellow"))
                view = view_of(twin.state)
                self._log.note(view.demand)
                self._tell_news(view)
                if progress.is_terminal:
                    screen.update(self._frame(view, twin.state.latest), refresh=True)
                elif view.units >= printed + _UNITS_PER_PRINT:
                    printed += _UNITS_PER_PRINT
                    progress.print(self._frame(view, twin.state.latest))
                await asyncio.sleep(_FRAME_SECONDS)

    def _frame(self, view: LineView, latest: Decision | None) -> Group:
        thought = f"Decision {latest.number}: {latest.reason}" if latest else ""
        return Group(Text(), stations_panel(view), Text(thought, "dim"), Text())

    def _tell_news(self, view: LineView) -> None:
        """The panel shows only the present, so what comes and goes is also printed, once."""
        news = {
            (alarm.kind, alarm.station): Text.assemble(("Alarm.", "bold red"), f" {alarm.text}")
            for alarm in view.alarms
            if alarm.kind != "maintenance"
        }
        for station in view.stations:
            if station.stop and station.stop.kind == "maintenance":
                heading = ("Maintenance.", "bold cyan")
                text = f" {station.id} is stopped for about {roughly(station.stop.seconds_left)}."
                news["maintenance", station.id] = Text.assemble(heading, text)
        for subject, line in news.items():
            if (
                view.clock - self._last_seen.get(subject, -math.inf)
                > _QUIET_CYCLES * view.cycle_time
            ):
                progress.print(line)
            self._last_seen[subject] = view.clock
