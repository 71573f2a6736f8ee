"""Checks a journal before it is written to, or beside its line where that would delay the start."""

import threading
from contextlib import suppress
from pathlib import Path

from twin.line.errors import InputError
from twin.service.storage.files import check_sound

# This much takes about half a second.
MOST_BYTES_AT_ONCE = 50_000_000
_one_at_a_time = threading.Lock()


class Soundness:
    def __init__(self, path: Path) -> None:
        self.damage: InputError | None = None
        self._path, self._is_begun = path, False

    def check(self) -> None:
        """Raises InputError. A large file's damage may only show later, as `damage`."""
        size = 0
        with suppress(OSError):
            size = self._path.stat().st_size
        if size <= MOST_BYTES_AT_ONCE or self.damage:
            check_sound(self._path)
            self.damage = None
        elif not self._is_begun:
            self._is_begun = True
            threading.Thread(target=self._check_aside, name="soundness", daemon=True).start()

    def _check_aside(self) -> None:
        with _one_at_a_time:
            try:
                check_sound(self._path)
            except InputError as damage:
                self.damage = damage
