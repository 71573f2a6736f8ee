"""The storm on lines with single tools, parts and skills, and a supervisor who withdraws changes.

The floor's stations do whatever their PADs let them, so only the twin's holds keep a task from
being done without its tool.
"""

import random
from dataclasses import replace
from functools import partial

from tests.cell import cell_line
from tests.control.test_promise import REPORTS, TASKS
from tests.storm import CYCLE, Storm, random_plan, weather
from twin.control.commands import Publish
from twin.control.events import TimePassed, Withdrawn
from twin.emulator.mishaps import LateTools
from twin.emulator.scenario import Scenario, Stop


class MovingStorm(Storm):
    withdraws = 0.01

    def __init__(self, *arguments):
        self.bongs, self.holds, self.steps = {}, set(), {}
        super().__init__(*arguments)

    def send_to_floor(self, topic, payload):
        super().send_to_floor(topic, payload)
        if receive := self.floor.logistics.receivers.get(topic):
            self.deliver(partial(receive, topic, payload))

    def receive(self, topic, payload):
        if objection := self.ledger.receive(topic, payload):
            # A runner may be late in confirming a step that the twin has long forgotten.
            assert "no step" in objection
            self.sent -= 1
        if not self.commit():
            self.deliver(lambda: self.receive(topic, payload))

    def commit(self):
        if not super().commit():
            return False
        self.desk.notice()
        checklist = self.controller.state.checklist
        self.steps |= {entry.id: entry for entry in checklist.entries}
        changes = [number for number, change in checklist.changes.items() if change.is_open]
        if changes and self.rng.random() < self.withdraws:
            self.later(1, lambda: self.handle(Withdrawn(changes[-1])))
        return True

    def restart(self):
        super().restart()
        if self.desk:
            self.desk.reopen(self.controller.state)
        return False

    def die_down(self):
        """With no more units to come, and time still passing."""
        env, self.withdraws = self.floor.env, 0
        for _ in range(20):
            env.run(until=env.now + 10 * CYCLE)
            self.handle(TimePassed(self.floor.clock()))
        super().die_down()

    def carry_out(self, command):
        if isinstance(command, Publish) and command.topic.startswith("bong/"):
            before = self.bongs.get(command.topic, command.message)
            assert command.message == before or command.message.seq > before.seq
            self.bongs[command.topic] = command.message
        elif isinstance(command, Publish) and command.topic.startswith("pad/"):
            self.holds.update((command.topic, revision) for revision in command.message.hold)
        super().carry_out(command)

    def random_advice(self, solve):
        """Now and then two workers change places too."""
        advice, posts = super().random_advice(solve), self.controller.state.inventory.posts
        if self.floor.all_finished.triggered:
            return replace(advice, candidate=None)
        posted = [worker for worker, station in posts.items() if station]
        if advice.candidate and len(posted) > 1 and self.rng.random() < 0.3:
            one, other = self.rng.sample(posted, 2)
            swap = {one: posts[other], other: posts[one]}
            return replace(advice, candidate=replace(advice.candidate, posts=swap))
        return advice


def equipped_line(rng, layout, flow, staffed):
    stations = [{"id": f"S{n}", "buffer": rng.choice([1, 2])} for n in range(4)]
    if layout == "two_sided":
        stations = [
            {"id": f"S{n}", "buffer": 1, "position": n // 2 + 1, "side": "LR"[n % 2]}
            for n in range(6)
        ]
    tasks = [
        {"id": t, "time": 10, "after": [p for p in TASKS[:i] if rng.random() < 0.3]}
        for i, t in enumerate(TASKS)
    ]
    pressed, drilled, filled, welded = rng.sample(tasks, 4)
    pressed["tools"], drilled["tools"], filled["parts"] = ["press"], ["drill", "jig"], ["oil"]
    described = {"layout": layout, "flow": flow, "tasks": tasks}
    described["tools"] = [{"id": "press", "tag": "P"}, {"id": "drill", "tag": "D"}, {"id": "jig"}]
    described["parts"] = [{"id": "oil"}]
    bare = cell_line(**described, stations=stations)
    plan = random_plan(rng, bare.tasks, bare.shape)
    for station in stations:
        station["tasks"] = plan[station["id"]]
        station["return_tasks"] = plan.get(f"{station['id']}/return", ())
    if staffed:
        welded["skills"], described["training"] = ["welding"], {"welding": 2 * CYCLE}
        described["workers"] = [
            {"id": f"W{n}", "station": station["id"], "tag": f"B{n}" if n % 2 else None}
            | {"skills": ["welding"] * (welded["id"] in station["tasks"] + station["return_tasks"])}
            for n, station in enumerate(stations)
        ]
    control = {"mode": "auto", "payback_units": 2, "handover": 5, "absent_after": 10**6}
    return cell_line(**described, stations=stations, control=control | {"rereads": True})


def moving_storm(seed, layout, flow, reports=REPORTS[0], staffed=False, stops=0, units=24):
    rng = random.Random(seed)
    line = equipped_line(rng, layout, flow, staffed)
    scenario = Scenario(
        units=units,
        seed=seed,
        reports=reports,
        late_tools=[LateTools(by=15 * CYCLE, share=0.1)],
        stops=[
            Stop(station=rng.choice(line.stations).id, unit=unit, lasts=CYCLE * length)
            for unit in rng.choices(range(1, units, 3), k=stops)
            for length in [rng.choice([1, 10, 40])]
        ],
        set_aside=rng.choice([0, 20]) if "unit" in reports else 0,
    )
    storm = weather(line, scenario, kind=MovingStorm)
    left_open = [change for change in storm.decisions.values() if change.progress == "handing_over"]
    assert all(is_overtaken_by_the_end(storm, change) for change in left_open), left_open
    return storm


def is_overtaken_by_the_end(storm, decision):
    """The supply ran out before the count at which it was to begin."""
    state = storm.controller.state
    revision = state.changeover.revisions.get(decision.revision)
    return bool(revision and (revision.first_count or 0) > state.cyber.finished)
