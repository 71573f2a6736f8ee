"""A station at one of its slots. It follows the three rules of a station."""

import math

from twin.emulator.orders import Work
from twin.emulator.queue import Queue
from twin.emulator.setting import Setting
from twin.emulator.station import Station
from twin.emulator.statistics import Activity
from twin.emulator.timing import Process, Sleeper, later
from twin.emulator.units import Stay, Visit
from twin.line.shape import Slot


class Post:
    """A position has up to two: facing stations share a unit, and a station's legs a worker.

    A post that has to wait for the other first lets go of both, so the two can't deadlock.
    """

    def __init__(self, setting: Setting, station: Station, slot: Slot, queue: Queue) -> None:
        self.slot = slot
        self.queue = queue
        self.completed = 0
        self.activity: Activity = "busy"
        self.unit_in_hand = False
        self.working_on: Stay | None = None
        self._setting = setting
        self._station = station
        self._sleeper = Sleeper(setting.env)
        self._facing: Post | None = None
        self._other_leg: Post | None = None
        self._has_worker = False
        self._written_tasks = setting.written_plan.get(slot.key, ())
        self._practised: tuple[str, ...] | None = None
        self._lists_in_mind: dict[Visit, Work] = {}
        self._changeover_so_far = 0.0
        self._working_speed = 1.0
        station.posts.append(self)
        queue.on_arrival.append(self._sleeper.tell)
        setting.env.process(self._run())

    def share_position_with(self, other: "Post") -> None:
        if other.queue is self.queue:
            self._facing, other._facing = other, self
        else:
            self._other_leg, other._other_leg = other, self

    def notice(self) -> None:
        if not self._station.machine.running:
            self._lists_in_mind.clear()
        if not self._station.machine.running or self._station.speed != self._working_speed:
            self._sleeper.interrupt()
        self._sleeper.tell()

    def _tell_partner(self) -> None:
        if partner := self._facing or self._other_leg:
            partner._sleeper.tell()

    def _turn_to(self, activity: Activity) -> None:
        self.activity = activity
        self._station.book_time()

    def _run(self) -> Process[None]:
        while self.completed < self._setting.scenario.units:
            stay, work = yield from self._choose()
            visit = stay.visits[self.slot.key]
            self._turn_to("busy")
            self.unit_in_hand, self.working_on, self._has_worker = True, stay, bool(work.tasks)
            visit.finished = yield from self._work_on(stay, work)
            self.working_on, self._has_worker = None, False
            self._tell_partner()
            self._setting.on_rest()
            if not visit.finished:
                continue
            self._lists_in_mind.pop(visit, None)
            self.unit_in_hand = False
            self.completed += 1
            self._station.report_completed(visit)
            self._station.maintain_if_free()
            if stay.finished:
                self._turn_to("blocked")
                yield from self._setting.hand_on(self.slot.stage, stay.unit)
                yield from self.queue.release(stay)
                self._tell_partner()
        self._turn_to("finished")

    def _choose(self) -> Process[tuple[Stay, Work]]:
        """Waits for a unit that can be worked on or passed."""
        queue = self.queue
        while True:
            if queue.bench is None:
                self._turn_to("starved")
                yield from queue.fill_bench()
            for stay in queue.within_reach:
                if (work := self._work_left_in(stay)) and self._can_take_up(stay, work):
                    self._station.orders.take_up(stay.visits[self.slot.key])
                    return stay, work
            if queue.bench and self._has_waited_enough(queue.bench):
                self.unit_in_hand = False
                yield from queue.set_aside(queue.bench)
                self._tell_partner()
                self._setting.on_rest()
            else:
                self._turn_to(self._idleness)
                yield self._sleeper.news()

    @property
    def _idleness(self) -> Activity:
        if (bench := self.queue.bench) is None:
            return "starved"
        if bench.finished:
            return "blocked"
        return "facing" if self._facing and bench.visits[self.slot.key].revision else "busy"

    def _work_left_in(self, stay: Stay) -> Work | None:
        visit = stay.visits[self.slot.key]
        if kept := self._lists_in_mind.get(visit):
            return kept._replace(tasks=tuple(t for t in kept.tasks if t not in visit.done))
        return None if visit.finished else self._station.orders.work_for(visit)

    def _can_take_up(self, stay: Stay, work: Work) -> bool:
        if self._facing and self._facing.working_on not in (None, stay):
            return False
        if not work.tasks:
            return True
        if not self._station.machine.running or (self._other_leg and self._other_leg._has_worker):
            return False
        begun = stay.visits[self.slot.key].revision is not None
        return not (begun and self._waits_for_facing(stay, work.tasks[0]))

    def _waits_for_facing(self, stay: Stay, task: str) -> bool:
        """Where waiting could never end, the work goes on, and the audit finds it out of order."""
        needs, done = self._setting.line.tasks.predecessors, stay.unit.done
        if self._facing is None or done.issuperset(needs[task]):
            return False
        if (theirs := self._facing._work_left_in(stay)) is None:
            return not stay.visits[self._facing.slot.key].finished
        return not theirs.tasks or done.issuperset(needs[theirs.tasks[0]])

    def _has_waited_enough(self, stay: Stay) -> bool:
        """Whether to set the unit aside now. If it is only too soon, this is asked again then."""
        setting, machine = self._setting, self._station.machine
        full = len(self.queue.aside) >= setting.scenario.set_aside
        if full or machine.running or stay.unit.revision is None:
            return False
        if stay.visits[self.slot.key].finished or (self._facing and self._facing.working_on):
            return False
        wait = max(stay.arrived, machine.stopped_since) + setting.patience - setting.env.now
        if too_soon := wait > 1e-6:
            later(setting.env, wait, self._sleeper.tell)
        return not too_soon

    def _work_on(self, stay: Stay, work: Work) -> Process[bool]:
        """False if a stop or a wait for the facing station came first."""
        visit, unit, tasks = stay.visits[self.slot.key], stay.unit, work.tasks
        if not (yield from self._change_over(visit, tasks)):
            return False
        if self._setting.scenario.tagged and unit.revision not in (None, work.revision):
            return False  # The facing station has launched it meanwhile, under another revision.
        if tasks:
            unit.practice_met.setdefault(self.slot.key, self._practised or ())
            # What is left of a unit after a stop is no reason to forget the rest.
            kept = self._practised if visit.revision else None
            self._practised = (*(kept or ()), *tasks)
        if visit.revision is None:
            self._start(visit, work.revision)
        for task in tasks:
            if task not in visit.work_left:
                visit.work_left[task] = self._setting.work_in(task, unit, self.slot.station)
        if not (self._facing and tasks):
            return (yield from self._do(visit, tasks))
        for task in tasks:
            if self._waits_for_facing(stay, task):
                if self._setting.scenario.reads_once and self._station.machine.running:
                    self._lists_in_mind[visit] = work
                return False
            if not (yield from self._do(visit, (task,))):
                return False
            self._tell_partner()
        return True

    def _do(self, visit: Visit, tasks: tuple[str, ...]) -> Process[bool]:
        """False if a stop came first."""
        while self._station.machine.running:
            since, speed = self._setting.env.now, self._station.speed
            self._working_speed = speed
            left = sum(visit.work_left[task] for task in tasks)
            seconds = yield from self._sleeper.sleep(
                left / speed if speed else math.inf if tasks else 0.0
            )
            if not (tasks := visit.advance(tasks, since, seconds, speed)):
                break
        return not tasks

    def _change_over(self, visit: Visit, tasks: tuple[str, ...]) -> Process[bool]:
        """False if a stop came first."""
        if self._practised is None:
            self._practised = tasks or self._written_tasks
            return True
        known = set(self._practised)
        # A task that only changes leg, or crosses to the facing station, has not moved.
        if partner := self._facing or self._other_leg:
            theirs = partner._practised or partner._written_tasks
            known.update(visit.unit.practice_met.get(partner.slot.key, theirs))
        needed = sum(self._setting.changeovers[task] for task in tasks if task not in known)
        while self._station.machine.running:
            self._working_speed = self._station.speed
            left = max(needed - self._changeover_so_far, 0.0)
            seconds = yield from self._sleeper.sleep(left)
            self._changeover_so_far += seconds
            if seconds >= left:
                self._changeover_so_far = 0.0
                return True
        return not tasks

    def _start(self, visit: Visit, revision: int) -> None:
        unit = visit.unit
        enters = unit.revision is None
        visit.revision = unit.revision = revision
        self._station.report_started(visit)
        if enters:
            self._setting.on_entry(unit)
