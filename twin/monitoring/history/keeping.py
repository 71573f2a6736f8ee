"""Joins the history to the running lines."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from twin.monitoring.history.target import Target
from twin.service.live_line import LiveLine
from twin.service.presence import Presence
from twin.service.vitals import Export


@contextmanager
def keeping_history(presence: Presence, target: Target | None) -> Iterator[None]:
    if target is None:
        yield
        return
    # influxdb-client takes half a second to load.
    from twin.monitoring.history.exporter import Exporter
    from twin.monitoring.history.feed import Feed

    exporter, feeds = Exporter(target), dict[LiveLine, Feed]()

    def follow_lines() -> None:
        for live in presence.lines.values():
            if live not in feeds:
                live.vitals.export = export = Export(time.monotonic())
                feeds[live] = Feed(live.state.line, live.ledger.journal.path, str(target), export)
                live.watchers.add(feeds[live].nudge)
        # At the end all lines leave, and what they last stored is still to be written.
        names = {live.state.line.id: live for live in feeds}
        for live in set(feeds) - set(names.values()):
            del feeds[live]
        exporter.feeds = list(feeds.values())

    presence.watchers.add(follow_lines)
    follow_lines()
    exporter.start()
    try:
        yield
    finally:
        exporter.finish()
