"""The way from a plan that breaks restrictions to one nearby that keeps them, in plain Python.

What is open to a task is a set of slots, held as bits. Once every tie has struck out what it can,
precedence and confinement can't lead to a dead end. So only the tasks of groups need a search.
"""

from collections.abc import Iterable
from functools import reduce
from operator import and_, or_

import numpy as np

from twin.balancing.graph import Flags, Graph, Ints, unpacked
from twin.balancing.hedging.ties import APART, Ties, keeps

# The search starts afresh after so many dead ends, with the tasks that met the most first.
_DEAD_ENDS = (20, 40, 80, 160, 320, 640)


class UndecidedError(Exception):
    """The search found no plan, and no proof that there is none."""


class Repair:
    def __init__(self, graph: Graph, ties: Ties) -> None:
        self._graph, self._ties = graph, ties
        self._members = unpacked(ties.members_start, ties.members)
        self._groups = unpacked(ties.groups_start, ties.groups)
        self._most: list[int] = ties.most.tolist()
        self._width = len(ties.stage)
        self._folds = bool(ties.other_leg[0])
        self._stage: list[int] = ties.stage.tolist()
        starts = ties.stage_start.tolist()
        self._from = [-1 << starts[stage] for stage in self._stage]
        self._up_to = [(1 << starts[stage + 1]) - 1 for stage in self._stage]
        self._legs = [1 << slot | 1 << other for slot, other in enumerate(ties.other_leg.tolist())]
        self._blame = [0] * len(graph.ids)
        self._open, self._exempt = _as_bits(ties.allowed), _as_bits(ties.exempt)
        self._possible = all(self._open) and self._narrow(self._open, range(len(graph.ids)))

    @property
    def allowed(self) -> Flags:
        """`Ties.allowed`, less the slots that the ties plainly rule out."""
        packed = b"".join(bits.to_bytes(self._width // 8 + 1, "little") for bits in self._open)
        rows = np.frombuffer(packed, np.uint8).reshape(len(self._open), -1)
        return np.unpackbits(rows, axis=1, count=self._width, bitorder="little").astype(np.bool_)

    def near(self, wanted: Ints) -> Ints | None:
        """None if no plan exists. `wanted` keeps precedence. It may raise `UndecidedError`."""
        if not self._possible:
            return None
        if keeps(self._ties, wanted):
            return wanted
        wishes: list[int] = wanted.tolist()
        for dead_ends in _DEAD_ENDS:
            try:
                options = self._search(wishes, dead_ends)
            except UndecidedError:
                continue
            self._possible = options is not None
            return None if options is None else self._settled(options, wishes)
        raise UndecidedError

    def _search(self, wishes: list[int], dead_ends: int) -> list[int] | None:
        """Gives each task of a group its station. Those that can't stay where they are go first."""
        options = self._open.copy()
        tasks = sorted(
            (task for task, groups in enumerate(self._groups) if groups),
            key=lambda task: (-self._blame[task], options[task] >> wishes[task] & 1),
        )
        untried: list[tuple[int, list[int]]] = []
        turn = 0
        while turn < len(tasks):
            task = tasks[turn]
            station = self._legs[self._nearest(options[task], wishes[task])]
            if others := options[task] & ~station:
                untried.append((turn, options.copy()))
                untried[-1][1][task] = others
                options[task] &= station
            turn += 1
            while others and not self._narrow(options, [task]):
                self._blame[task] += 1
                if not untried:
                    return None
                if (dead_ends := dead_ends - 1) < 0:
                    raise UndecidedError
                turn, options = untried.pop()
                task = tasks[turn]
        return options

    def _settled(self, options: list[int], wishes: list[int]) -> Ints:
        slots: list[int] = []
        for task, before in enumerate(self._graph.predecessors):
            left = reduce(and_, (self._from[slots[earlier]] for earlier in before), options[task])
            slots.append(self._nearest(left, wishes[task]))
        return np.array(slots, np.int64)

    def _nearest(self, bits: int, wish: int) -> int:
        if bits >> wish & 1:
            return wish
        below, above = bits & (1 << wish) - 1, bits >> wish << wish
        either = (one.bit_length() - 1 for one in (below, above & -above) if one)
        return min(either, key=lambda slot: abs(self._stage[slot] - self._stage[wish]))

    def _narrow(self, options: list[int], changed: Iterable[int]) -> bool:
        """Strikes out what these tasks rule out, and so on. False if a task is left nowhere."""
        graph, tasks, groups = self._graph, set(changed), set[int]()
        while tasks or groups:
            if tasks:
                task = tasks.pop()
                bits = options[task]
                first, last = (bits & -bits).bit_length() - 1, bits.bit_length() - 1
                limits = [(later, self._from[first]) for later in graph.successors[task]]
                limits += [(earlier, self._up_to[last]) for earlier in graph.predecessors[task]]
                groups.update(self._groups[task])
            else:
                limits = self._limits_of(groups.pop(), options)
            for other, limit in limits:
                if options[other] & ~limit:
                    options[other] &= limit
                    if not options[other]:
                        self._blame[other] += 1
                        return False
                    tasks.add(other)
        return True

    def _limits_of(self, group: int, options: list[int]) -> list[tuple[int, int]]:
        members, most = self._members[group], self._most[group]
        stations = [self._on_both_legs(options[task]) for task in members]
        if most == APART:
            return [
                (other, ~bits)
                for other, bits in zip(members[::-1], stations, strict=True)
                if bits.bit_count() == 1 + self._folds
            ]
        exempt = self._exempt[group]
        stations = [bits for bits in stations if not bits & exempt]
        if most == 1:
            limit = reduce(and_, stations, -1) | exempt
            return [(task, limit) for task in members]
        # Tasks with no station in common need one each.
        distinct: list[int] = []
        for bits in sorted(stations, key=int.bit_count):
            if not any(bits & other for other in distinct):
                distinct.append(bits)
        if len(distinct) < most:
            return []
        limit = reduce(or_, distinct, exempt) if len(distinct) == most else 0
        return [(task, limit) for task in members]

    def _on_both_legs(self, bits: int) -> int:
        return bits | int(f"{bits:0{self._width}b}"[::-1], 2) if self._folds else bits


def _as_bits(table: Flags) -> list[int]:
    rows = np.packbits(table, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in rows]
