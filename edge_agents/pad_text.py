"""An instruction as text, for a terminal."""

import re
from collections.abc import Mapping
from typing import Any

from edge_agents.messages import Handover, Instruction, Leg, TaskNote


def pad_text(station: str, shown: Instruction, launch: int | None) -> str:
    lines = _lists(shown, None, launch)
    if shown.return_work is not None:
        way_in, way_back = (
            [f"  {line}" for line in leg] for leg in (lines, _lists(shown, "return", launch))
        )
        lines = ["on the way in", *way_in, "on the way back", *way_back]
    if shown.hold and shown.receive:
        awaited = ", ".join(dict.fromkeys(handover.item for handover in shown.receive))
        revisions = ", ".join(map(str, shown.hold))
        lines.append(f"don't start revision {revisions} before {awaited} is here")
    lines += [_handover(it, f"give {it.kind} {it.item} to {it.target}") for it in shown.give]
    for handover in shown.receive:
        source = f" from {handover.source}" if handover.source else ""
        lines.append(_handover(handover, f"receive {handover.kind} {handover.item}{source}"))
    lines += [_note(task, note) for task, note in shown.tasks.items()]
    if shown.rate != 1:
        lines.append(f"pace: {100 * shown.rate:.4g}% of normal")
    if shown.maintenance:
        lines.append(_maintenance(shown.maintenance))
    return "\n  ".join([f"{station}, message {shown.seq}", *map(printable, lines)])


def printable(text: str) -> str:
    """On one line, and with nothing that a terminal would take for a command."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", text)


def _handover(handover: Handover, what: str) -> str:
    return f"{what}: {'now' if handover.due else 'not yet'} (step {handover.step})"


def _note(task: str, note: TaskNote) -> str:
    needs = {"tools": note.tools, "parts": note.parts}
    lists = [f"[{name}: {', '.join(items)}]" for name, items in needs.items() if items]
    return " ".join(filter(None, [f"{task}:", note.instruction, *lists]))


def _lists(shown: Instruction, leg: Leg, launch: int | None) -> list[str]:
    lines = []
    for revision, tasks in shown.work_on(leg).items():
        note = " (hold)" * (revision in shown.hold) + " (new units)" * (revision == launch)
        lines.append(f"revision {revision}{note}: {', '.join(tasks) or 'pass'}")
    own = shown.units_on(leg).items()
    return lines + [f"unit {unit}: {', '.join(tasks) or 'pass'}" for unit, tasks in own]


def _maintenance(notice: Mapping[str, Any]) -> str:
    what = f"{notice.get('action', 'planned')} maintenance"
    if notice.get("in") == 0:
        return f"{what} is due"
    when, earliest, latest = (_span(notice.get(key)) for key in ("in", "earliest", "latest"))
    interval = f" ({earliest} to {latest})" if earliest and latest else ""
    return f"{what} in about {when}{interval}" if when else f"{what} is foreseen"


def _span(seconds: object) -> str | None:
    if not isinstance(seconds, int | float):
        return None
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"
