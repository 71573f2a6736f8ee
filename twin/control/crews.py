"""Who could work where, and what a plan must keep to and would cost with them there."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from twin.control.checklist.steps import steps_between, unmet, work_by_station
from twin.control.commands import Solve
from twin.control.costs import Tariff
from twin.control.course import Course
from twin.control.events import Cost
from twin.control.inventory import Inventory
from twin.control.learning.belief import Floats
from twin.control.positions import freed_in
from twin.control.terms import skill_rules, standing_rules, tool_rules
from twin.line.plan import Assignment
from twin.line.restrictions import Restriction, breach

# Each worker who might give up their own station takes a search.
_MOST_DONORS = 3


class Crew:
    """The line with the workers of `posts` at their new stations. `course` is the line as it is."""

    def __init__(self, solve: Solve, course: Course, posts: dict[str, str] | None = None) -> None:
        self._solve, self.posts = solve, posts or {}
        now = solve.inventory
        self.inventory = _posted(now, self.posts)
        stand_ins = self.inventory.stand_ins
        self.course = course if stand_ins == course.stand_ins else Course(solve.line, stand_ins)
        unstaffed = self.inventory.unstaffed if self.posts else ()
        filled = set(self.posts.values()) - set(solve.down)
        self.stops = {
            station: stop
            for station, stop in (solve.stakes | solve.stops).items()
            if station in unstaffed or (station in solve.stops and station not in filled)
        }
        """Of the stations that will stand idle."""

    @property
    def is_homecoming(self) -> bool:
        own = self.inventory.first_crews
        return all(worker in own.get(station, ()) for worker, station in self.posts.items())

    @cached_property
    def tariff(self) -> Tariff:
        solve = self._solve
        return Tariff(solve.inventory, self.course, solve.plan, solve.cycle_time)

    @cached_property
    def restrictions(self) -> tuple[Restriction, ...]:
        moving = tool_rules(self.inventory, self.course, self._solve.plan)
        return (*self._beside_tools, *moving, *self.tariff.lock_rules())

    @property
    def with_tools_in_place(self) -> tuple[Restriction, ...]:
        staying = tool_rules(self.inventory, self.course, self._solve.plan, may_move=False)
        return (*self._beside_tools, *staying)

    def surcharges(self, trips: int) -> Floats | None:
        return self.tariff.surcharges(self.inventory, trips) if self._lists_any else None

    def keeps_the_rules(self, plan: Assignment) -> bool:
        stations = {task: at for at, tasks in work_by_station(plan).items() for task in tasks}
        return not any(breach(rule, stations) for rule in self.restrictions)

    def costs(self, plan: Assignment) -> tuple[Cost, ...] | None:
        """None for a plan that can't be worked, or whose coming in would lock the line."""
        solve, tariff = self._solve, self.tariff
        if any(self.course.work_at(s, plan) for s in self.stops) or not self.keeps_the_rules(plan):
            return None
        if not self._lists_any:
            return ()
        steps = steps_between(solve.inventory, solve.plan, plan, self.posts)
        if plan == solve.plan:
            # With no new revision, there is no old unit to wait for.
            at_once = (replace(step, timing="at_once") for step in steps if step.kind != "tool")
            return tariff.costs(at_once)
        # Old units would need such a worker at both stations, and call them to and fro.
        is_torn = any(step.kind == "move" and step.timing == "after" for step in steps)
        if is_torn or unmet(solve.inventory, plan, steps) or any(map(tariff.locks, steps)):
            return None
        return tariff.costs(steps)

    @property
    def _lists_any(self) -> bool:
        line = self._solve.line
        return bool(line.workers or line.tools or line.parts or line.agvs)

    @cached_property
    def _beside_tools(self) -> tuple[Restriction, ...]:
        solve, inventory = self._solve, self.inventory
        standing = standing_rules(inventory, self.course, solve.plan, solve.pins)
        return (*standing, *skill_rules(inventory, self.course))


def other_crews(solve: Solve, course: Course) -> Iterator[Crew]:
    """Ways to staff the stations that have no worker, or none with the skills."""
    if not solve.on_call:
        return
    roster = _Roster(solve, course)
    if called := roster.called():
        yield Crew(solve, course, called)
    for posts in roster.exchanges(called):
        yield Crew(solve, course, called | posts)


