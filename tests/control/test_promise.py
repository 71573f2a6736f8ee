"""Every unit gets every task once, in order, whatever is late, repeated, withheld or restarted.

The floor's own audit is the judge. Advice is random, so that changes are many and large.
"""

import random
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cell import PLAN, advice_for, cell_line
from twin.control.changeover import Changeover
from twin.control.commands import Solve
from twin.control.events import Answered, Opened
from twin.emulator.scenario import Scenario
from twin.emulator.simulation import Simulation
from twin.service.bootstrap import open_ledger
from twin.service.codec import to_text
from twin.service.ledger import rebuild

UNITS = 50
CYCLE = 30
TASKS = "abcdefghi"
REPORTS = [
    ("started", "unit", "revision", "duration", "tasks"),
    ("unit", "tasks"),
    ("unit",),
    ("revision",),
    (),
]


class Storm(Simulation):
    """The real ledger on a real journal, behind a network and a process that both misbehave."""

    def __init__(self, folder, seed, reports, mode):
        self.rng = random.Random(seed)
        chain = [{"id": t, "time": 10, "after": list(TASKS[:i][-1:])} for i, t in enumerate(TASKS)]
        self.line = cell_line(mode, tasks=chain)
        self.folder, self.process, self.life = folder, ExitStack(), 0
        self.ledger = self.process.enter_context(open_ledger(self.line, folder))
        self.sent, self.lists = 0, {}
        self.mute_until, self.deaf_until = dict.fromkeys(PLAN, 0), dict.fromkeys(PLAN, 0)
        super().__init__(self.line, PLAN, Scenario(units=UNITS, seed=seed, reports=reports))
        self.later(100 * UNITS * CYCLE, lambda: pytest.fail("the line stopped for good"))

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
        self.ledger = self.process.enter_context(open_ledger(self.line, self.folder))
        self.controller = self.ledger.controller
        for command in self.ledger.commit() + self.controller.retained():
            self.carry_out(command)
        return False

    def carry_out(self, command):
        if isinstance(command, Solve):
            low, high = sorted(self.rng.choices(range(1, 9), k=2))
            plan = dict(
                zip(PLAN, map(tuple, (TASKS[:low], TASKS[low:high], TASKS[high:])), strict=True)
            )
            life, answer = self.life, advice_for(plan, command.revision)
            self.later(
                self.rng.uniform(0, CYCLE), lambda: life == self.life and self.handle(answer)
            )
            return
        for revision, tasks in getattr(getattr(command, "message", None), "work", {}).items():
            assert self.lists.setdefault((command.topic, revision), tasks) == tasks
        super().carry_out(command)


def weather(seed, reports, mode="auto"):
    with TemporaryDirectory() as folder:
        storm = Storm(Path(folder), seed, reports, mode)
        try:
            outcome = storm.run()
            storm.floor.env.run(until=storm.floor.env.now + 200 * CYCLE)
            replayed = rebuild(storm.ledger.journal, from_snapshot=False)
        finally:
            storm.process.close()
    state = storm.controller.state
    assert outcome.faults == []
    assert (state.events, state.cyber.finished) == (storm.sent, UNITS)
    assert to_text(replayed.state) == to_text(state)
    return storm


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from(REPORTS), st.sampled_from(["auto", "approve"]))
def test_no_unit_misses_or_repeats_a_task(seed, reports, mode):
    weather(seed, reports, mode)


@pytest.mark.parametrize("reports", [REPORTS[0], ()])
def test_the_storm_has_launches_withdrawals_and_restarts(reports):
    storms = [weather(seed, reports) for seed in range(3)]
    outcomes = [decision.outcome for storm in storms for decision in storm.decisions.values()]
    assert outcomes.count("launched") >= 6
    assert "withdrawn" in outcomes
    assert all(storm.life for storm in storms)


def test_the_storm_catches_a_twin_that_does_not_wait_for_acknowledgements(monkeypatch):
    monkeypatch.setattr(Changeover, "awaited", lambda *_: [])
    with pytest.raises(AssertionError, match="got"):
        for seed in range(20):
            weather(seed, ())
