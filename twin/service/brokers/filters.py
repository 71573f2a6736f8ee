"""MQTT topic filters that overlap."""

from collections.abc import Iterable


def widest(filters: Iterable[str]) -> list[str]:
    """Without those that another covers, for which a broker may send each message twice."""
    distinct = list(dict.fromkeys(filters))
    return [one for one in distinct if not any(covers(o, one) for o in distinct if o != one)]


def covers(wide: str, narrow: str) -> bool:
    ours, theirs = wide.split("/"), narrow.split("/")
    for our, their in zip(ours, theirs, strict=False):
        if our == "#":
            return True
        if their == "#" or our not in ("+", their):
            return False
    return len(ours) == len(theirs)
