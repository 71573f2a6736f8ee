"""An emulated floor that a test drives by hand."""

import json

from edge_agents.messages import Instruction, Launch
from tests.cell import cell_line
from twin.emulator.floor import Floor
from twin.emulator.scenario import Scenario

LIMITS = {"preventive_at": 16, "failure_at": 30, "duration": 50}
# One level in every 10 s, read without error.
STEADY_WEAR = {"mean": 1, "sd": 0, "per": 10, "reading_every": 5, "reading_noise": 0}
NO_SLOWDOWN = {"slowdowns": [1], "overdue_slowdowns": [1]}
DUE = {"action": "preventive", "in": 0}


class Shop:
    """A floor with no twin: the test sends the instructions and reads the reports."""

    def __init__(self, fixed_plan=None, line=None, **scenario):
        self.sent = []
        line = line or cell_line(maintenance=LIMITS)
        self.floor = Floor(
            line,
            Scenario(**{"units": 6, "noise": 0} | scenario),
            lambda _: lambda topic, body: self.sent.append((topic, json.loads(body))),
            fixed_plan=fixed_plan,
        )
        self._seq = 0
        self.launch(line.first_plan or fixed_plan)

    def tell(self, station, **fields):
        self._seq += 1
        pad = self.floor.pads[station]
        shown = dict(pad.instruction or {}) | fields | {"seq": self._seq}
        pad.receive(f"pad/{station}", Instruction(**shown).encode())

    def launch(self, *plans):
        for station, pad in self.floor.pads.items():
            lists = {
                field: {n: plan[slot] for n, plan in enumerate(plans, start=1)}
                for field, slot in (("work", station), ("return_work", f"{station}/return"))
                if slot in plans[0]
            }
            self.tell(station, **lists)
            pad.receive("launch", Launch(revision=len(plans)).encode())

    def run(self, until=None):
        self.floor.env.run(until)
        return self

    def said(self, station, event, *keys):
        bodies = [body for topic, body in self.sent if topic == f"station/{station}/{event}"]
        rows = [tuple(body.get(key) for key in keys) for body in bodies]
        return rows if len(keys) > 1 else [row[0] for row in rows]

    def states(self, station):
        return self.said(station, "state", "ts", "state", "expected")
