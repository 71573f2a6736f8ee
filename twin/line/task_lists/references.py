"""Finds the tasks that a cell names, however the list is written."""

import re
from collections.abc import Iterable
from functools import cached_property, lru_cache

from twin.line.mistakes import Mistake, quoted
from twin.line.tables import Clock, Date, Formula, Number
from twin.line.tables.words import folded, narrowed
from twin.line.task_lists.headings import heading_of, phrases
from twin.line.task_lists.vocabulary import AND, NONE, THROUGH

_NONE = phrases(NONE) | {"0", "0 0", "# n a"}
_AND = phrases(AND)
_SIGNS = re.compile(r"[-\u2010-\u2015\u2212\u30fc\u2205\u00d8_/.*()\[\]{}'\" ]*")
_SEPARATORS = re.compile("[,;\n\u3001\uff0c\uff1b]")
_CONNECTORS = re.compile(rf"[&+/|\u30fb\u00b7]|\s(?:{'|'.join(AND.split())})\s", re.IGNORECASE)
_RANGE = re.compile(rf"(\S+?) ?(?:~|\u301c|\.\.\.?| (?:{'|'.join(THROUGH.split())}) ) ?(\S+)")
_DASHES = re.compile(" ?[-\u2013] ?")
_WHOLE = re.compile(r"0*(\d+?)(?:\.0*)?")
_RESPELT = re.compile(r"\d{1,15}[.,]0{1,9}|\d(?:[.,]\d{1,15})?[eE]\+0\d")
_QUOTES = " '\"\u2018\u2019\u201c\u201d"
_LONGEST_WORD = 250


@lru_cache(maxsize=1024)
def is_none(cell: str) -> bool:
    if len(cell) > 20 or cell == '"':  # That is a ditto mark.
        return False
    return cell == "-1" or bool(_SIGNS.fullmatch(narrowed(cell))) or folded(cell) in _NONE


def _key(word: str) -> str:
    plain = " ".join(narrowed(word).casefold().split())
    whole = _WHOLE.fullmatch(plain) if len(plain) < 30 else None
    return whole[1] if whole else as_whole_number(plain) or plain


def as_whole_number(word: str) -> str:
    """`12` for the `12.0` or `1.2E+01` that a program wrote, and empty for any other word."""
    if not _RESPELT.fullmatch(word) or (number := float(word.replace(",", "."))) % 1:
        return ""
    return f"{number:.0f}"


class Ids:
    def __init__(self, ids: Iterable[str]) -> None:
        self.place = {task: at for at, task in enumerate(dict.fromkeys(filter(None, ids)))}

    @cached_property
    def _by_key(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for task in self.place:
            key = _key(task)
            found[key] = None if key in found else task
        return found

    @cached_property
    def _has_points(self) -> bool:
        return any("." in _key(task) for task in self.place)

    @cached_property
    def _in_order(self) -> list[str]:
        return list(self.place)

    def find(self, word: str) -> str | None:
        """Also in another letter case, or with the zeros that a spreadsheet drops or adds."""
        return word if word in self.place else self._by_key.get(_key(word))

    def words(self, cell: str) -> list[str]:
        """The tasks that the cell names. What names none stays as written."""
        if not cell or (cell in self.place and " " not in cell):
            return [cell] if cell else []
        if task := self.find(cell):
            return self._piece(task)
        if isinstance(cell, Date | Clock | Formula):
            kind = "a formula with no result" if isinstance(cell, Formula) else "a date or a time"
            raise Mistake(
                f"the spreadsheet holds {kind} here ({quoted(cell)}). Format the column as text, "
                "and type the list again."
            )
        if isinstance(cell, Number) and not is_none(cell):
            return [cell]
        words = self._split(cell, _SEPARATORS)
        if all(word in self.place for word in words):
            return words
        inner = cell[1:-1] if cell[0] in "[({" and cell[-1] in "])}" else cell
        # Ids may hold commas themselves, and are then parted by something else.
        whole = self._split(inner, re.compile("[;\n]")) if "," in inner else []
        if any("," in word for word in whole) and all(word in self.place for word in whole):
            return whole
        return words if inner is cell else self._split(inner, _SEPARATORS)

    def readings(self, word: str) -> list[list[str]]:
        """The lists that a word which is no task could stand for."""
        if len(word) > _LONGEST_WORD:
            return []
        if (ends := _RANGE.fullmatch(narrowed(word))) and (run := self._run(ends[1], ends[2])):
            return [run]
        if len(parts := _DASHES.split(word)) > 1:
            listed = self._all(parts)
            run = self._run(*parts) if len(parts) == 2 else []
            return [listed, run] if run and run != listed else [listed] if listed else []
        if "." in word and not self._has_points:
            *first, last = word.split(".")
            # As a number, 4,10 loses its last zero.
            zeros = range(4) if len(first) == 1 and last.isdecimal() else range(1)
            lists = (self._all([*first, last + "0" * count]) for count in zeros)
            return [found for found in lists if found]
        if isinstance(word, Number) and word.isdecimal() and len(word) > 4:
            groups = f"{int(word):,}".split(",")
            return [groups] if all(group in self.place for group in groups) else []
        return []

    def _split(self, cell: str, separators: re.Pattern[str]) -> list[str]:
        pieces = (piece.strip() for piece in separators.split(cell))
        return [word for piece in pieces if piece for word in self._piece(piece)]

    def _piece(self, piece: str) -> list[str]:
        words = piece.split()
        if piece in self.place:
            if len(words) > 1 and all(word in self.place for word in words):
                raise Mistake(
                    f"{quoted(piece)} could be one task or several. Rename the task of that name."
                )
            return [piece]
        if all(word in self.place for word in words):
            return words
        if task := self._loosely(piece):
            return [task]
        if is_none(piece):
            return []
        # Among tasks in their own letter case, an `e` or a `y` means "and". Elsewhere it is a task.
        is_respelt = any(word not in self.place and word not in _AND for word in words)
        if is_respelt and (listed := self._all(words)):
            return listed
        if listed := self._all(_CONNECTORS.split(narrowed(piece))):
            return listed
        if self.readings(piece):
            return [piece]
        words = [
            self._loosely(word) or word
            for word in re.split(r"[\s&+]+", piece)
            if self.find(word) or not (is_none(word) or _is_link_word(word))
        ]
        is_misspelt_name = not any(word in self.place for word in words)
        return [piece] if is_misspelt_name else words

    def _loosely(self, word: str) -> str | None:
        # Project planners write a plain finish-to-start link as 4FS.
        bare = word.strip(_QUOTES)
        return self.find(word) or self.find(bare) or self.find(re.sub(r"FS$|\.$|^#", "", bare))

    def _all(self, words: Iterable[str]) -> list[str]:
        found = [self._loosely(word.strip()) for word in words]
        return [task for task in found if task] if all(found) else []

    def _run(self, first: str, last: str) -> list[str]:
        if not (ends := self._all((first, last))):
            return []
        return self._in_order[self.place[ends[0]] : self.place[ends[1]] + 1]


def _is_link_word(word: str) -> bool:
    is_and = word.isalpha() and folded(word) in _AND
    return is_and or heading_of(word)[2:] == (frozenset({"task"}), "", ())
