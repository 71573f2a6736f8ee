"""Matches a log's stations to those of a line file or a flag."""

import re
from collections.abc import Callable, Sequence

from twin.history.log import Log, plain_name
from twin.line.mistakes import listing, quoted


def _figure(name: str) -> str:
    figures = re.findall(r"\d{1,15}", name)
    return plain_name(figures[0]) if len(figures) == 1 else plain_name(name)


def numbers_of(log: Log, stations: Sequence[str], whose: str) -> list[int]:
    """Each logged station's index in `stations`: by name, by the figure in it, or by its place."""
    ways: list[tuple[Callable[[str], str], list[str]]] = [
        (plain_name, [plain_name(name) for name in stations]),
        (_figure, [_figure(name) for name in stations]),
        (plain_name, [str(place) for place in range(1, len(stations) + 1)]),
    ]
    for key, known in ways:
        keys = [key(name) for name in log.stations]
        if len(set(keys)) == len(keys) and all(known.count(one) == 1 for one in keys):
            return [known.index(one) for one in keys]
    unknown = [quoted(name) for name in log.stations if plain_name(name) not in ways[0][1]]
    raise log.sheet.error(
        None,
        log.columns["station"],
        f"{whose} has no station {listing(unknown or log.stations)}. It has {listing(stations)}. "
        "Give the stations the same names in both.",
    )
