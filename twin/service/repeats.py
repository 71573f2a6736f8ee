"""A repeat whose time is spelled another way may not come to the very same millisecond."""

from collections.abc import Iterator
from datetime import datetime, tzinfo

from twin.control.events import Reported
from twin.service.journal import Journal

# 0.9996 s is cut to one second, and rounded to the next. But a short id may be a counter's, which
# can come again a second later.
_LONGEST_COUNTER = 10


def is_respelled(journal: Journal, report: Reported, zone: tzinfo | None) -> bool:
    """Whether the journal holds this message with its time cut or rounded differently.

    In the hour that the zone's clocks show twice, either copy may have been taken for the other.
    """
    ts = report.message.ts
    own, other = round(ts * 1000), _same_on_the_wall(ts, zone) if zone else None
    if other is None and own - 1000 > journal.newest_of(report):
        return False
    reach = 1000 if len(report.message.id) > _LONGEST_COUNTER else 999
    spans = [*_near(own, reach), *([(other, other), *_near(other, reach)] if other else ())]
    return any(
        isinstance(earlier, Reported)
        and earlier.message.model_copy(update={"ts": ts}) == report.message
        for first, last in spans
        for earlier in journal.messages_between(first, last, report)
    )


def _near(millisecond: int, reach: int) -> Iterator[tuple[int, int]]:
    if past := millisecond % 1000:
        seconds = millisecond - past, millisecond - past + 1000
        yield from ((near, near) for near in (millisecond - 1, millisecond + 1, *seconds))
    else:
        yield millisecond - reach, millisecond - 1
        yield millisecond + 1, millisecond + reach


def _same_on_the_wall(ts: float, zone: tzinfo) -> int | None:
    """The other millisecond at which the clocks show this time, if there is one."""
    local = datetime.fromtimestamp(ts, zone)
    other = local.replace(fold=1 - local.fold)
    return None if other.utcoffset() == local.utcoffset() else round(other.timestamp() * 1000)
