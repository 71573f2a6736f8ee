"""Where a reader's bytes come from. These block, and so each runs in a thread."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from edge_agents.keyboard import Keyboard

log = logging.getLogger(__name__)

_CHUNK_BYTES = 4096
_RETRY_SECONDS = 0.5
_EVIOCGRAB = 0x40044590

Chunks = Iterator[bytes | None]
"""None says that the reader is gone, and the next bytes, even none, that it is back."""


def standard_input() -> Chunks:
    yield b""
    while chunk := os.read(sys.stdin.fileno(), _CHUNK_BYTES):
        yield chunk
    # The last line may lack its end.
    yield b"\n"


def serial_port(path: Path, baud: int) -> Chunks:
    def read() -> Iterator[bytes]:
        # Imported late, so that a board with no serial reader needs no pyserial.
        import serial

        with serial.Serial(str(path), baud, exclusive=True) as port:
            yield b""
            while True:
                yield port.read(port.in_waiting or 1)

    return _through_unplugging(path, read)


def input_device(path: Path) -> Chunks:
    def read() -> Iterator[bytes]:
        import fcntl

        with path.open("rb", buffering=0) as device:
            # Or the codes would be typed into the console too.
            with suppress(OSError):
                fcntl.ioctl(device, _EVIOCGRAB, 1)
            keyboard = Keyboard()
            yield b""
            while chunk := device.read(_CHUNK_BYTES):
                yield keyboard.typed(chunk)
        raise OSError("its input ended")

    return _through_unplugging(path, read)


def _through_unplugging(path: Path, read: Callable[[], Iterator[bytes]]) -> Chunks:
    trouble = None
    while True:
        try:
            for chunk in read():
                if trouble:
                    log.warning("the reader at %s is back", path)
                trouble = None
                yield chunk
        # A port that vanishes while it is being set up raises termios.error, which is no OSError.
        except Exception as error:
            if str(error) != trouble:
                log.error("no reader at %s (%s); retrying", path, error)
            trouble = str(error)
            yield None
            time.sleep(_RETRY_SECONDS)
