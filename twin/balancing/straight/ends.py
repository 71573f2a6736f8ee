"""A line's precedence as the station search reads it: from the front, and from the back."""

from typing import NamedTuple

import numpy as np

from twin.balancing.compiling import kernel
from twin.balancing.graph import Graph, Ints
from twin.balancing.straight import bits

FRONT, BACK, EITHER = range(3)


class Ends(NamedTuple):
    """Tasks are numbered by rising time here. Other arrays have a first index for the end."""

    times: Ints
    numbers: Ints
    """The number here of each of the graph's tasks. So it lists them in precedence order."""
    arc_start: Ints
    arcs: Ints
    """The direct followers of each task, without those that other arcs imply."""
    followers: Ints
    """All that must follow each task, as bits."""
    tails: Ints
    """Each task's time, with that of its followers."""
    rivals: Ints
    """For each task, as bits, those that are no shorter and have all of its followers."""


def ends_of(graph: Graph, times: Ints) -> Ends:
    count, words = len(times), bits.words_for(len(times))
    by_time = times.argsort(kind="stable")
    ends = Ends(
        times=times[by_time],
        numbers=by_time.argsort(),
        arc_start=np.zeros((2, count + 1), np.int64),
        arcs=np.empty((2, len(graph.after)), np.int64),
        followers=np.zeros((2, count, words), np.int64),
        tails=np.empty((2, count), np.int64),
        rivals=np.zeros((2, count, words), np.int64),
    )
    byte_sums = np.zeros((8 * words, 256), np.int64)
    _follow(ends, FRONT, graph.after_start, graph.after, by_time, byte_sums)
    _follow(ends, BACK, graph.before_start, graph.before, by_time, byte_sums)
    _find_rivals(ends)
    return ends


@kernel
def _follow(ends: Ends, end: int, starts: Ints, after: Ints, by_time: Ints, sums: Ints) -> None:
    """Fill in one end's followers, arcs and tails."""
    count, words = len(ends.times), ends.followers.shape[2]
    # `rivals` lends its rows, to hold what follows each task's direct followers.
    followers, implied = ends.followers[end], ends.rivals[end]
    for index in range(count):
        written = index if end == BACK else count - 1 - index
        task = ends.numbers[written]
        for arc in range(starts[written], starts[written + 1]):
            later = ends.numbers[after[arc]]
            followers[task, later >> 6] |= 1 << (later & 63)
            for word in range(words):
                implied[task, word] |= followers[later, word]
        for word in range(words):
            followers[task, word] |= implied[task, word]

    # With the time of every eight tasks' subsets at hand, a tail takes one step a byte.
    for task in range(count):
        bit = 1 << (task & 7)
        for subset in range(bit):
            sums[task >> 3, bit + subset] = sums[task >> 3, subset] + ends.times[task]
    kept = 0
    for task in range(count):
        for arc in range(starts[by_time[task]], starts[by_time[task] + 1]):
            ends.arcs[end, kept] = ends.numbers[after[arc]]
            kept += not bits.has(implied[task], ends.arcs[end, kept])
        ends.arc_start[end, task + 1] = kept
        tail = ends.times[task]
        for word in range(words):
            members = followers[task, word]
            for byte in range(8 if members else 0):
                tail += sums[8 * word + byte, members >> 8 * byte & 255]
        ends.tails[end, task] = tail


@kernel
def _find_rivals(ends: Ends) -> None:
    count, words = len(ends.times), ends.followers.shape[2]
    for end in range(2):
        first_equal = 0
        for task in range(count):
            if ends.times[task] > ends.times[first_equal]:
                first_equal = task
            rivals = ends.rivals[end, task]
            for word in range(words):
                rivals[word] = -1 if word > first_equal >> 6 else 0
            rivals[first_equal >> 6] = -1 << (first_equal & 63)
            rivals[words - 1] &= ~(-2 << ((count - 1) & 63))
            for arc in range(ends.arc_start[end, task], ends.arc_start[end, task + 1]):
                leaders = ends.followers[1 - end, ends.arcs[end, arc]]
                for word in range(words):
                    rivals[word] &= leaders[word]
            # Between equals the number decides, or each would rule the other out.
            other = first_equal
            while other <= task:
                alike = ends.tails[end, other] == ends.tails[end, task]
                if alike and bits.has(rivals, other):
                    bits.flip(rivals, other)
                other += 1
