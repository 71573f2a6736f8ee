"""The terms on which a plan can be worked: the file's restrictions, pins, skills and tools."""

from collections.abc import Iterator, Mapping

from twin.control.checklist.steps import work_by_station
from twin.control.course import Course
from twin.control.inventory import Inventory
from twin.line.mistakes import listing
from twin.line.placing import restrictions_on
from twin.line.plan import Assignment
from twin.line.restrictions import Confined, Restriction, Together


def standing_rules(
    inventory: Inventory, course: Course, plan: Assignment, pins: Mapping[str, str]
) -> tuple[Restriction, ...]:
    """Those that hold whoever and whatever is there. `plan` is the one in force."""
    pinned = (
        Confined(task, (station,), f"a supervisor pinned task {task} at {station}")
        for task, station in pins.items()
    )
    return (*restrictions_on(inventory.line.tasks, course.shape, plan), *pinned)


def skill_rules(inventory: Inventory, course: Course) -> Iterator[Restriction]:
    """A skill that can be taught counts wherever there is someone to teach it to."""
    teachable = inventory.line.training
    beyond = frozenset().union(*inventory.unskilled.values())
    for task in inventory.line.tasks:
        for skill in task.skills if task.id in beyond else ():
            where = tuple(
                station
                for station in course.stations
                if inventory.has_skill(station, skill, task.id)
                or (skill in teachable and station in inventory.crews)
            )
            if len(where) < len(course.stations):
                found = f"found only at {listing(where)}" if where else "which nobody present has"
                yield Confined(task.id, where, f"task {task.id} needs the skill {skill}, {found}")
        if task.times and course.stand_ins:
            where = tuple(station for station in course.stations if course.can_do(task.id, station))
            found = f"only at {listing(where)}" if where else "by nobody present"
            yield Confined(task.id, where, f"task {task.id} can be done {found}")


def tool_rules(
    inventory: Inventory, course: Course, plan: Assignment, may_move: bool = True
) -> Iterator[Restriction]:
    fixed = {tool.id for tool in inventory.line.tools if tool.fixed}
    home = {task: at for at, tasks in work_by_station(plan).items() for task in tasks}
    for kind, copies in inventory.copies.items():
        users = tuple(task.id for task in inventory.line.tasks if kind in task.tools)
        places = {inventory.tools[copy] for copy in copies}
        loose = [copy for copy in copies if copy not in fixed]
        # The first plan may have shown a copy that the file doesn't list, and no tag follows.
        is_vouched_for = any(
            home[task] not in places and inventory.has_tool(home[task], kind, task)
            for task in users
        )
        if not (loose and may_move) or is_vouched_for:
            for task in users:
                where = tuple(s for s in course.stations if inventory.has_tool(s, kind, task))
                found = f"stays at {listing(where)}" if where else "is at no station"
                yield Confined(task, where, f"task {task} needs the tool {kind}, which {found}")
            continue
        if len(loose) < len(users):
            mounted = {inventory.tools[copy] for copy in copies if copy in fixed}
            tools = f"one tool {kind}" if len(loose) == 1 else f"{len(loose)} tools {kind}"
            besides = tuple(station for station in course.stations if station in mounted)
            yield Together(users, f"tasks {listing(users)} share the {tools}", len(loose), besides)
