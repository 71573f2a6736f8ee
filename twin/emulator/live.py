"""Runs the emulated floor against the wall clock, through real edge agents and a real broker."""

import asyncio
import time
from contextlib import AsyncExitStack
from pathlib import Path

from edge_agents.broker_address import BrokerAddress
from edge_agents.link import Link
from edge_agents.spool import Spool
from twin.emulator.floor import Floor
from twin.emulator.scenario import Scenario
from twin.line.errors import InputError
from twin.line.line import Line
from twin.line.plan import Assignment

_TICK_SECONDS = 0.005
_DRAIN_SECONDS = 10
_STATE_SECONDS = 1.0


class LiveFloor:
    def __init__(
        self,
        line: Line,
        scenario: Scenario,
        broker: BrokerAddress,
        root: str,
        spools: Path,
        fixed_plan: Assignment | None = None,
    ) -> None:
        self._links = {
            station.id: Link(
                broker, root, Spool(spools / f"{index}.sqlite", survive_power_loss=False)
            )
            for index, station in enumerate(line.stations)
        }
        # The bongs and the vehicles share a link.
        self._tasks, self._checked = line.tasks.times, dict[str, object]()
        self._others = Link(broker, root, Spool(spools / "others.sqlite", survive_power_loss=False))
        self.unsent = 0
        self._guided = fixed_plan is None
        now = time.time()
        self.floor = Floor(
            line,
            scenario,
            lambda station: self._links[station].send,
            fixed_plan=fixed_plan,
            began_at=now,
            # A second run against the same twin must not reuse the first one's unit ids.
            unit_prefix=f"{int(now) % 100_000:05}-",
            to_fleet=lambda topic, payload: self._others.send_foreign(
                topic, payload, retain=topic.endswith("/connection")
            ),
        )
        for station, pad in self.floor.pads.items():
            self._links[station].listen(pad.topics, self.floor.receivers[station])
        if logistics := self.floor.logistics:
            self.floor.env.process(logistics.premises.keep_reading())
            for topic, receiver in logistics.receivers.items():
                self._others.listen([topic], receiver)
            for topic, receiver in logistics.fleet_receivers.items():
                self._others.listen([topic], receiver, foreign=True)

    async def run(self, speed: float) -> None:
        """Makes all the units, once every PAD has its instructions."""
        for vehicle in self.floor.logistics.vehicles if self.floor.logistics else ():
            # The twin times vehicles by the wall clock.
            vehicle.state_every = _STATE_SECONDS * speed
        async with AsyncExitStack() as stack:
            for link in (self._others, *self._links.values()):
                await stack.enter_async_context(link)
            while self._guided and not self._instructed:  # noqa: ASYNC110
                await asyncio.sleep(_TICK_SECONDS)
            env, before = self.floor.env, time.monotonic()
            while not self.floor.all_finished.processed:
                await asyncio.sleep(_TICK_SECONDS)
                now = time.monotonic()
                # After a stall, the line runs late rather than leaping ahead of its own PADs.
                self._check_lists()
                env.run(until=env.now + speed * min(max(now - before, 1e-4), 0.1))
                before = now
            links = self._links.values()
            self.unsent = sum(await asyncio.gather(*(link.drain(_DRAIN_SECONDS) for link in links)))

    def _check_lists(self) -> None:
        for station, pad in self.floor.pads.items():
            if (shown := pad.instruction) is None or self._checked.get(station) is shown:
                continue
            self._checked[station] = shown
            lists = *shown.work.values(), *shown.work_on("return").values()
            if unknown := [task for tasks in lists for task in tasks if task not in self._tasks]:
                raise InputError(
                    f"the PAD of {station} lists task {unknown[0]}, which this line file lacks. "
                    "Give the emulator the file that the twin runs."
                )

    @property
    def _instructed(self) -> bool:
        return all(pad.instruction and pad.launch for pad in self.floor.pads.values())
