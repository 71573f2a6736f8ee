"""Finds the columns that name a row's task and its neighbours, by heading and by contents."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from twin.line.mistakes import Mistake
from twin.line.tables.words import folded
from twin.line.task_lists.headings import NAMING
from twin.line.task_lists.references import Ids, is_none
from twin.line.task_lists.table import Column, Table, labels
from twin.line.task_lists.times import is_time

BEFORE, AFTER = -1, 1
_MOST_CANDIDATES = 12
_MOSTLY = 0.6


@dataclass(frozen=True)
class Keys:
    task: Column | None
    """None where the tasks go by their place in the list."""
    name: Column | None
    links: list[Column]
    direction: int
    """Whether the linked tasks come `BEFORE` a row's own, or `AFTER` it."""

    @property
    def columns(self) -> list[Column]:
        return [column for column in (self.task, self.name, *self.links) if column]


def find_keys(table: Table) -> Keys:
    search = _Search(table)
    links, direction = search.headed_links()
    task = search.task_column(links)
    ids = search.ids(task)
    if task and not links and not table.options.precedence:
        task, links, direction = search.links_by_contents(task)
    elif links and not table.is_plain and not table.options.task_column:
        direction = search.way_of_precede(task, links[0]) or direction
        if search.goes_by_place(task, links):
            table.notes.append("No column holds the numbers in the links, so rows count from 1.")
            return Keys(None, task, links, direction)
        links = [c for c in links if search.share(ids, [c]) >= _MOSTLY] or links
    if task is None:
        message = f"no column names the tasks. {table.known_columns} Give --task-column."
        raise table.header_error(message)
    links += search.unheaded_beside(links, task)
    return Keys(task, search.name_column(task, links), links, direction)


