"""A station at one of its slots. It follows the three rules of a station."""

import math

from twin.emulator.audit import Need, lacks_in
from twin.emulator.orders import Work
from twin.emulator.queue import Queue
from twin.emulator.setting import Setting
from twin.emulator.station import Station
from twin.emulator.statistics import Activity
from twin.emulator.timing import Process, Sleeper, later
from twin.emulator.units import Stay, Unit, Visit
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
        self.has_worker = False
        self._written_tasks = setting.written_plan.get(slot.key, ())
        self._practised: tuple[str, ...] | None = None
        self._in_hand: tuple[str, ...] = ()
        self._lists_in_mind: dict[Visit, Work] = {}
        self._changeover_so_far = 0.0
        self._working_speed = 1.0
        self._working_with: frozenset[Need] = frozenset()
        station.posts.append(self)
        queue.on_arrival.append(self._sleeper.tell)
        setting.env.process(self._run())

    def share_position_with(self, other: "Post") -> None:
        if other.queue is self.queue:
            self._facing, other._facing = other, self
        else:
            self._other_leg, other._other_leg = other, self

    @property
    def tasks_in_hand(self) -> list[str]:
        """Those that it will do without another look at the PAD."""
        in_mind = (task for work in self._lists_in_mind.values() for task in work.tasks)
        return [*self._in_hand, *in_mind]

    @property
    def held(self) -> Unit | None:
        """The unit on its bench, if the PAD says that it must wait."""
        bench = self.queue.bench
        if bench is None or bench.visits[self.slot.key].finished or self.working_on:
            return None
        return None if self._work_left_in(bench) else bench.unit

    def notice(self) -> None:
        station = self._station
        if not station.can_work and self._lists_in_mind:
            self._lists_in_mind.clear()
            station.note_hands_free()
        kit_changed = station.kit is not None and station.kit.has != self._working_with
        if not station.can_work or station.speed != self._working_speed or kit_changed:
            self._sleeper.interrupt()
        self._sleeper.tell()

    def hindrance(self) -> str | None:
        """Why the unit on its bench waits, if that is not for another station."""
        station, bench = self._station, self.queue.bench
        if bench is None or bench.visits[self.slot.key].finished:
            return None
        if (work := self._work_left_in(bench)) is None:
            return f"{station.id}'s PAD holds {bench.unit.name}"
        if not work.tasks or station.can_do(work):
            return None
        if station.kit and station.can_work:
            lacks = lacks_in(self._setting.needs, work.tasks, station.kit.has)
            return f"{station.id} waits for {lacks[0][1]}"
        return f"nobody is at {station.id}" if station.machine.running else f"{station.id} is down"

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
            self.unit_in_hand, self.working_on, self.has_worker = True, stay, bool(work.tasks)
            self._in_hand = work.tasks
            visit.finished = yield from self._work_on(stay, work)
            self.working_on, self.has_worker, self._in_hand = None, False, ()
            self._station.note_hands_free()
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
        if not self._station.can_begin(work) or (self._other_leg and self._other_leg.has_worker):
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
        setting = self._setting
        if len(self.queue.aside) >= setting.scenario.set_aside or stay.unit.revision is None:
            return False
        if (since := self._station.halted_since(self._work_left_in(stay))) is None:
            return False
        if stay.visits[self.slot.key].finished or (self._facing and self._facing.working_on):
            return False
        wait = max(stay.arrived, since) + setting.patience - setting.env.now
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
            return (yield from self._do(visit, work))
        for task in tasks:
            if self._waits_for_facing(stay, task):
                if self._setting.scenario.reads_once and self._station.can_work:
                    self._lists_in_mind[visit] = work
                return False
            if not (yield from self._do(visit, Work(work.revision, (task,)))):
                return False
            self._tell_partner()
        return True

    def _do(self, visit: Visit, work: Work) -> Process[bool]:
        """False if a stop or a loss came first."""
        station, tasks = self._station, work.tasks
        while station.can_do(Work(work.revision, tasks) if station.kit else work):
            since, speed = self._setting.env.now, station.speed
            self._working_speed = speed
            if station.kit:
                self._working_with = station.kit.has
            left = sum(visit.work_left[task] for task in tasks)
            seconds = yield from self._sleeper.sleep(
                left / speed if speed else math.inf if tasks else 0.0
            )
            before = {task: visit.work_left[task] for task in tasks} if station.kit else None
            tasks = visit.advance(tasks, since, seconds, speed)
            if before:
                untouched = {task for task in tasks if visit.work_left[task] == before[task]}
                self._audit(visit, [task for task in before if task not in untouched])
            if not tasks:
                break
        return not tasks

    def _audit(self, visit: Visit, worked_on: list[str]) -> None:
        """Any change in the kit ends a spell of work, so one look at it holds for the whole."""
        unit, station = visit.unit.name, self.slot.station
        for task, need in lacks_in(self._setting.needs, worked_on, self._working_with):
            self._setting.on_fault(f"{unit} got {task} at {station} without {need}")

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
        while self._station.can_work:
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
