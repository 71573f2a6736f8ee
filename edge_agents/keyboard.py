"""The key presses of a Linux input device as text, in the US layout that readers come set to."""

import struct

# The kernel's input_event: seconds, microseconds, type, code and value.
KEY_EVENT = struct.Struct("llHHi")
_KEY, _RELEASED, _PRESSED = 1, 0, 1
_SHIFTS = (42, 54)
# By the code of its first key, each row of keys without and with shift.
_ROWS = {
    2: ("1234567890-=", "!@#$%^&*()_+"),
    15: ("\tqwertyuiop[]\n", "\tQWERTYUIOP{}\n"),
    30: ("asdfghjkl;'`", 'ASDFGHJKL:"~'),
    43: ("\\zxcvbnm,./", "|ZXCVBNM<>?"),
    57: (" ", " "),
    71: ("789-456+1230.", "789-456+1230."),
    96: ("\n", "\n"),
}
_LETTERS = {
    first + offset: pair
    for first, rows in _ROWS.items()
    for offset, pair in enumerate(zip(*rows, strict=True))
}


class Keyboard:
    def __init__(self) -> None:
        self._shifts: set[int] = set()
        self._rest = b""

    def typed(self, chunk: bytes) -> bytes:
        events = self._rest + chunk
        whole = len(events) - len(events) % KEY_EVENT.size
        self._rest, text = events[whole:], ""
        for _, _, kind, key, value in KEY_EVENT.iter_unpack(events[:whole]):
            if kind != _KEY:
                continue
            if key in _SHIFTS:
                (self._shifts.discard if value == _RELEASED else self._shifts.add)(key)
            elif value == _PRESSED and key in _LETTERS:
                text += _LETTERS[key][bool(self._shifts)]
        return text.encode()
