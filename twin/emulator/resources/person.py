"""A listed worker, who does what the bong says, one thing at a time, and is sometimes absent."""

from collections import deque
from collections.abc import Callable

from edge_agents.bong import BongAgent
from edge_agents.messages import Bong
from edge_agents.station import Send
from twin.emulator.mishaps import Absence
from twin.emulator.resources.premises import Bearer, Premises
from twin.emulator.resources.tools import Tools
from twin.emulator.timing import Process, Sleeper, later

_SECONDS_TO_READ = 5.0


class Person:
    def __init__(self, body: Bearer, premises: Premises, tools: Tools, send: Send) -> None:
        setting = premises.setting
        self._sleeper = Sleeper(setting.env)
        self.bong = BongAgent(body.id, send, self._sleeper.tell, setting.clock)
        self._body, self._premises, self._tools, self._env = body, premises, tools, setting.env
        self._luck = setting.scenario.rng("bongs", body.id)
        self._own_affairs: deque[Callable[[], None]] = deque()
        self._absences = 0
        self._left: str | None = None
        self._last_read: Bong | None = None
        self._steps_done: set[str] = set()
        setting.env.process(self._live())

    @property
    def is_present(self) -> bool:
        return not self._absences

    def go_absent(self, cue: Absence, stand_in: "Person | None", tell: Callable[[], None]) -> None:
        """At once, even in mid-task. Only an errand or a lesson is finished first."""

        def leave() -> None:
            tell()
            self._premises.tally.absences += 1
            station = self._left = self._body.at if self.is_present else self._left
            self._absences += 1
            self._premises.move(self._body, None, unasked=True)
            if cue.lasts:
                later(self._env, cue.lasts, self._come_back)
            if stand_in and station and cue.after < (cue.lasts or float("inf")):
                stay = cue.lasts and cue.lasts - cue.after
                later(self._env, cue.after, lambda: stand_in.stand_in(station, stay))

        self._see_to(leave)

    def stand_in(self, station: str, stay: float | None) -> None:
        """One whom the twin has sent elsewhere meanwhile stays there."""
        body, move = self._body, self._premises.move

        def come() -> None:
            if self.is_present:
                home = body.at
                move(body, station, unasked=True)
                if stay:
                    later(self._env, stay, lambda: self._see_to(lambda: go(home)))

        def go(home: str | None) -> None:
            if body.at == station:
                move(body, home, unasked=True)

        self._see_to(come)

    def _come_back(self) -> None:
        self._absences -= 1
        if self.is_present:
            self._premises.move(self._body, self._left)
            self._sleeper.tell()

    def _see_to(self, affair: Callable[[], None]) -> None:
        self._own_affairs.append(affair)
        self._sleeper.tell()

    def _live(self) -> Process[None]:
        while True:
            if self._own_affairs:
                self._own_affairs.popleft()()
            elif self.is_present and self.bong.message is not self._last_read:
                yield self._env.timeout(_SECONDS_TO_READ)
                self._last_read = bong = self.bong.message
                if self._luck.random() < self._premises.setting.scenario.losses.bongs:
                    self._premises.tally.bongs_overlooked += 1
                elif bong:
                    self._premises.on_bong(self._body.id, bong)
                    yield from self._obey(bong)
            else:
                yield self._sleeper.news()

    def _obey(self, bong: Bong) -> Process[None]:
        """Confirming a job says that it is done, so that comes last."""
        if bong.step is None or bong.kind in (None, "tasks") or bong.step in self._steps_done:
            self._confirm(bong)
            return
        body = self._body
        station = self._premises.stations[body.at] if body.at else None
        if station:
            yield from station.finish_with(body.brings)
            yield from station.step_away()
        if self._still_shows(bong) and bong.kind == "move":
            self._premises.move(body, None)
            if station:
                station.step_back()
            yield from self._move(bong, station.id if station else None)
            return
        if self._still_shows(bong):
            yield from self._learn(bong) if bong.kind == "training" else self._run_errand(bong)
        if station:
            station.step_back()

    def _move(self, bong: Bong, source: str | None) -> Process[None]:
        yield self._env.timeout(self._premises.walk_seconds(source, bong.target))
        self._premises.tally.workers_moved += 1
        self._premises.on_deed(f"{self._body.id} takes up work at {bong.target}")
        self._premises.move(self._body, bong.target)
        self._finish(bong)

    def _learn(self, bong: Bong) -> Process[None]:
        skill = bong.item or ""
        yield self._env.timeout(self._premises.setting.line.training.get(skill, 0.0))
        self._premises.tally.trainings += 1
        self._premises.on_deed(f"{self._body.id} has learned {skill}")
        self._premises.teach(self._body, skill)
        self._finish(bong)

    def _run_errand(self, bong: Bong) -> Process[None]:
        premises, body, item, target = (
            self._premises,
            self._body,
            bong.item or "",
            bong.target or "",
        )
        premises.show(body, None)
        yield self._env.timeout(premises.walk_seconds(body.at, bong.source))
        if bong.kind == "part":
            is_done = yield from premises.fetch(item, bong.source, target)
        else:
            is_done = yield from self._tools.carry(item, target, lambda: self._still_shows(bong))
        if is_done:
            self._finish(bong)
        yield self._env.timeout(premises.walk_seconds(target if is_done else bong.source, body.at))
        premises.show(body, body.at)

    def _still_shows(self, bong: Bong) -> bool:
        return self.bong.message is not None and self.bong.message.step == bong.step

    def _finish(self, bong: Bong) -> None:
        assert bong.step is not None
        self._steps_done.add(bong.step)
        if self._still_shows(bong):
            self._last_read = self.bong.message
            self._confirm(bong)
        elif bong.target:
            # To confirm what the bong shows now would say that another job is done.
            self._premises.confirm_at(bong.target, bong.step)

    def _confirm(self, bong: Bong) -> None:
        if self._still_shows(bong):
            self._premises.tally.bongs_confirmed += 1
            self.bong.confirm()
