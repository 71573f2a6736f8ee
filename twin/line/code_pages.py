"""Tells which Windows code page some bytes are in, by how much each reading looks like words.

A plant's file may hold only a few letters outside ASCII, too few for detectors that count letters.
"""

import re
from collections.abc import Callable
from functools import partial

_WESTERN = ("äöüß", "àâçéèêëîïôùûœ", "áéíñóúü¿¡", "áàâãçéêíóôõú", "àèéìòù", "åäöæøé")
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "ăâîşţ")
_TURKISH = ("çğıöşüâİ",)
_SIGNS = "\xa0°ºªµ±²³½Øø€£§«»–—‘’“”„…•·×№"  # noqa: RUF001
_MOST_WORDS = 300


def likeliest(sample: bytes, is_heading: Callable[[str], bool] | None = None) -> str:
    """A heading that the caller knows outweighs the look of the rest. A tie goes to the first."""
    lines = [line[:2000] for line in sample.splitlines() if not line.isascii()][:_MOST_WORDS]
    sample = b"\n".join(lines)

    def score(encoding: str) -> tuple[int, float]:
        text = sample.decode(encoding, errors="replace")
        runs = re.findall(r"[^\x00-@\[-`{-\x7f]+", text)
        words = [run for run in runs if not run.isascii()][:_MOST_WORDS]
        look = _LOOKS[encoding](words) / max(sum(map(_foreign, words)), 1)
        # Only the letters outside ASCII can speak for a code page.
        known = (
            sum(is_heading(w) and not is_heading(_bare(w)) for w in words[:12]) if is_heading else 0
        )
        return known if look > 0.5 else 0, round(look, 3)

    return max(_LOOKS, key=score)


def _bare(word: str) -> str:
    return re.sub(r"[^\x00-\x7f]", " ", word)


def _foreign(word: str) -> int:
    return sum(not letter.isascii() for letter in word)


def _has_usual_case(word: str) -> bool:
    return word.replace("ß", "").isupper() or word[1:] == word[1:].lower()


def _latin(alphabets: tuple[str, ...], words: list[str]) -> float:
    usual = "".join(
        letter
        for word in words
        if _foreign(word) <= 2 + len(word) // 3 and (_foreign(word) < len(word) or len(word) == 1)
        for letter in word
        if not letter.isascii() and (letter.islower() or letter in _SIGNS or _has_usual_case(word))
    )
    # One language fits best, but a name may come from its neighbour.
    anywhere = "".join(alphabets)
    return max(
        sum(
            1 if c in own or c.lower() in own or c in _SIGNS else 0.8 * (c.lower() in anywhere)
            for c in usual
        )
        for own in alphabets
    )


def _cyrillic(words: list[str]) -> float:
    whole = (word for word in words if re.fullmatch("[\u0410-\u044f\u0401\u0451\u2116]+", word))
    return sum(len(w) * (0.9 if w.isupper() else 0.99) for w in whole if _has_usual_case(w))


def _double_byte(
    encoding: str, common: tuple[range, ...], weight: float, words: list[str]
) -> float:
    """Each standard keeps its everyday characters, and its punctuation, in blocks of their own."""
    found = 0.0
    for word in words:
        is_amid_latin = _foreign(word) * 2 < len(word)
        for letter in word:
            code = int.from_bytes(letter.encode(encoding, errors="replace"))
            is_extension = encoding in ("gb18030", "cp949") and code & 0xFF < 0xA1
            if not is_extension and any(code in block for block in common):
                found += weight * (0.7 if is_amid_latin else 1)
    return found


_PUNCTUATION = range(0xA1A1, 0xA400)
_LOOKS: dict[str, Callable[[list[str]], float]] = {
    "cp1252": partial(_latin, _WESTERN),
    "cp1254": partial(_latin, _TURKISH),
    "cp1250": partial(_latin, _CENTRAL),
    "cp1251": _cyrillic,
    # Hangul's block lies inside that of Chinese, so text that keeps to it is the likelier Korean.
    "cp949": partial(_double_byte, "cp949", (_PUNCTUATION, range(0xB0A1, 0xC900)), 0.98),
    "gb18030": partial(_double_byte, "gb18030", (_PUNCTUATION, range(0xB0A1, 0xD800)), 0.97),
    "cp932": partial(_double_byte, "cp932", (range(0x8140, 0x8397), range(0x889F, 0x9873)), 0.97),
    "cp950": partial(_double_byte, "cp950", (range(0xA140, 0xC67F),), 0.9),
    # What Excel's "CSV (MS-DOS)" and "CSV (Macintosh)" write.
    "cp850": lambda words: 0.85 * _latin(_WESTERN, words),
    "mac_roman": lambda words: 0.85 * _latin(_WESTERN, words),
}
