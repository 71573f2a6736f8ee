"""A change as the demo tells it: the checklist, the launch, the bongs and the end."""

from collections import Counter
from collections.abc import Iterator

from rich.text import Text

from edge_agents.messages import Bong
from twin.control.decisions import Decision
from twin.line.mistakes import listing

_PROOFS = {"rfid": "RFID", "agv": "AGV", "bong": "bong", "pad": "PAD", "supervisor": "hand"}


class ChangeStory:
    def __init__(self) -> None:
        self._sampled: str | None = None

    def of_decision(self, decision: Decision, earlier: Decision | None) -> Iterator[Text]:
        """What is new since the `earlier` record of the same decision."""
        name = f"Revision {decision.revision}" if decision.revision else "Change"
        is_explained = bool(earlier and earlier.steps)
        if decision.steps and not is_explained:
            yield _headed(f"{name} decided.", decision.reason)
            yield from _checklist(decision)
        if decision.outcome != "offered" and (not earlier or earlier.outcome != decision.outcome):
            is_known = decision.steps and decision.outcome == "launched"
            yield _headed(f"{name} {decision.outcome}.", "" if is_known else decision.reason)
        has_ended = decision.progress in ("completed", "withdrawn")
        is_news = not earlier or earlier.progress != decision.progress
        if decision.outcome == "launched" and decision.steps and has_ended and is_news:
            yield _headed(f"{name} {decision.progress}.", _proofs(decision))

    def of_bong(self, worker: str, bong: Bong) -> Text | None:
        """Of a change's many lines about new tasks, one is shown."""
        if bong.kind == "tasks" and bong.step:
            change, before = bong.step.partition(".")[0], self._sampled
            self._sampled = change
            if change == before:
                return None
        return Text.assemble((f"{worker}'s bong.", "bold cyan"), f" {bong.text}")


def _headed(heading: str, text: str) -> Text:
    return Text.assemble((heading, "bold green"), f" {text}".rstrip())


def _checklist(decision: Decision) -> Iterator[Text]:
    for record in decision.steps:
        if record.step.kind != "tasks":
            yield Text(f"  [ ] {record.text}")
    if told := [record.step.item for record in decision.steps if record.step.kind == "tasks"]:
        who = told[0] if len(told) == 1 else f"{len(told)} workers"
        yield Text(f"  [ ] tell {who} of their new tasks")


def _proofs(decision: Decision) -> str:
    proofs = Counter(record.confirmed_by for record in decision.steps)
    said = [f"{count} by {_PROOFS[proof]}" for proof, count in proofs.items() if proof]
    return f"Steps confirmed: {listing(said)}." if said else ""
