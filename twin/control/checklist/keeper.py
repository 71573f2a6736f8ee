"""Keeps the checklist: applies its events, takes the floor's word for steps, and ends changes."""

from collections.abc import Iterator
from dataclasses import replace

from twin.control.checklist import bongs
from twin.control.checklist.claims import Claims, last_seen
from twin.control.checklist.entries import Change, Entry, Guess, Progress, Proof, Stage
from twin.control.checklist.pads import clear_pads, update_pads
from twin.control.checklist.steps import Step
from twin.control.checklist.supplies import Supplies, is_in_use, place_of
from twin.control.commands import Record
from twin.control.decisions import Decision
from twin.control.events import (
    ChecklistEvent,
    ErrandRaised,
    Guessed,
    Listed,
    Settled,
    StepConfirmed,
    StepMoved,
    StepStalled,
    ToolMissed,
)
from twin.control.state import LineState
from twin.line.plan import Assignment

_ENDED_CHANGES_KEPT, _ENDED_ERRANDS_KEPT = 3, 10


class Keeper:
    def __init__(self, state: LineState) -> None:
        self._state, self._checklist = state, state.checklist
        self._supplies = Supplies(state)

    def begin(self, decision: Decision, old_plan: Assignment | None, posts: dict[str, str]) -> None:
        revision = decision.revision or self._state.changeover.launch
        self._checklist.changes[decision.number] = Change(
            decision.number, revision, old_plan, posts
        )
        self._state.records[decision.number] = decision

    def launch(self, decision: Decision) -> Decision:
        """Returns it with its progress."""
        state, checklist = self._state, self._checklist
        if decision.number not in checklist.changes:
            checklist.settled = state.changeover.launch
            return replace(decision, progress="completed")
        if decision.revision:
            state.changeover.tell(state.course.starters)
            checklist.launch_seq, checklist.heard_at = state.changeover.seq, None
        for entry in checklist.of_change(decision.number):
            if entry.stage == "waiting":
                entry.move_to("waiting", state.clock.now)
        is_listed = checklist.changes[decision.number].is_listed
        is_over = is_listed and not any(e.is_open for e in checklist.of_change(decision.number))
        return self._mark(decision, "completed" if is_over else "handing_over")

    def abandon(self, decision: Decision) -> Decision:
        """Returns it with its progress. A tool or worker goes on if it is needed or has set out."""
        if decision.number not in self._checklist.changes:
            return replace(decision, progress="withdrawn")
        for entry in self._checklist.of_change(decision.number):
            if entry.is_open and entry.is_transfer:
                entry.is_left_over = True
            elif entry.is_open:
                self._end(entry, "dropped")
        return self._mark(decision, "withdrawn")

    def apply(self, event: ChecklistEvent) -> Iterator[Record]:
        state, checklist, now = self._state, self._checklist, self._state.clock.now
        match event:
            case Listed():
                yield from self._list(event)
            case StepMoved() if entry := checklist.entry(event.step):
                self._move(entry, event.stage)
            case StepStalled() if entry := checklist.entry(event.step):
                entry.since, entry.stalls = now, entry.stalls + 1
                bongs.remind(state, entry)
                if entry.is_transfer:
                    ends = entry.step.source, entry.step.target
                    state.changeover.tell({end for end in state.machines if end in ends})
            case StepConfirmed():
                self.confirm(event.step, "supervisor")
            case ErrandRaised():
                self._raise(event.step)
            case Settled():
                checklist.settled = event.revision
            case Guessed():
                checklist.guess = None
                if event.station:
                    checklist.guess = Guess(event.station, event.revisions, now)
                    checklist.guessed[event.station] = state.completions
            case ToolMissed():
                self._lose(event.tool)

    def confirm(self, step_id: str, proof: Proof) -> None:
        """On a person's word. A step that has ended stays as it is, but its item may have moved."""
        entry = self._checklist.entry(step_id)
        if entry and entry.stage == "dropped" and entry.is_transfer:
            self._note_late_arrival(entry)
        if entry is None or not entry.is_open:
            return
        if entry.stalled and entry.stage == "waiting" and entry.step.source in self._state.machines:
            self._write_off(entry.step, entry.step.source or "")
        self._finish(entry, proof)

    def hear_bong(self, worker: str, seq: int) -> None:
        self._checklist.heard[worker] = max(seq, self._checklist.heard.get(worker, 0))
        if entry := bongs.confirmed_by(self._state, worker, seq):
            self._finish(entry, "bong")

    def note_arrivals(self) -> None:
        for entry in self._checklist.open_entries:
            if proof := self._proof_of(entry):
                self._finish(entry, proof)

    def tidy(self) -> Iterator[Record]:
        """After every event: ends the changes that are over, and updates PADs and bongs."""
        state, checklist = self._state, self._checklist
        for change in list(checklist.changes.values()):
            is_over = change.progress == "handing_over" and change.is_listed
            if is_over and not any(entry.is_open for entry in checklist.of_change(change.number)):
                yield Record(self._mark(state.records[change.number], "completed"))
        if not is_in_use(state):
            clear_pads(state)
            return
        if checklist.heard_at is None:
            heard = state.changeover.acknowledged
            running = [s for s in state.course.starters if s not in state.stopped]
            if all(heard.get(station, 0) >= checklist.launch_seq for station in running):
                answers = (state.answered_at.get(station, 0.0) for station in running)
                checklist.heard_at = max((state.clock.now, *answers))
        self._follow_retirements()
        self._supplies.refresh()
        update_pads(state, self._supplies)
        bongs.update_bongs(state)

    def _list(self, event: Listed) -> Iterator[Record]:
        state, number = self._state, event.decision
        if (change := self._checklist.changes.get(number)) is None:
            return
        change.is_listed = True
        for count, step in enumerate(event.steps, start=1):
            self._add(Entry(f"{number}.{count}", step, number, state.clock.now))
        listed = self._mark(state.records[number], change.progress)
        if state.pending and state.pending.number == number:
            state.pending = listed
        yield Record(listed)

    def _raise(self, step: Step) -> None:
        checklist = self._checklist
        ended = [entry for entry in checklist.entries if not (entry.change or entry.is_open)]
        for entry in ended[:-_ENDED_ERRANDS_KEPT]:
            checklist.entries.remove(entry)
        checklist.errands += 1
        self._add(Entry(f"E{checklist.errands}", step, None, self._state.clock.now))

    def _add(self, entry: Entry) -> None:
        state, step = self._state, entry.step
        self._checklist.entries.append(entry)
        if step.kind in ("part", "training"):
            entry.move_to("due", state.clock.now)
        if step.kind == "part":
            by_agv = bool(state.line.agvs)
            state.transport.request(entry.id, step.item, step.source or "", step.target, by_agv)

    def _move(self, entry: Entry, stage: Stage) -> None:
        if stage == "dropped":
            self._end(entry, stage)
            return
        if stage == "closing":
            self._supplies.refresh()
            entry.step = replace(entry.step, source=place_of(self._supplies.at_hand, entry.step))
        entry.move_to(stage, self._state.clock.now)

    def _proof_of(self, entry: Entry) -> Proof | None:
        state, step = self._state, entry.step
        if step.kind == "part":
            job = state.transport.job(entry.id)
            if job and job.phase == "delivered":
                return "agv"
            return "rfid" if step.target in state.inventory.parts[step.item] else None
        if not entry.is_transfer:
            return None
        about = (it for it in self._checklist.under_way if it is not entry)
        if any((it.step.kind, it.step.item) == (step.kind, step.item) for it in about):
            return None
        self._supplies.refresh()
        # Until a worker is sent, being seen at the target is only a visit.
        is_sent = step.kind == "move" and entry.stage == "due"
        is_seen = is_sent and state.inventory.workers[step.item] == step.target
        return "rfid" if is_seen or place_of(self._supplies.at_hand, step) == step.target else None

    def _note_late_arrival(self, entry: Entry) -> None:
        """Unless a later step has moved the item since."""
        step, entries = entry.step, self._checklist.entries
        is_listed = step.item in (*self._state.inventory.tools, *self._state.inventory.posts)
        moved = (it.since for it in entries if it.stage == "done" and it.step.item == step.item)
        if is_listed and all(since < entry.since for since in moved):
            self._put_in_place(step)

    def _finish(self, entry: Entry, proof: Proof) -> None:
        if proof != "rfid" or entry.step.kind == "move":
            self._put_in_place(entry.step)
        entry.confirmed_by = proof
        self._end(entry, "done")

    def _put_in_place(self, step: Step) -> None:
        state = self._state
        known, line = state.whereabouts, state.line
        # With no time of its own, this never overrules a reader whose clock is behind the line's.
        if step.kind == "move":
            known.place(line, "worker", step.item, step.target, 0.0)
            stations = {*self._checklist.left.get(step.item, ()), step.source}
            self._checklist.left[step.item] = tuple(sorted(filter(None, stations)))
        elif step.kind == "tool" or step.kind == "part":
            known.place(line, step.kind, step.item, step.target, 0.0)
        elif step.kind == "training" and step.worker:
            known.teach(step.worker, step.item)

    def _end(self, entry: Entry, stage: Stage) -> None:
        state, step = self._state, entry.step
        if stage == "dropped" and entry.stage == "due" and step.kind == "tool":
            # A reader may have missed it going, so its giver must hear that it is still there.
            self._lose(step.item)
        entry.move_to(stage, state.clock.now)
        state.transport.close(entry.id, "delivered" if stage == "done" else "cancelled")

    def _lose(self, tool: str) -> None:
        self._state.whereabouts.place(self._state.line, "tool", tool, None, 0.0)

    def _write_off(self, step: Step, giver: str) -> None:
        """The units that a stalled step waited for are not to call the item back."""
        state, checklist = self._state, self._checklist
        self._supplies.refresh()
        if place_of(self._supplies.at_hand, step) != giver:
            return  # It never got there, so the units are still waiting for it.
        kept = {n: at for n, at in checklist.written_off.items() if n in state.cyber.expected}
        checklist.written_off = kept | {
            unit.serial: last_seen(unit)
            for claim in Claims(state).at(giver)
            if self._supplies.is_needed(step, giver, claim.tasks)
            for unit in claim.units
        }

    def _mark(self, decision: Decision, progress: Progress) -> Decision:
        state, checklist, number = self._state, self._checklist, decision.number
        change = checklist.changes[number]
        change.progress = progress
        steps = tuple(entry.record for entry in checklist.of_change(number))
        marked = replace(
            decision, progress=progress, steps=steps if change.is_listed else decision.steps
        )
        state.records[number] = marked
        for trial in state.trials.values():
            if trial.decision.number == number:
                trial.decision = marked
        self._forget_ended_changes(but=number)
        return marked

    def _forget_ended_changes(self, but: int) -> None:
        """One that was launched stays while an earlier one is open, which it has overtaken."""
        checklist = self._checklist
        first_open = min((n for n, it in checklist.changes.items() if it.is_open), default=None)
        ended = [number for number, change in checklist.changes.items() if not change.is_open]
        latest = max((n for n in ended if checklist.changes[n].progress == "completed"), default=0)
        for number in ended[:-_ENDED_CHANGES_KEPT]:
            is_busy = number == but or any(e.is_open for e in checklist.of_change(number))
            if not is_busy and not (first_open and first_open < number == latest):
                del checklist.changes[number], self._state.records[number]
                checklist.entries = [e for e in checklist.entries if e.change != number]

    def _follow_retirements(self) -> None:
        """A station is no longer supplied with the parts that only a retired revision used."""
        state, checklist = self._state, self._checklist
        revisions = state.changeover.revisions
        shown = tuple(number for number, it in revisions.items() if it.stage != "retired")
        if gone := [n for n in checklist.shown if n not in shown and n in revisions]:
            for part, station in sorted(self._stocks_for(gone) - self._stocks_for(list(shown))):
                state.whereabouts.use_up(state.line, part, station)
        checklist.shown = shown
        if checklist.left and not checklist.open_entries:
            launched = sum(revision.stage == "launched" for revision in revisions.values())
            checklist.left = checklist.left if launched > 1 else {}

    def _stocks_for(self, revisions: list[int]) -> set[tuple[str, str]]:
        state = self._state
        return {
            (part, slot.station)
            for number in revisions
            for slot in state.course.slots
            for task in state.changeover.revisions[number].plan[slot.key]
            for part in state.inventory.task[task].parts
        }