class _Roster:
    def __init__(self, solve: Solve, course: Course) -> None:
        self._solve, self._course, self._inventory = solve, course, solve.inventory
        self._work, usual = work_by_station(solve.plan), work_by_station(solve.usual_plan or {})
        self._tariff = Tariff(solve.inventory, course, solve.plan, solve.cycle_time)
        vacant = (s for s in solve.stops if s in solve.inventory.unstaffed and s not in solve.down)
        if course.has_facing:
            # A position that was freed may be at work again, on one side only.
            freed, first = freed_in(course, solve.plan), solve.inventory.origins
            for station in solve.stops.keys() - freed:
                own = tuple(task for task, at in first.items() if at == station)
                usual[station] = usual.get(station) or own
        wanting = {s: self._work[s] or usual.get(s, ()) for s in (*vacant, *solve.unskilled)}
        # Those that hold the line up come first. One that never had work needs nobody.
        in_turn = sorted(filter(wanting.get, wanting), key=lambda station: not self._work[station])
        self._wanting = {station: wanting[station] for station in in_turn}

    def called(self) -> dict[str, str]:
        """For each such station, the best of the workers whom no other station needs."""
        posts: dict[str, str] = {}
        for station in self._wanting:
            now = _posted(self._inventory, posts)
            free = [w for w in self._solve.on_call if w not in posts and self._is_free(now, w)]
            if helpful := [worker for worker in free if self._helps(now, worker, station)]:
                posts[min(helpful, key=lambda worker: self._rank(now, worker, station))] = station
        return posts

    def exchanges(self, called: dict[str, str]) -> list[dict[str, str]]:
        """A worker leaves their own station idle, or changes places with one who lacks a skill."""
        now, found = _posted(self._inventory, called), []
        for station in self._wanting:
            if not self._work[station] or not self._gaps(now, station):
                continue
            for worker in self._solve.on_call:
                post = now.posts[worker]
                if post is None or worker in called or not self._helps(now, worker, station):
                    continue
                posts = {worker: station}
                if crew := now.crews.get(station):
                    posts |= {other: post for other in crew[:1] if other in self._solve.on_call}
                after = _posted(now, posts)
                if post in after.unstaffed and post not in self._solve.stakes:
                    continue
                rank = self._gaps(after, station), self._binds(after, post)
                found.append(((*rank, self._tariff.walk(post, station)), posts))
        return [posts for _, posts in sorted(found, key=lambda entry: entry[0])[:_MOST_DONORS]]

    def _is_free(self, now: Inventory, worker: str) -> bool:
        """One whose station is stopped, or has just come back, is soon needed there."""
        post = now.posts[worker]
        if post is None or not (self._work[post] or post in self._solve.stops):
            return post not in self._solve.returned
        without = replace(now, posts={**now.posts, worker: None})
        return len(now.crews[post]) > 1 and self._gaps(without, post) <= self._gaps(now, post)

    def _helps(self, now: Inventory, worker: str, station: str) -> bool:
        joined = _posted(now, {worker: station})
        return station not in now.crews or self._gaps(joined, station) < self._gaps(now, station)

    def _rank(self, now: Inventory, worker: str, station: str) -> tuple[int, float, bool, float]:
        """By what they can do there, how fast, whose station it is, and then how near they are."""
        joined, tasks = _posted(now, {worker: station}), self._wanting[station]
        training = now.line.training
        skills = {lack.item for lack in joined.lacks(station, tasks) if lack.kind == "skill"}
        seconds = math.fsum(training.get(skill, 0.0) for skill in skills)
        times = (now.task[task].seconds_on(worker) for task in tasks)
        seconds += now.line.control.payback_units * math.fsum(filter(math.isfinite, times))
        is_stranger = worker not in now.first_crews.get(station, ())
        way = self._tariff.walk(now.posts[worker], station)
        return len(skills - training.keys()), seconds, is_stranger, way

    def _gaps(self, inventory: Inventory, station: str) -> int:
        """How many of its tasks its workers can't do."""
        lacks = inventory.lacks(station, self._wanting.get(station) or self._work[station])
        return len({lack.task for lack in lacks if lack.kind in ("worker", "skill")})

    def _binds(self, after: Inventory, post: str) -> tuple[int, int]:
        """How hard the work at a giver's own station would be to do, or to take elsewhere."""
        if post in after.crews:
            return self._gaps(after, post), 0
        tasks = map(after.task.__getitem__, self._work[post])
        bound = sum(bool(task.skills or task.tools or task.is_restricted) for task in tasks)
        return bound, 1 + self._solve.stakes[post].stranded


def _posted(inventory: Inventory, posts: dict[str, str]) -> Inventory:
    return replace(inventory, posts={**inventory.posts, **posts}) if posts else inventory
