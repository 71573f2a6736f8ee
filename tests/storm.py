"""A closed loop in which everything that may go wrong does. The floor's own audit is the judge."""

import json
import math
import random
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.cell import advice_for
from twin.control.commands import Solve
from twin.control.events import Answered, Opened
from twin.emulator.simulation import Simulation
from twin.service.codec import to_text
from twin.service.ledger import rebuild
from twin.service.opening import open_ledger

CYCLE = 30


class Storm(Simulation):
    """The real ledger on a real journal, behind a network and a process that both misbehave."""

    def __init__(self, folder, line, scenario, passes=True):
        self.rng = random.Random(scenario.seed)
        self.line, self.shape, self.passes, plan = line, line.shape, passes, line.first_plan
        self.folder, self.process, self.life = folder, ExitStack(), 0
        self.open()
        self.sent, self.lists, self.rerouted = 0, {}, set()
        self.mute_until, self.deaf_until = defaultdict(float), defaultdict(float)
        super().__init__(self.line, plan, scenario)
        self.entered = {}
        self.floor.on_entry = lambda unit: self.entered.update({unit.name: unit})
        self.later(100 * scenario.units * CYCLE, lambda: pytest.fail("the line stopped for good"))

    def open(self):
        self.ledger = self.process.enter_context(open_ledger(self.line, self.folder))
        # Only the process dies here, never the power, and waiting for the disk is most of a storm.
        self.ledger.journal.db.commit()
        self.ledger.journal.db.execute("PRAGMA synchronous = OFF")

    def die_down(self):
        self.floor.env.run(until=self.floor.env.now + 200 * CYCLE)

    def deliver(self, action):
        for _ in range(self.rng.choice([1, 1, 1, 2])):
            self.later(self.rng.expovariate(1 / self.rng.choice([1] * 12 + [3 * CYCLE])), action)

    def send_to_twin(self, topic, payload):
        _, station, kind = topic.split("/")
        now = self.floor.env.now
        if kind == "ack":
            if self.rng.random() < 0.02:
                self.mute_until[station] = now + 12 * CYCLE
            if now < self.mute_until[station]:
                return
        if not self.passes and json.loads(payload).get("tasks") == []:
            return
        self.sent += kind != "ack"
        self.deliver(lambda: self.receive(topic, payload))

    def send_to_floor(self, topic, payload):
        for station, pad in self.floor.pads.items():
            if topic in pad.topics:
                if self.rng.random() < 0.01:
                    self.deaf_until[station] = self.floor.env.now + 10 * CYCLE
                outage = max(self.deaf_until[station] - self.floor.env.now, 0)
                self.later(outage, partial(self.deliver, partial(pad.receive, topic, payload)))

    def receive(self, topic, payload):
        assert self.ledger.receive(topic, payload) is None
        if not self.commit():
            self.deliver(lambda: self.receive(topic, payload))

    def handle(self, event):
        if not isinstance(event, Opened):
            self.ledger.apply(event)
        self.commit()

    def commit(self):
        """False if the twin died first. It may also die with its commands half carried out."""
        self.controller = self.ledger.controller
        if self.rng.random() < 0.004:
            return self.restart()
        for command in self.ledger.commit():
            if self.rng.random() < 0.015:
                return self.restart()
            self.carry_out(command)
        if (pending := self.controller.state.pending) and pending.outcome == "proposed":
            self.later(5, lambda: self.handle(Answered(pending.number, approved=True)))
        return True

    def restart(self):
        self.process.close()
        self.life += 1
        self.open()
        self.controller = self.ledger.controller
        for command in self.ledger.commit() + self.controller.retained():
            self.carry_out(command)
        return False

    def carry_out(self, command):
        if isinstance(command, Solve):
            life, answer = self.life, self.random_advice(command)
            self.later(
                self.rng.uniform(0, CYCLE), lambda: life == self.life and self.handle(answer)
            )
            return
        for slot in self.shape.slots:
            if getattr(command, "topic", None) == f"pad/{slot.station}":
                leg = "return" if slot.returning else None
                for revision, tasks in command.message.work_on(leg).items():
                    assert self.lists.setdefault((slot.key, revision), tasks) == tasks
                for unit, tasks in command.message.units_on(leg).items():
                    self.rerouted.add(unit)
                    self.check_downstream(unit, slot, tasks)
        super().carry_out(command)

    def check_downstream(self, unit, slot, tasks):
        """By the revision that the floor really gave the unit."""
        revision = self.entered[unit].revision
        upstream = [other for other in self.shape.slots if other.stage < slot.stage]
        so_far = {task for one in (*upstream, slot) for task in self.lists[one.key, revision]}
        assert set(tasks) <= so_far, "work moved upstream, or across the line"
        assert all(can_do(self.shape, t, slot) for t in self.line.tasks if t.id in tasks)

    def random_advice(self, solve):
        """Any valid plan on the running stations, so that changes are many and large."""
        plan = random_plan(self.rng, self.line.tasks, self.shape, solve.stops)
        advice = advice_for(plan or solve.plan, solve.revision, stopped=tuple(solve.stops))
        stopped = [slot for slot in self.shape.slots if slot.station in solve.stops]
        wait = 100 if any(solve.plan[slot.key] for slot in stopped) else None
        return replace(advice, candidate=plan and replace(advice.candidate, stop_seconds=wait))


def can_do(shape, task, slot):
    return shape.seconds(task, slot.station) < math.inf


def random_plan(rng, tasks, shape, idle=()):
    """None if a few tries find none."""
    running = [slot for slot in shape.slots if slot.station not in idle]
    for _ in range(20 * bool(running)):
        waiting, plan, stage = list(tasks), {slot.key: () for slot in shape.slots}, 0
        for wanted in sorted(slot.stage for slot in rng.choices(running, k=len(waiting))):
            left = {task.id for task in waiting}
            task = rng.choice([t for t in waiting if left.isdisjoint(t.after)])
            able = [s for s in running if s.stage >= max(wanted, stage) and can_do(shape, task, s)]
            if not able:
                break
            slot = rng.choice([s for s in able if s.stage == able[0].stage])
            plan[slot.key], stage = (*plan[slot.key], task.id), slot.stage
            waiting.remove(task)
        if not waiting:
            return plan
    return None


def weather(line, scenario, passes=True, kind=Storm):
    with TemporaryDirectory() as folder:
        storm = kind(Path(folder), line, scenario, passes)
        try:
            storm.play()
            storm.die_down()
            # A record may be lost with the process, but not from the journal.
            storm.decisions = {it.number: it for it in reversed(storm.ledger.journal.decisions())}
            replayed = rebuild(storm.ledger.journal, from_snapshot=False)
        finally:
            storm.process.close()
    state = storm.controller.state
    assert not storm.floor.faults, storm.floor.faults
    assert (state.events, state.cyber.finished) == (storm.sent, scenario.units)
    assert to_text(replayed.state) == to_text(state)
    return storm
