"""Positions at the end of a two-sided line, which a demand may not need."""

from itertools import takewhile

from twin.control.course import Course
from twin.line.plan import Assignment


def empty_positions(course: Course, plan: Assignment) -> int:
    """How many of the last have no work. Only positions of facing stations are ever freed."""
    stages = reversed(course.stages) if course.has_facing else ()
    return len(list(takewhile(lambda stage: not any(plan[slot.key] for slot in stage), stages)))


def last_positions(course: Course, count: int) -> tuple[str, ...]:
    """Their stations."""
    stages = course.stages[len(course.stages) - count :]
    return tuple(slot.station for stage in stages for slot in stage)


def freed_in(course: Course, plan: Assignment) -> tuple[str, ...]:
    return last_positions(course, empty_positions(course, plan))
