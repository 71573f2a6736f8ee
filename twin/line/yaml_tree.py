"""Parses YAML into text values that remember their lines.

YAML's own typing would turn the ids `01`, `1.10`, `no` and `12:30` into 1, 1.1, False and 750. Here
every scalar stays text, and the model that receives it decides what it means.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from twin.line.errors import InputError
from twin.line.limits import MAX_YAML_DEPTH, MAX_YAML_VALUES
from twin.line.mistakes import quoted
from twin.line.text_files import decode, located

_LOADER = yaml.CSafeLoader if yaml.__with_libyaml__ else yaml.SafeLoader
_NULLS = ("", "~", "null", "Null", "NULL")
_KEY = r"\w{1,40}:[ \xa0\u3000]+"
_LAYOUT = re.compile(rf"^[- \xa0\u3000]*(?:{_KEY})?|[{{,][ \xa0\u3000]?{_KEY}", re.MULTILINE)
_TOO_DEEP = f"this is nested more than {MAX_YAML_DEPTH} deep, the limit. Flatten it."
_HARMLESS_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "seq", "map")
}


@dataclass(slots=True)
class Node:
    value: Any
    line: int
    children: dict[str | int, "Node"] = field(default_factory=dict)
    spells_null: bool = False


def read_yaml_tree(path: Path, encoding: str | None = None) -> Node:
    text = _with_plain_spaces(decode(path, encoding)[0])
    try:
        return _TreeBuilder(path, yaml.parse(text, Loader=_LOADER)).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from None
    except yaml.reader.ReaderError as error:
        character = chr(error.character)
        line = text.count("\n", 0, text.find(character)) + 1
        raise located(path, line, "", f"YAML can't hold {character!r}. Remove it.") from None


def _with_plain_spaces(text: str) -> str:
    """Text from a web page has no-break spaces. Tabs are clear if no line is indented otherwise."""
    if not text.isascii():
        text = _LAYOUT.sub(lambda found: re.sub("[\xa0\u3000]", " ", found[0]), text)
    if "\n\t" in text and not re.search(r"^ +\S", text, re.MULTILINE):
        text = re.sub(r"^\t+", lambda tabs: "  " * len(tabs[0]), text, flags=re.MULTILINE)
    return text


def _syntax_error(path: Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    lines = text.split("\n")
    line = min(error.problem_mark.line + 1, len(lines)) if error.problem_mark else 1
    problem = error.problem
    # The parser looks ahead, so its own limit can trip before the builder's.
    if "nesting depth" in str(problem):
        return located(path, line, "", _TOO_DEEP)
    if error.context_mark and error.context_mark.line + 1 != line:
        problem = f"{problem}, {error.context} from line {error.context_mark.line + 1}"
    if lines[line - 1].lstrip(" ").startswith("\t"):
        advice = "Indent with spaces, not tabs."
    elif "\N{NO-BREAK SPACE}" in "".join(lines[max(line - 2, 0) : line]):
        advice = "Retype the spaces on this line and the one above: some are no-break spaces."
    else:
        advice = "Check the indents, brackets and quotes, and quote text that holds : # or commas."
    return located(path, line, "", f"this is not valid YAML ({problem}). {advice}")


class _TreeBuilder:
    """Builds from the parser's events, so that a limit stops the reading as soon as it is met."""

    def __init__(self, path: Path, events: Iterator[yaml.Event]) -> None:
        self._path = path
        self._events = events
        self._values = 0
        self._deepest = 0
        self._anchors: dict[str, tuple[Node, int, int]] = {}

    def document(self) -> Node:
        root = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events), depth=0)
                if node.spells_null:
                    continue
                if root is not None:
                    raise self._error(node.line, "a second document starts. Give it its own file.")
                root = node
        if root is None:
            raise InputError(f"{self._path}: the file has no settings. Check that it was saved.")
        return root

    def _node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(
                    line, f"*{event.anchor} has no finished &{event.anchor} above it. Add one."
                )
            node, values, levels = self._anchors[event.anchor]
            self._spend(values, depth + levels, line)
            return node
        if event.tag not in _HARMLESS_TAGS:
            raise self._error(line, f"the tag {quoted(event.tag)} has no meaning here. Remove it.")

        values_before, deepest_before, self._deepest = self._values, self._deepest, depth
        self._spend(1, depth, line)
        if isinstance(event, yaml.ScalarEvent):
            is_plain = not event.style and event.tag is None
            node = Node(event.value, line, spells_null=is_plain and event.value in _NULLS)
        elif isinstance(event, yaml.SequenceStartEvent):
            items = list(self._children(depth + 1))
            node = Node([item.value for item in items], line, dict(enumerate(items)))
        else:
            node = self._mapping(line, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = node, self._values - values_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self._node(event, depth)

    def _mapping(self, line: int, depth: int) -> Node:
        children: dict[str | int, Node] = {}
        nodes = self._children(depth)
        for key in nodes:
            if not isinstance(key.value, str):
                raise self._error(key.line, f"{quoted(key.value)} can't be a key. Write a word.")
            if key.value in children:
                raise self._error(
                    key.line,
                    f"the key {quoted(key.value)} is given twice, first on line "
                    f"{children[key.value].line}. Remove one.",
                )
            child = next(nodes)
            # Only an id may be called null.
            is_null = child.spells_null and (key.value != "id" or not child.value)
            children[key.value] = Node(None if is_null else child.value, key.line, child.children)
        if "<<" in children:
            children = self._merged(children.pop("<<")) | children
        return Node({key: child.value for key, child in children.items()}, line, children)

    def _merged(self, merge: Node) -> dict[str | int, Node]:
        inherited: dict[str | int, Node] = {}
        for source in merge.children.values() if isinstance(merge.value, list) else [merge]:
            if not isinstance(source.value, dict):
                raise self._error(merge.line, "<< merges only keys and values. Point it at some.")
            for key, child in source.children.items():
                inherited.setdefault(key, child)
        return inherited

    def _spend(self, values: int, depth: int, line: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if depth > MAX_YAML_DEPTH:
            raise self._error(line, _TOO_DEEP)
        if self._values > MAX_YAML_VALUES:
            raise self._error(
                line,
                f"with its aliases expanded, the file has more than {MAX_YAML_VALUES:,} values, "
                "the limit. Shorten it, or move the tasks to a CSV file.",
            )

    def _error(self, line: int, message: str) -> InputError:
        return located(self._path, line, "", message)
