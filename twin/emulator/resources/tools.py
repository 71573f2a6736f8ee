"""Tools on the move. A runner carries one when a PAD says that it is due."""

from collections.abc import Callable
from functools import partial

import simpy

from edge_agents.messages import Handover
from twin.emulator.mishaps import BorrowedTool
from twin.emulator.resources.premises import Bearer, Premises
from twin.emulator.timing import Process, Sleeper


class Tools:
    def __init__(self, premises: Premises) -> None:
        self._premises, self._setting = premises, premises.setting
        env = self._setting.env
        self._hands = {tool: simpy.Resource(env) for tool in premises.tools}
        self._delays = {tool: Sleeper(env) for tool in premises.tools}
        self._luck = self._setting.scenario.rng("late tools")
        self._taken_on: set[str] = set()
        for kit in premises.kits.values():
            kit.on_pad = self._read_pads

    def carry(self, item: str, target: str, is_wanted: Callable[[], bool]) -> Process[bool]:
        """From wherever it is, once the work in hand is done. False if it was called off first."""
        premises, env, tool = self._premises, self._setting.env, self._premises.tools[item]
        receiver = premises.stations[target]
        half_a_handover = self._setting.line.control.handover / 2
        with self._hands[item].request() as turn:
            yield turn
            yield env.timeout(half_a_handover)
            if (source := tool.at) == target:
                premises.show(tool, target)
                return True
            if source:
                yield from premises.stations[source].finish_with(tool.brings)
            if not is_wanted():
                return False
            premises.move(tool, None)
            yield env.timeout(premises.walk_seconds(source, target) + half_a_handover)
            yield from self._dawdle(tool)
            premises.tally.tools_carried += 1
            held = "".join(f", which was holding unit {unit.number}" for unit in receiver.held[:1])
            premises.on_deed(
                f"the tool {item} comes from {source or 'the store'} to {target}{held}"
            )
            premises.move(tool, target)
        return True

    def find(self, item: str) -> None:
        """A tool that was left on the way goes on at once."""
        self._delays[item].interrupt()

    def lend(self, cue: BorrowedTool, on_taken: Callable[[], None]) -> Process[None]:
        tool = self._premises.tools[cue.tool]
        with self._hands[cue.tool].request() as turn:
            yield turn
            on_taken()
            home = tool.at
            self._premises.move(tool, None, unasked=True)
            yield self._setting.env.timeout(cue.lasts)
            self._premises.move(tool, home)

    def _dawdle(self, tool: Bearer) -> Process[None]:
        for late in self._setting.scenario.late_tools:
            if late.tool in (None, tool.id) and self._luck.random() < late.share:
                self._premises.tally.tools_late += 1
                yield from self._delays[tool.id].sleep(late.by)
                return

    def _due(self) -> dict[str, Handover]:
        pads = (station.pad.instruction for station in self._premises.stations.values())
        shown = (one for pad in pads if pad for one in (*pad.give, *pad.receive))
        tools = self._premises.tools
        return {
            one.step: one for one in shown if one.due and one.kind == "tool" and one.item in tools
        }

    def _read_pads(self) -> None:
        for step, handover in self._due().items():
            # One with no tag is a listed worker's errand, which comes on the bong.
            is_ours = self._premises.tools[handover.item].tag or not self._premises.workers
            if is_ours and step not in self._taken_on:
                self._taken_on.add(step)
                self._setting.env.process(self._run(handover))

    def _run(self, handover: Handover) -> Process[None]:
        is_wanted = partial(self._is_due, handover.step)
        if not (yield from self.carry(handover.item, handover.target, is_wanted)):
            self._taken_on.remove(handover.step)
        elif not self._premises.tools[handover.item].tag:
            self._premises.confirm_at(handover.target, handover.step)

    def _is_due(self, step: str) -> bool:
        return step in self._due()
