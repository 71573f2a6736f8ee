"""Ids for a plan's stations, where a line lends its own."""

from collections.abc import Collection
from itertools import chain, count, islice

from twin.line.plan import Assignment


def so_many(ids: Collection[str], stations: int) -> Assignment:
    """Empty stations with these ids in order, and then with numbers that are not yet taken."""
    numbered = (f"S{number}" for number in count(len(ids) + 1) if f"S{number}" not in ids)
    return dict.fromkeys(islice(chain(ids, numbered), stations), ())
