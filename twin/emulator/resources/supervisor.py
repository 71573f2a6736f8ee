"""A supervisor who answers stall alarms: goes and looks, and confirms only what is really done."""

from collections.abc import Callable

from twin.control.checklist.entries import Checklist, Entry
from twin.control.checklist.steps import Step
from twin.control.events import Event, StepConfirmed, Withdrawn
from twin.emulator.audit import Need
from twin.emulator.mishaps import Supervision
from twin.emulator.resources.logistics import Logistics
from twin.emulator.timing import Process


class Supervisor:
    """`look` gives the checklist as the twin shows it. `click` returns the twin's objection."""

    def __init__(
        self,
        logistics: Logistics,
        habits: Supervision,
        look: Callable[[], Checklist],
        click: Callable[[Event], str | None],
    ) -> None:
        self._logistics, self._premises, self._tally = (
            logistics,
            logistics.premises,
            logistics.tally,
        )
        self._habits, self._look, self._click = habits, look, click
        self._env = self._premises.setting.env
        self._luck = self._premises.setting.scenario.rng("supervisor")
        self._chased: set[str] = set()
        self._env.process(self._do_rounds())

    def _do_rounds(self) -> Process[None]:
        while True:
            yield self._env.timeout(self._habits.answers_after)
            for name in [entry.id for entry in self._look().open_entries if entry.stalled]:
                if (entry := self._look().entry(name)) and entry.is_open:
                    yield from self._answer(entry)

    def _answer(self, entry: Entry) -> Process[None]:
        step = entry.step
        if not self._is_done(step):
            is_new = entry.id not in self._chased
            self._chased.add(entry.id)
            gives_up = is_new and self._luck.random() < self._habits.withdraws
            if (gives_up or self._is_hopeless(step)) and self._withdraw(entry):
                return
            if entry.stage == "due" and step.kind == "part":
                yield from self._premises.fetch(step.item, step.source, step.target)
            elif step.kind == "tool":
                self._logistics.tools.find(step.item)
        if self._is_done(step) and self._click(StepConfirmed(entry.id)) is None:
            self._tally.steps_confirmed_by_supervisor += 1

    def _withdraw(self, entry: Entry) -> bool:
        is_taken = entry.change is not None and self._click(Withdrawn(entry.change)) is None
        self._tally.changes_withdrawn_by_supervisor += is_taken
        return is_taken

    def _is_hopeless(self, step: Step) -> bool:
        is_theirs = step.worker is not None and step.kind in ("move", "training")
        return is_theirs and not self._logistics.people[step.worker or ""].is_present

    def _is_done(self, step: Step) -> bool:
        premises = self._premises
        match step.kind:
            case "tool":
                return premises.tools[step.item].at == step.target
            case "move":
                return premises.workers[step.item].at == step.target
            case "part":
                return premises.can_supply(step.item, step.target)
            case "training":
                return Need("skill", step.item) in premises.workers[step.worker or ""].brings
            case "tasks":
                return True  # The supervisor tells them.
