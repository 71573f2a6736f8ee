"""Reads columns of task lists, and settles the lists that a spreadsheet has made numbers of."""

from collections.abc import Sequence
from itertools import pairwise

from twin.line.mistakes import Mistake, listing, quoted
from twin.line.tables import Row
from twin.line.task_lists.references import Ids
from twin.line.task_lists.table import Column, Table
from twin.line.tasks import check_arc_count

_LISTS_THAT_MAKE_A_HABIT = 3


def read_lists(
    table: Table,
    rows: Sequence[Row],
    owners: Sequence[str],
    columns: Sequence[Column],
    ids: Ids,
    direction: int = 0,
) -> list[list[str]]:
    """The tasks that each row names. `direction` is -1 for predecessors, and 1 for successors."""
    lists: list[list[str]] = []
    count = 0
    for row in rows:
        lists.append([])
        for column in columns:
            try:
                lists[-1] += (words := ids.words(row.cell(column.at)))
                check_arc_count(count := count + len(words))
            except Mistake as mistake:
                raise table.error(row.line, column.label, mistake) from None
    if all(word in ids.place for words in lists for word in words):
        return lists
    habits = _Habits(table, ids, owners, lists, direction)
    for row, owner, words in zip(rows, owners, lists, strict=True):
        with table.blaming(row, columns[0].label):
            settled = [task for word in words for task in habits.settled(word, owner)]
            check_arc_count(count := count + len(settled) - len(words))
        words[:] = settled
    if habits.mended:
        table.notes.append(f"In {quoted(columns[0].label)}, {listing(habits.mended, '; ')}.")
    return lists


class _Habits:
    """How the clear lists are written tells which reading of an unclear one is meant."""

    def __init__(
        self, table: Table, ids: Ids, owners: Sequence[str], lists: list[list[str]], direction: int
    ) -> None:
        self.mended: list[str] = []
        self._options, self._ids, self._direction = table.options, ids, direction
        clear = [
            (owner, words)
            for owner, words in zip(owners, lists, strict=True)
            if words and owner in ids.place and all(word in ids.place for word in words)
        ]
        self._keeps_order = bool(clear) and all(self._is_in_order(*each) for each in clear)
        several = [words for _, words in clear if len(words) > 1]
        is_habit = len(several) >= _LISTS_THAT_MAKE_A_HABIT
        self._ascends = is_habit and all(map(self._is_ascending, several))

    def settled(self, word: str, owner: str) -> list[str]:
        if word in self._ids.place or not (readings := self._ids.readings(word)):
            return [word]
        if len(readings) > 1:
            readings = (
                self._of_number(word, readings, owner)
                if "." in word
                else self._of_dash(word, readings)
            )
        self.mended.append(f"{word} is read as {listing(readings[0])}")
        return readings[0]

    def _of_dash(self, word: str, readings: list[list[str]]) -> list[list[str]]:
        if self._options.dashes is None:
            raise Mistake(
                f"{quoted(word)} could be two tasks, or all from one to the other. "
                "Give --dashes list or --dashes range."
            )
        return readings[:1] if self._options.dashes == "list" else readings[1:]

    def _of_number(self, word: str, readings: list[list[str]], owner: str) -> list[list[str]]:
        left = [each for each in readings if owner not in each and len(set(each)) > 1] or readings
        if self._keeps_order and owner in self._ids.place:
            left = [each for each in left if self._is_in_order(owner, each)] or left
        if self._options.lost_zeros is not None:
            return left[1:] or left if self._options.lost_zeros else readings[:1]
        if self._ascends:
            left = [each for each in left if self._is_ascending(each)] or left
        if len(left) > 1:
            first, second = (" and ".join(each) for each in left[:2])
            raise Mistake(
                f"the spreadsheet made the number {word} of a list, which could be {first}, or "
                f"{second}. Type it again with a space, or give --lost-zeros no for the first "
                "or --lost-zeros yes for the second."
            )
        return left

    def _is_in_order(self, owner: str, words: list[str]) -> bool:
        place = self._ids.place
        return all((place[word] - place[owner]) * self._direction > 0 for word in words)

    def _is_ascending(self, words: list[str]) -> bool:
        return all(self._ids.place[a] < self._ids.place[b] for a, b in pairwise(words))
