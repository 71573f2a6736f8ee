"""A line of any layout in SimPy. Its stations know only what their PAD agents tell them."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from itertools import groupby
from statistics import fmean
from uuid import uuid4

import simpy

from edge_agents.messages import Demanded
from edge_agents.station import Send
from twin.emulator.audit import faults_in
from twin.emulator.conveyor import Conveyor
from twin.emulator.cues import Cue
from twin.emulator.deadlock import Lookout
from twin.emulator.launches import Launches
from twin.emulator.links import ShakyLink
from twin.emulator.orders import FixedOrders, FixedPlan
from twin.emulator.post import Post
from twin.emulator.queue import Queue
from twin.emulator.resources.logistics import Logistics
from twin.emulator.scenario import NewDemand, Scenario, SensorFault, Stop
from twin.emulator.setting import Setting
from twin.emulator.shift_clock import ShiftClock
from twin.emulator.station import Station
from twin.emulator.statistics import Activity, StationResult, Statistics, Target, demand_result
from twin.emulator.timing import Process, later
from twin.emulator.truth import ScenarioTruth, Truth
from twin.emulator.units import Job, Unit, new_unit
from twin.line.line import Line

_FAULTS_COMPARED = 100


class Floor:
    """With a `fixed_plan` the stations follow that and ignore their PADs: a line left alone.

    `all_finished` happens with the last unit, at the scenario's time limit, or on a deadlock.
    `to_fleet` takes the vehicles' messages, on whole topics.
    """

    def __init__(
        self,
        line: Line,
        scenario: Scenario,
        sender_for: Callable[[str], Send] | None = None,
        *,
        fixed_plan: FixedPlan | None = None,
        truth: Truth | None = None,
        began_at: float | None = None,
        unit_prefix: str = "U",
        to_fleet: Send | None = None,
    ) -> None:
        scenario.check_against(line)
        self.env = simpy.Environment()
        self.finish_times: list[float] = []
        self.faults: list[str] = []
        self.all_finished = self.env.event()
        self.cut_off_at: float | None = None
        self.deadlocked = False
        self.on_cue: Callable[[Cue], None] = lambda cue: None
        self.on_entry: Callable[[Unit], None] = lambda unit: None
        self._line = line
        self._shape = line.shape
        self._scenario = scenario
        self._unit_prefix = unit_prefix
        self._supplied = 0
        self._launches = Launches(line, scenario)
        self._positions_used = 0
        self._last_jobs: list[Job] = []
        self.clock = ShiftClock(self.env, line, scenario.starts, began_at)
        self._planner = sender_for(line.stations[0].id) if sender_for else None
        self._target = Target(line.demand.units, line.demand.within) if line.demand else None
        self._final: Statistics | None = None
        self._cues_by_unit: dict[int, list[Cue]] = defaultdict(list)
        self._conveyor = Conveyor(self.env, self._all_done) if line.flow == "paced" else None
        setting = Setting(
            env=self.env,
            clock=self.clock,
            line=line,
            shape=self._shape,
            scenario=scenario,
            truth=truth or ScenarioTruth(line, scenario),
            fixed_plan=fixed_plan,
            on_entry=self._note_entry,
            on_rest=self._conveyor.look if self._conveyor else lambda: None,
            on_fault=self._note_fault,
            hand_on=self._hand_on,
        )
        self.receivers: dict[str, Send] = {}
        """By station, what takes the messages on its PAD's topics."""
        self._links: list[ShakyLink] = []
        self._in_order = [
            self._connect(setting, name, sender_for(name) if sender_for else None)
            for name in self._shape.stations
        ]
        self._stations = {station.id: station for station in self._in_order}
        self.logistics: Logistics | None = None
        self.lookout: Lookout | None = None
        if line.workers or line.tools or line.parts or line.agvs:
            self.logistics = Logistics(setting, self._stations, self._planner, to_fleet, self._tell)
            if not scenario.until:
                self.lookout = Lookout(setting, self._completions, self._give_up)
        self._queues = self._lay_queues()
        self._posts = self._staff_posts(setting)
        self.pads = {station.id: station.pad for station in self._in_order}
        for cue in scenario.cues:
            if cue.unit:
                self._cues_by_unit[cue.unit].append(cue)
            else:
                later(self.env, cue.at or 0.0, partial(self._play, cue))
        if scenario.until:
            # A unit that finishes on the stroke of the limit counts.
            later(self.env, math.nextafter(scenario.until, math.inf), self._cut_off)

    def receive(self, topic: str, payload: bytes) -> None:
        """With no broker. A vehicle's topic is whole, and any other is below the line's own."""
        for station, pad in self.pads.items():
            if topic in pad.topics:
                self.receivers[station](topic, payload)
        if logistics := self.logistics:
            for receivers in (logistics.receivers, logistics.fleet_receivers):
                if topic in receivers:
                    receivers[topic](topic, payload)

    def end(self) -> None:
        """Before all the scenario's units are made."""
        if not self.all_finished.triggered:
            self._finish()

    def set_pace(self, station: str, pace: float) -> None:
        """For a floor with a fixed plan. It takes effect at once, and 0 halts the work."""
        orders = self._stations[station].orders
        if not isinstance(orders, FixedOrders):
            raise TypeError("a floor with no fixed plan takes its pace from its PADs")
        if not 0 <= pace < math.inf:
            raise ValueError(f"a pace must be 0 or more, not {pace}")
        orders.pace = pace
        self._stations[station].notice()

    def buffer_levels(self) -> dict[str, int]:
        """The units in front of each slot, without the one on its bench."""
        return {post.slot.key: post.queue.buffered.level for post in self._posts}

    def completed_counts(self) -> dict[str, int]:
        return {post.slot.key: post.completed for post in self._posts}

    def statistics(self) -> Statistics:
        """Up to now, or to the end of the run."""
        if self._final:
            return self._final
        stations, now = self._in_order, self.env.now

        def seconds(activity: Activity) -> float:
            return math.fsum(station.timesheet.seconds(activity) for station in stations)

        def share(activity: Activity) -> float:
            return round(seconds(activity) / (now * len(stations)), 6) if now else 0.0

        inner = [queue for queue in self._queues[1:] if queue.capacity]
        return Statistics(
            buffer_level=round(fmean([q.buffered.mean / q.capacity for q in inner] or [0.0]), 6),
            starved=share("starved"),
            blocked=share("blocked"),
            facing=share("facing"),
            positions=round(self._positions_used / max(len(self.finish_times), 1), 4),
            preventive_repairs=sum(station.machine.stops["maintenance"] for station in stations),
            corrective_repairs=sum(station.machine.stops["down"] for station in stations),
            downtime=round(seconds("stopped"), 1),
            unattended=round(seconds("unattended"), 1),
            demand=demand_result(self._target, self.finish_times, now) if self._target else None,
            stations=tuple(map(self._result_of, stations)),
        )

    def _result_of(self, station: Station) -> StationResult:
        jobs = [job for job in self._last_jobs if job.slot.station == station.id]
        back = tuple(job.task for job in jobs if job.slot.returning)
        slot, now = self._shape.slot[station.id], self.env.now
        return StationResult(
            id=station.id,
            position=slot.position,
            side=slot.side,
            tasks=tuple(job.task for job in jobs if not job.slot.returning),
            return_tasks=back if self._shape.layout == "u" else None,
            busy=round(station.timesheet.seconds("busy") / now, 6) if now else 0.0,
        )

    def _connect(self, setting: Setting, name: str, send: Send | None) -> Station:
        drops = self._scenario.losses.links
        link = ShakyLink(setting, name, drops, send) if send and drops else None
        station = Station(setting, name, link.send if link else send)
        self.receivers[name] = link.receive if link else station.pad.receive
        if link:
            link.deliver = station.pad.receive
            self._links.append(link)
        return station

    def _lay_queues(self) -> list[Queue]:
        places = {station.id: station.buffer for station in self._line.stations}
        queues = []
        for stage, sharing in groupby(self._shape.slots, lambda slot: slot.stage):
            slots = list(sharing)
            capacity = 0 if self._conveyor else min(places[slot.station] for slot in slots)
            queues.append(Queue(self.env, slots, capacity, None if stage else self._supply))
        return queues

    def _staff_posts(self, setting: Setting) -> list[Post]:
        posts = [
            Post(setting, self._stations[slot.station], slot, self._queues[slot.stage])
            for slot in self._shape.slots
        ]
        first_at: dict[int, Post] = {}
        for post in posts:
            if (first := first_at.setdefault(post.slot.position, post)) is not post:
                post.share_position_with(first)
        return posts

    def _all_done(self) -> bool:
        """Whether a paced line can index: each stage is empty, or has a unit to send on."""
        return not any(post.working_on for post in self._posts) and all(
            queue.bench is None or any(stay.finished for stay in queue.within_reach)
            for queue in self._queues
        )

    def _supply(self) -> Unit | None:
        if self._supplied == self._scenario.units or self.all_finished.triggered:
            return None
        self._supplied += 1
        product = self._launches.product(self._supplied)
        return new_unit(self._line, self._scenario, self._supplied, self._unit_prefix, product)

    def _note_entry(self, unit: Unit) -> None:
        self.on_entry(unit)
        for change in self._scenario.mixes:
            if change.announced and change.unit == unit.number and self._planner:
                asked = Demanded(id=uuid4().hex, ts=self.clock(), mix=change.mix)
                self._planner("demand", asked.encode())
        for cue in self._cues_by_unit.pop(unit.number, ()):
            self._play(cue)

    def _play(self, cue: Cue) -> None:
        if self.all_finished.triggered:
            return
        if self.logistics and self.logistics.play(cue):
            return
        self.on_cue(cue)
        match cue:
            case Stop():
                machine = self._stations[cue.station].machine
                machine.stop(cue.state, cue.lasts, cue.expected, cue.state == "maintenance")
            case SensorFault():
                self._stations[cue.station].machine.spoil_sensor(cue)
            case NewDemand():
                self._target = Target(len(self.finish_times) + cue.units, self.env.now + cue.within)
                if self._planner:
                    asked = Demanded(
                        id=uuid4().hex, ts=self.clock(), units=cue.units, within=cue.within
                    )
                    self._planner("demand", asked.encode())

    def _tell(self, cue: Cue) -> None:
        self.on_cue(cue)

    def _note_fault(self, fault: str) -> None:
        # A task that was interrupted has several spells of work.
        if not self.all_finished.triggered and fault not in self.faults[-_FAULTS_COMPARED:]:
            self.faults.append(fault)

    def _hand_on(self, stage: int, unit: Unit) -> Process[None]:
        if self._conveyor:
            yield self._conveyor.next_index()
        if stage + 1 < len(self._queues):
            yield from self._queues[stage + 1].accept(unit)
        elif not self.all_finished.triggered:
            faults = faults_in(self._line.tasks, self._shape, unit.jobs)
            self.faults += [f"{unit.name} {fault}" for fault in faults]
            self._last_jobs = unit.jobs
            self._positions_used += len({job.slot.position for job in unit.jobs})
            self.finish_times.append(self.env.now)
            if len(self.finish_times) == self._scenario.units:
                self._finish()

    def _cut_off(self) -> None:
        if not self.all_finished.triggered:
            self.cut_off_at = self._scenario.until
            self._finish()

    def _completions(self) -> int:
        return sum(post.completed for post in self._posts)

    def _give_up(self) -> None:
        waits = filter(None, (post.hindrance() for post in self._posts))
        self.faults.append(
            f"The line stopped for good after {len(self.finish_times)} units: "
            f"{'; '.join(dict.fromkeys(waits)) or 'no station can go on'}"
        )
        self.deadlocked = True
        self._finish()

    def _finish(self) -> None:
        self._final = self.statistics()
        for link in self._links:
            link.retire()
        if self.logistics:
            self.logistics.retire(sum(link.drops for link in self._links))
        if self.lookout:
            self.lookout.is_wanted = False
        for station in self._in_order:
            station.machine.retire()
        self.all_finished.succeed()
