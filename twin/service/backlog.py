"""Messages that come faster than they can be read are stored as they are, and read later.

That empties the broker's queue. A device that floods gets a queue of its own here, so the others
don't wait behind it.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from edge_agents.messages import MAX_MESSAGE_BYTES
from twin.service.brokers.session import Delivery
from twin.service.journal import Journal

# For each queue. Beyond either, a flood is rejected, and other messages wait at the broker.
MOST_MESSAGES, MOST_BYTES = 250_000, 100_000_000
_MOST_IN_MEMORY = 500
_EVERYONE = ""
_LEAST_FLOOD, _FLOODS_SHARE = 100, 0.6
# Of the flooder's topics, a quiet one goes on as usual. Its sensor may be at fault, say.
_FLOODED_TOPICS_SHARE = 0.1
_TOO_MANY = f"its sender floods the line: over {MOST_MESSAGES:,} messages or 100 MB of it wait"


class Sifted(NamedTuple):
    to_read: list[Delivery]
    stored: list[Delivery]
    # Not to be acknowledged, but to be sifted again.
    held: list[Delivery]


class Backlog:
    def __init__(self, journal: Journal, exempt: Collection[str]) -> None:
        self._journal, self._exempt = journal, exempt
        self._waiting: Counter[str] = Counter()
        self._bytes: Counter[str] = Counter()
        self._topics: defaultdict[str, set[str]] = defaultdict(set)
        self._refused: set[str] = set()
        self._last = 0
        query = "SELECT sender, topic, count(*), sum(length(payload)), max(number) FROM backlog"
        for sender, topic, count, size, last in journal.db.execute(f"{query} GROUP BY 1, 2"):
            self._waiting[sender] += count
            self._bytes[sender] += size
            self._topics[sender].add(topic)
            self._last = max(self._last, last)

    def __len__(self) -> int:
        return self._waiting.total()

    def sift(self, deliveries: Sequence[Delivery], unread: int) -> Sifted:
        """So many that came earlier are `unread` in memory."""
        if len(deliveries) >= _LEAST_FLOOD:
            self._find_flood(deliveries)
        sifted = Sifted([], [], [])
        is_flood = [it.topic in self._topics.get(_sender_of(it), ()) for it in deliveries]
        is_rush = _EVERYONE in self._waiting or unread + is_flood.count(False) > _MOST_IN_MEMORY
        for delivery, floods in zip(deliveries, is_flood, strict=True):
            if not floods and (not is_rush or delivery.topic in self._exempt):
                sifted.to_read.append(delivery)
            elif not floods and delivery.qos and not self._has_room(_EVERYONE):
                sifted.held.append(delivery)
            else:
                self._park(_sender_of(delivery) if floods else _EVERYONE, delivery)
                sifted.stored.append(delivery)
        return sifted

    def take(self, most: int) -> list[Delivery]:
        """Senders take turns. They leave the backlog with the next commit."""
        sender = next(iter(self._waiting))
        query = "SELECT * FROM backlog WHERE sender = ? ORDER BY number LIMIT ?"
        rows = self._journal.db.execute(query, (sender, most)).fetchall()
        self._journal.write("unparked", (sender, rows[-1][0]))
        taken = [Delivery(*row[2:]) for row in rows]
        self._bytes[sender] -= sum(len(delivery.payload) for delivery in taken)
        if left := self._waiting.pop(sender) - len(taken):
            self._waiting[sender] = left
        else:
            del self._bytes[sender]
            self._topics.pop(sender, None)
            self._refused.discard(sender)
        return taken

    def _find_flood(self, deliveries: Sequence[Delivery]) -> None:
        open_to_it = [delivery for delivery in deliveries if delivery.topic not in self._exempt]
        for sender, count in Counter(map(_sender_of, open_to_it)).most_common(1):
            if count >= max(_LEAST_FLOOD, _FLOODS_SHARE * len(deliveries)):
                topics = Counter(it.topic for it in open_to_it if _sender_of(it) == sender)
                if flooded := [t for t, n in topics.items() if n >= _FLOODED_TOPICS_SHARE * count]:
                    self._topics[sender].update(flooded)

    def _has_room(self, sender: str) -> bool:
        return self._waiting[sender] < MOST_MESSAGES and self._bytes[sender] < MOST_BYTES

    def _park(self, sender: str, delivery: Delivery) -> None:
        journal = self._journal
        if self._has_room(sender):
            self._last += 1
            # What is too long will be rejected all the same.
            delivery = delivery._replace(payload=delivery.payload[: MAX_MESSAGE_BYTES + 1])
            journal.write("parked", (self._last, sender, *delivery[:6]))
            self._waiting[sender] += 1
            self._bytes[sender] += len(delivery.payload)
        elif sender in self._refused:
            journal.rejected += 1
        else:
            # One stands for all, or the flood would fill the disk all the same.
            self._refused.add(sender)
            journal.reject(delivery.topic, delivery.payload, _TOO_MANY, delivered_again=False)


def _sender_of(delivery: Delivery) -> str:
    return delivery.topic if delivery.foreign else delivery.topic.rpartition("/")[0] or "demand"
