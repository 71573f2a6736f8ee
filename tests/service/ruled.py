"""A journalled controller and a floor that follows the three rules, with no broker between."""

import json
from contextlib import ExitStack

from benchmarks.plant.rules import RuleFloor
from tests.desk import START
from twin.control.advice import advise
from twin.control.commands import Publish, Solve
from twin.control.restoring import restored_from
from twin.service.opening import open_ledger


class Ruled:
    def __init__(self, line, folder, seconds=lambda station, task: 10, retention=None):
        self.floor = RuleFloor(list(line.shape.slot), seconds, START)
        self.folder, self.retained, self.lists, self.deaf = folder, {}, {}, set()
        self.solves, self._retention, self._process = [], retention, ExitStack()
        self.start(line)

    def start(self, line):
        self.close()
        self.ledger = self._process.enter_context(open_ledger(line, self.folder, self._retention))
        self.state, self.journal = self.ledger.controller.state, self.ledger.journal
        if self.journal.mark("restored"):
            self.ledger.apply(restored_from(self.state, self.retained))
            self.journal.set_mark("restored", None)
        self.settle(self.ledger.commit() + self.ledger.controller.retained())

    def close(self):
        self._process.close()

    def run(self, cycles, solving=False):
        for _ in range(cycles):
            for station, body in self.floor.cycle():
                self.send(station, "completed", body)
            self.settle(self.ledger.commit())
            if solving and self.solves and self.state.solving:
                self.ledger.apply(advise(self.solves.pop()))
                self.settle(self.ledger.commit())

    def send(self, station, kind, body):
        assert self.ledger.receive(f"station/{station}/{kind}", json.dumps(body).encode()) is None

    def settle(self, commands):
        """The PADs show and acknowledge, until nothing more comes."""
        while commands:
            self.solves += [it for it in commands if isinstance(it, Solve)]
            for publish in (it for it in commands if isinstance(it, Publish)):
                self.retained[publish.topic] = publish.message.encode()
                self._show(*publish.topic.partition("/")[::2], json.loads(publish.message.encode()))
            commands = self.ledger.commit()

    def _show(self, kind, station, body):
        if kind == "launch":
            assert body["revision"] >= (self.floor.launch or 1)
            self.floor.launch = body["revision"]
        if kind != "pad" or station in self.deaf:
            return
        assert body["seq"] >= self.floor.pads.get(station, body)["seq"]
        for way in ("work", "return_work"):
            for revision, tasks in body.get(way, {}).items():
                assert self.lists.setdefault((station, way, revision), tasks) == tasks
        self.floor.pads[station] = body
        if station in self.state.station_ids:
            self.send(station, "ack", {"id": body["seq"], "ts": self.floor.now, "seq": body["seq"]})
