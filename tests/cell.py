"""A small line that the tests share, and a way to drive its controller by hand."""

import json
from itertools import count

from twin.control.advice import advise
from twin.control.commands import Publish, Record, Solve
from twin.control.controller import Controller
from twin.control.events import Advised, Candidate, Estimate, Estimates, Opened
from twin.control.intake import read_report
from twin.control.learning.belief import Memory
from twin.control.state import LineState
from twin.control.view import view_of
from twin.line.line import Line

PLAN = {"S1": ("a", "b", "c"), "S2": ("d", "e", "f"), "S3": ("g", "h", "i")}
SHIFTED = {"S1": ("a", "b"), "S2": ("c", "d", "e", "f"), "S3": ("g", "h", "i")}


def cell(mode="auto", **changes):
    """Nine free tasks of 10 s, three to a station."""
    return {
        "id": "cell",
        "tasks": [{"id": task, "time": 10} for tasks in PLAN.values() for task in tasks],
        "stations": [{"id": s, "buffer": 2, "tasks": list(tasks)} for s, tasks in PLAN.items()],
        "control": {"mode": mode, "solve_seconds": 0.3},
    } | changes


def cell_line(mode="auto", **changes):
    return Line.model_validate(cell(mode, **changes))


def write_cell(folder, mode="auto", **changes):
    described = cell(mode, **changes)
    path = folder / f"{described['id']}.yaml"
    path.write_text(json.dumps(described))
    return path


def advice_for(plan, revision=1, gain=0.1, verdict="pays", stopped=()):
    """An answer as the solver gives it, for tests of what follows from one."""
    stations = sum("/" not in slot for slot in plan)
    loads = (Estimate(30, 0),) * stations
    candidate = Candidate(plan, loads, 30, Estimate(gain, 0), gain, 1, 0.9, 0, verdict, "full")
    estimates = Estimates((Estimate(10, 0),) * 9, (Estimate(1, 0),) * stations)
    return Advised(revision, Memory(), estimates, loads, True, candidate, stopped)


class Bench:
    """A controller, and everything that it has asked for."""

    def __init__(self, mode="auto", **changes):
        line = cell_line(mode, **changes)
        opened = Opened(line, line.first_plan or PLAN, epoch=0)
        self.controller = Controller(LineState.at_first(opened))
        self.state = self.controller.state
        self.retained, self.decisions, self.solves = {}, {}, []
        self.now = 1000.0
        self._ids = count()
        self.handle(opened)
        self._keep(self.controller.retained())

    @property
    def view(self):
        return view_of(self.state)

    def handle(self, event):
        assert self.controller.objection(event) is None
        self._keep(self.controller.handle(event))
        if reflex := self.controller.reflexes.next_event():
            self.handle(reflex)

    def event(self, station, kind, **body):
        payload = json.dumps({"id": next(self._ids), "ts": self.now} | body).encode()
        return read_report(f"station/{station}/{kind}", payload)

    def report(self, station, kind, **body):
        self.handle(self.event(station, kind, **body))

    def make(self, unit, revision=1, stations=PLAN, seconds=30):
        for station in stations:
            self.now += 10
            self.report(station, "completed", unit=unit, revision=revision, duration=seconds)

    def solve(self):
        """Answers with the real solver, until no solve is left."""
        while self.state.solving:
            self.handle(advise(self.solves[-1]))

    def pad(self, station):
        return self.retained[f"pad/{station}"]

    def acknowledge(self, *stations):
        for station in stations or self.state.station_ids:
            self.report(station, "ack", seq=self.retained[f"pad/{station}"]["seq"])

    def _keep(self, commands):
        for command in commands:
            match command:
                case Publish():
                    self.retained[command.topic] = json.loads(command.message.encode())
                case Record():
                    self.decisions[command.decision.number] = command.decision
                case Solve():
                    self.solves.append(command)
