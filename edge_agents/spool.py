"""Messages that the broker has yet to accept, kept on disk in the order sent."""

import sqlite3
from pathlib import Path


class Spool:
    def __init__(self, path: Path, survive_power_loss: bool = True) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._db = sqlite3.connect(path, isolation_level=None)
        self._db.execute(f"PRAGMA synchronous = {'FULL' if survive_power_loss else 'OFF'}")
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute(
            "CREATE TABLE IF NOT EXISTS spool"
            " (place INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, payload BLOB NOT NULL)"
        )

    def append(self, topic: str, payload: bytes) -> None:
        self._db.execute("INSERT INTO spool (topic, payload) VALUES (?, ?)", (topic, payload))

    def oldest(self, limit: int) -> list[tuple[int, str, bytes]]:
        query = "SELECT place, topic, payload FROM spool ORDER BY place LIMIT ?"
        return self._db.execute(query, (limit,)).fetchall()

    def discard_through(self, place: int) -> None:
        self._db.execute("DELETE FROM spool WHERE place <= ?", (place,))

    def __len__(self) -> int:
        return int(self._db.execute("SELECT count(*) FROM spool").fetchone()[0])

    def close(self) -> None:
        self._db.close()
