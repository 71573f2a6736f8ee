"""Joins the history to the running lines."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from twin.monitoring.history.target import Target
from twin.service.live_line import LiveLine
from twin.service.vitals import Export


@contextmanager
def keeping_history(lines: Iterable[LiveLine], target: Target | None) -> Iterator[None]:
    if target is None:
        yield
        return
    # influxdb-client takes half a second to load.
    from twin.monitoring.history.exporter import Exporter
    from twin.monitoring.history.feed import Feed

    feeds = []
    for live in lines:
        live.vitals.export = export = Export(time.monotonic())
        feeds.append(Feed(live.state.line, live.ledger.journal.path, str(target), export))
        live.watchers.add(feeds[-1].nudge)
    exporter = Exporter(feeds, target)
    exporter.start()
    try:
        yield
    finally:
        exporter.finish()
