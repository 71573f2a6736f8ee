"""The cell with workers and tools, on every layout, and people who do as their bongs say."""

import json

from tests.cell import Bench, cell
from tests.layouts import LAYOUTS
from twin.control.alarms import alarms_of
from twin.control.checklist.steps import work_by_station
from twin.control.events import TimePassed
from twin.control.intake import read_report

SHAPES = {"straight": {}, **LAYOUTS}
# On each layout, the station whose worker leaves. It does task d.
HOME = {"straight": "S2", "two_sided": "R1", "u": "S3"}


class Staffed(Bench):
    """Station X has worker WX, whose tag is `tag-WX`. `needs` adds fields to tasks."""

    def __init__(self, layout="straight", needs=None, skills=None, spares=(), control=None, **more):
        shape = cell(**SHAPES[layout])
        posts = {f"W{one['id']}": one["id"] for one in shape["stations"]} | dict.fromkeys(spares)
        workers = [
            {
                "id": name,
                "tag": f"tag-{name}",
                "station": at,
                "skills": (skills or {}).get(name, []),
            }
            for name, at in posts.items()
        ]
        changes = {
            "tasks": [task | (needs or {}).get(task["id"], {}) for task in shape["tasks"]],
            "workers": workers,
            "control": shape["control"]
            | {"absent_after": 120, "solve_seconds": 60}
            | (control or {}),
        }
        super().__init__(**SHAPES[layout] | changes | more)
        self.home, self.worker = HOME[layout], f"W{HOME[layout]}"

    @property
    def plan(self):
        return self.state.changeover.plan

    @property
    def change(self):
        """The latest decision that was more than to keep the plan."""
        return [it for it in self.decisions.values() if it.outcome != "kept"][-1]

    def station_of(self, task):
        return next(at for at, tasks in work_by_station(self.plan).items() if task in tasks)

    def alarms(self, kind):
        return [alarm.text for alarm in alarms_of(self.state) if alarm.kind == kind]

    def read(self, station, bearer, event="enter", **body):
        self.report(station, "rfid", tag=f"tag-{bearer}", event=event, **body)

    def wait(self, seconds):
        self.now += seconds
        self.handle(TimePassed(self.now))

    def run(self, unit, until_stage=99, seconds=None, named=True):
        """Takes a unit down the line under the plan in force, at standard times or at `seconds`."""
        state, plan, revision = self.state, self.plan, self.state.changeover.launch
        for slot in state.course.slots:
            if slot.stage < until_stage:
                self.now += 5
                tasks = plan[slot.key]
                body = {"tasks": tasks, "duration": sum((seconds or {}).get(t, 10) for t in tasks)}
                body |= {"unit": unit, "revision": revision} if named else {}
                body |= {"leg": "return"} if slot.returning else {}
                self.report(slot.station, "completed", **body)

    def lose(self, worker=None, station=None):
        self.read(station or self.home, worker or self.worker, "leave")
        self.wait(121)
        self.settle()

    def settle(self):
        """Solves, and has the PADs acknowledge, until nothing more follows."""
        for _ in range(6):
            self.solve()
            if self.state.sending:
                self.acknowledge()

    def confirm(self, worker):
        body = {"id": next(self._ids), "ts": self.now, "seq": self.bong(worker)["seq"]}
        self.handle(read_report(f"worker/{worker}/ack", json.dumps(body).encode()))

    def bong(self, worker):
        return self.retained[f"bong/{worker}"]

    def own_lists(self, unit):
        """By task, the station of the unit's own lists."""
        lists = self.state.detours.units[unit].lists
        return {task: at for at, tasks in work_by_station(lists).items() for task in tasks}
