"""Cuts a reader's stream of bytes into codes."""

import logging
import re

log = logging.getLogger(__name__)

LONGEST_CODE = 256
_STX = b"\x02"
_MARKS = re.compile(rb"([\x02\x03\r\n\t])")
# GS1 codes part their fields with this control character.
_GROUP_SEPARATOR = "\x1d"


class Frames:
    """A code ends at CR, LF, a tab or ETX, and STX begins one afresh."""

    def __init__(self) -> None:
        self._code = b""
        self.refused = 0

    def feed(self, chunk: bytes) -> list[str]:
        codes = []
        for piece in _MARKS.split(chunk):
            if not _MARKS.fullmatch(piece):
                self._code = (self._code + piece)[: LONGEST_CODE + 1]
                continue
            code, self._code = self._code, b""
            if piece != _STX and (text := self._text(code)):
                codes.append(text)
        return codes

    def forget(self) -> None:
        """Half a code from before a break must not join the next."""
        self._code = b""

    def _text(self, code: bytes) -> str | None:
        text = code.decode("utf-8-sig", errors="replace").strip()
        if len(code) > LONGEST_CODE:
            log.error(
                "skipped a code of over %d bytes; have the reader end each with CR", LONGEST_CODE
            )
        elif "\ufffd" in text or not text.replace(_GROUP_SEPARATOR, "").isprintable():
            log.error("skipped %.60r, which is not text; check the reader's mode and --baud", code)
        else:
            return text
        self.refused += 1
        return None