class _Search:
    def __init__(self, table: Table) -> None:
        self._table, self._options = table, table.options
        self._rows = table.sample
        self.ids = cache(self._ids)

    def _ids(self, column: Column | None) -> Ids:
        return Ids(column.cells(self._table.rows) if column else ())

    def headed_links(self) -> tuple[list[Column], int]:
        table, options = self._table, self._options
        if options.predecessors_column:
            return [table.named(options.predecessors_column, "predecessors_column")], BEFORE
        if options.successors_column:
            return [table.named(options.successors_column, "successors_column")], AFTER
        if options.precedence:
            return [], BEFORE
        if table.is_plain:
            return [table.plain("predecessor")], BEFORE
        earlier, later = (table.having(role) for role in ("predecessors", "successors"))
        for columns, direction in ((earlier, BEFORE), (later, AFTER)):
            if used := [column for column in columns if self._linked([column])]:
                direct = [column for column in used if "all" not in column.heading.concepts]
                return direct or used, direction
        return (earlier[:1], BEFORE) if earlier else (later[:1], AFTER)

    def task_column(self, links: list[Column]) -> Column | None:
        table = self._table
        if self._options.task_column:
            return table.named(self._options.task_column, "task_column")
        if table.is_plain:
            return table.plain("task")
        free = [c for c in table.free(*NAMING, "") if c not in links and self._is_distinct(c)]
        free = sorted(free, key=lambda column: not column.role)[:_MOST_CANDIDATES]
        headed = [column for column in table.free(*NAMING) if column not in links]
        if not any(column.role for column in free):
            # A mistake in the ids must be reported, and not be a reason to use another column.
            free = [c for c in headed if self.share(self.ids(c), links) >= _MOSTLY] or free
        is_linked = bool(self._linked(links))

        def rank(column: Column) -> tuple[bool, ...]:
            said, cells = column.heading.concepts, self._filled(column)
            return (
                is_linked and self.share(self.ids(column), links) >= _MOSTLY,
                bool(column.role),
                not _is_wordy(cells),
                "order" not in said,
                bool(said & {"task", "id"}),
                column.role == "task",
                bool(column.title),
            )

        best = max(free, key=rank, default=None)
        if best is None or (headed and not best.role and not rank(best)[0]):
            return headed[0] if headed else None
        return best

    def way_of_precede(self, task: Column | None, link: Column) -> int:
        """`Must precede` is said both of a row's task and of those that it lists."""
        is_given = self._options.predecessors_column or self._options.successors_column
        is_open = "precede" in folded(link.title).split() and not is_given
        return self._way(task, link) if task and is_open else 0

    def goes_by_place(self, task: Column | None, links: list[Column]) -> bool:
        if task and not (_is_wordy(self._filled(task)) or task.role == "name"):
            return False
        places = Ids(map(str, range(1, len(self._table.rows) + 1)))
        is_unnamed = self.share(self.ids(task), links) == 0
        return is_unnamed and self.share(places, links) == 1

    def links_by_contents(self, task: Column) -> tuple[Column, list[Column], int]:
        unknown = [c for c in self._table.free("", *NAMING) if self._linked([c])]
        unknown = [c for c in unknown if any(map(is_none, c.cells(self._rows)))][:_MOST_CANDIDATES]
        others = [c for c in self._table.free(*NAMING, "") if self._is_distinct(c)]
        for owner in [task] if self._options.task_column else [task, *others[:_MOST_CANDIDATES]]:
            found = {c: way for c in unknown if c != owner and (way := self._way(owner, c))}
            links = [c for c, way in found.items() if way == min(found.values())]
            if len(links) > 1 and links[-1].at - links[0].at >= len(links):
                raise self._table.header_error(
                    f"{labels(links)} could each hold the precedence. Name one with "
                    "--predecessors-column or --successors-column."
                )
            if links:
                kind = "predecessors" if found[links[0]] == BEFORE else "successors"
                self._table.notes.append(f"By its contents, {labels(links)} holds the {kind}.")
                return owner, links, found[links[0]]
        return task, [], BEFORE

    def unheaded_beside(self, links: list[Column], task: Column) -> list[Column]:
        """A heading that was merged over several columns stands only in the first."""
        found: list[Column] = []
        header = self._table.header
        if not links or not header:
            return found
        for column in self._table.columns:
            if column.at == (found or links)[-1].at + 1 and not column.title:
                is_own = not self._table.sheet.delimiter or column.at < len(header.cells)
                if is_own and self.share(self.ids(task), [column]) >= _MOSTLY:
                    found.append(column)
        # The release ignored such a column if a heading followed it.
        is_inner = any(c.title and c.at > links[-1].at for c in self._table.columns)
        return [] if self._table.is_plain and is_inner else found

    def name_column(self, task: Column, links: list[Column]) -> Column | None:
        if self._options.name_column:
            return self._table.named(self._options.name_column, "name_column")
        roles = NAMING if task.role else (*NAMING, "")
        free = [c for c in self._table.free(*roles) if c != task and c not in links]
        texts = [c for c in free if self._filled(c) and not all(map(is_time, self._filled(c)))]
        named = [c for c in texts if c.role == "name" or _is_wordy(self._filled(c))]
        return max(named, key=lambda c: (self._is_distinct(c), c.role == "name"), default=None)

    def share(self, ids: Ids, links: Sequence[Column]) -> float:
        """Of the cells that link to something, those that name only these tasks."""
        cells = self._linked(links)
        return sum(bool(named_in(ids, cell)) for cell in cells) / max(len(cells), 1)

    def _way(self, owner: Column, column: Column) -> int:
        """Lists mostly keep their order, so links point up or down. Other numbers do both."""
        ids, steps = self.ids(owner), []
        if self.share(ids, [column]) < 0.85:
            return 0
        for row in self._rows:
            if (own := ids.place.get(row.cell(owner.at))) is not None:
                steps += [ids.place[task] - own for task in named_in(ids, row.cell(column.at))]
        ways = (
            way for way in (BEFORE, AFTER) if sum(s * way > 0 for s in steps) > 0.8 * len(steps)
        )
        return 0 if 0 in steps else next(ways, 0)

    def _linked(self, links: Sequence[Column]) -> list[str]:
        return [cell for column in links for cell in self._filled(column) if not is_none(cell)]

    def _filled(self, column: Column) -> list[str]:
        return list(filter(None, column.cells(self._rows)))

    def _is_distinct(self, column: Column) -> bool:
        return len(set(self._filled(column))) > _MOSTLY * len(self._rows)


def named_in(ids: Ids, cell: str) -> list[str]:
    """The tasks of one reading of the cell. None if it names anything else."""
    try:
        words = ids.words(cell[:1000])
    except Mistake:
        return []
    lists = [[word] if word in ids.place else next(iter(ids.readings(word)), []) for word in words]
    return [task for each in lists for task in each] if all(lists) else []


def _is_wordy(cells: list[str]) -> bool:
    codes = (len(cell) < 4 or (len(cell) < 13 and any(map(str.isdigit, cell))) for cell in cells)
    unspaced = (not cell.isascii() and len(cell) > 1 and cell.isalpha() for cell in cells)
    return 2 * sum(
        is_word or not is_code for is_code, is_word in zip(codes, unspaced, strict=True)
    ) > len(cells)
