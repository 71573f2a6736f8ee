"""A repeat whose time is spelled another way may not come to the very same millisecond."""

from collections.abc import Sequence

from twin.control.events import Reported
from twin.service.journal import Journal


def is_respelled(journal: Journal, report: Reported, twofold: Sequence[float]) -> bool:
    """Whether the journal holds this message with its time cut or rounded differently.

    `twofold` are both meanings of a local time in the hour that the clocks show twice.
    """
    ts = report.message.ts
    own = round(ts * 1000)
    if not twofold and own - 1000 > journal.newest_of(report):
        return False
    spans = [(round(other * 1000),) * 2 for other in twofold if other != ts]
    if past := own % 1000:
        seconds = own - past, own - past + 1000
        spans += [(near, near) for near in (own - 1, own + 1, *seconds)]
    else:
        spans += [(own - 999, own - 1), (own + 1, own + 999)]
    return any(
        isinstance(earlier, Reported)
        and earlier.message.model_copy(update={"ts": ts}) == report.message
        for first, last in spans
        for earlier in journal.messages_between(first, last, report)
    )
