"""Precedence as arrays, and the way between task ids and indices."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from twin.line.plan import Assignment
from twin.line.tasks import TaskList

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Graph:
    """Tasks numbered so that every arc goes from a lower index to a higher one.

    The direct predecessors of task `i` are `before[before_start[i]:before_start[i + 1]]`, and its
    direct successors lie likewise in `after`. *Places* are each task's station index.
    """

    ids: tuple[str, ...]
    before_start: Ints
    before: Ints
    after_start: Ints
    after: Ints

    @classmethod
    def of(cls, tasks: TaskList) -> "Graph":
        index = {task: number for number, task in enumerate(tasks.order)}
        before: list[list[int]] = [[] for _ in index]
        after: list[list[int]] = [[] for _ in index]
        for task, predecessors in tasks.predecessors.items():
            later = index[task]
            for earlier in predecessors:
                before[later].append(index[earlier])
                after[index[earlier]].append(later)
        return cls(tuple(tasks.order), *packed(before), *packed(after))

    @cached_property
    def predecessors(self) -> list[list[int]]:
        return unpacked(self.before_start, self.before)

    @cached_property
    def successors(self) -> list[list[int]]:
        return unpacked(self.after_start, self.after)

    @cached_property
    def leads_to(self) -> Flags:
        """`leads_to[i, j]` says that task `j` must follow task `i`, directly or not."""
        count = len(self.ids)
        followers = [0] * count
        for task in reversed(range(count)):
            for later in self.successors[task]:
                followers[task] |= followers[later] | 1 << later
        joined = b"".join(bits.to_bytes((count + 7) // 8, "little") for bits in followers)
        rows = np.frombuffer(joined, np.uint8).reshape(count, -1)
        return np.unpackbits(rows, axis=1, count=count, bitorder="little").astype(np.bool_)

    def places(self, assignment: Assignment) -> Ints:
        place = {task: at for at, tasks in enumerate(assignment.values()) for task in tasks}
        return np.array([place[task] for task in self.ids], np.int64)

    def assignment(self, places: Ints, like: Assignment) -> Assignment:
        """The stations of `like`, each with its tasks in the order of `like` where it may be."""
        place: list[int] = places.tolist()
        lists: list[list[str]] = [[] for _ in like]
        for task in self._working_order(place, like) if any(like.values()) else range(len(place)):
            lists[place[task]].append(self.ids[task])
        return {station: tuple(tasks) for station, tasks in zip(like, lists, strict=True)}

    def _working_order(self, place: list[int], like: Assignment) -> Iterator[int]:
        written = {task: rank for rank, task in enumerate(chain.from_iterable(like.values()))}
        ranks = [written.get(task, len(written)) for task in self.ids]
        missing = [
            sum(place[earlier] == place[task] for earlier in before)
            for task, before in enumerate(self.predecessors)
        ]
        ready = sorted((ranks[task], task) for task, count in enumerate(missing) if count == 0)
        while ready:
            _, task = heapq.heappop(ready)
            yield task
            for later in self.successors[task]:
                if place[later] == place[task]:
                    missing[later] -= 1
                    if missing[later] == 0:
                        heapq.heappush(ready, (ranks[later], later))


def packed(rows: list[list[int]]) -> tuple[Ints, Ints]:
    starts = np.fromiter(accumulate(map(len, rows), initial=0), np.int64)
    return starts, np.fromiter(chain.from_iterable(rows), np.int64)


def unpacked(starts: Ints, values: Ints) -> list[list[int]]:
    bounds, flat = starts.tolist(), values.tolist()
    return [flat[bounds[row] : bounds[row + 1]] for row in range(len(bounds) - 1)]
