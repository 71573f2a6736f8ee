"""A run's messages and events, one a line, for whoever has to find out why a seed failed."""

import json
from typing import Any

from benchmarks.mishaps.host import Host
from twin.control.commands import Publish, Record, Solve
from twin.control.events import Advised, Opened, TimePassed

_NOISE = {"id", "ts", "epoch", "tasks", "duration", "rate"}


def print_as_it_goes(host: Host) -> None:
    floor, faults_shown = host.floor, 0
    checklist_shown: list[str] = []

    def say(text: object) -> None:
        print(f"{floor.env.now:8.1f} {text}")

    def trace(happening: object) -> None:
        nonlocal faults_shown, checklist_shown
        for fault in floor.faults[faults_shown:]:
            say(f"FAULT {fault}")
        entries = host.controller.state.checklist.open_entries
        steps = [f"{e.id} {e.stage}{' stalled' * e.stalled}: {e.step}" for e in entries]
        if steps != checklist_shown:
            say(f"STEPS {steps}")
        faults_shown, checklist_shown = len(floor.faults), steps
        if text := _described(happening):
            say(text)

    host.trace = trace
    floor.on_cue = lambda cue: say(f"FLOOR {cue!r}")


def _described(happening: object) -> object:
    match happening:
        case (str(topic), bytes(payload)):
            return f"<- {topic} {_brief(payload)}"
        case Publish():
            return f"-> {happening.topic} {_brief(happening.message.encode())}"
        case Record(decision):
            kind = f"{decision.outcome} {decision.progress or ''} {decision.strategy or ''}"
            return f"DECISION {decision.number} {kind}: {decision.reason}"
        case Solve() | Advised() | TimePassed():
            return None
        case Opened():
            return "The twin starts."
    return happening


def _brief(payload: bytes) -> str:
    fields: dict[str, Any] = json.loads(payload)
    kept = {key: value for key, value in fields.items() if value and key not in _NOISE}
    return json.dumps(kept, separators=(",", ":")).replace('"', "")
