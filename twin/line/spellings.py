"""Names of tools, parts and skills that were most likely meant to be the same."""

from collections import Counter
from collections.abc import Iterable, Iterator

from twin.line.line import Line
from twin.line.mistakes import quoted
from twin.line.tables.words import narrowed


def usual_spellings(names: Iterable[str]) -> dict[str, str]:
    """The commonest spelling of each name that differs from it only in case, spaces or a dot."""
    usual: dict[str, str] = {}
    others = {}
    for name, _ in Counter(names).most_common():
        key = " ".join(narrowed(name).casefold().split()).rstrip(".")
        if usual.setdefault(key, name) != name:
            others[name] = usual[key]
    return others


def spelling_doubts(line: Line) -> Iterator[str]:
    """A tool that the line doesn't list is a hand tool, so nothing else would tell."""
    tools = [tool.kind or tool.id for tool in line.tools]
    skills = [skill for worker in line.workers for skill in worker.skills]
    for kind, listed in ("tools", tools), ("skills", skills), ("parts", []):
        needed = (name for task in line.tasks for name in getattr(task, kind))
        for name, other in usual_spellings([*listed, *needed]).items():
            yield (
                f"{quoted(name)} and {quoted(other)} count as two {kind}. If they are one, "
                "spell them alike."
            )
