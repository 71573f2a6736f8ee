"""Text as it is compared when its spelling should not matter."""

import re
import unicodedata

_ACCENTS = re.compile("[\u0300-\u036f]")
_JOINTS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])")
_SCRIPT_CHANGE = re.compile(r"(?<=[a-z])(?=[\u3040-\ud7ff])|(?<=[\u3040-\ud7ff])(?=[a-z])")


def narrowed(text: str) -> str:
    """Full-width digits, letters and punctuation as their plain forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text)


def folded(text: str) -> str:
    """Words in lower case with no accents: `Durée_Tâche` and `dureeTache` are `duree tache`."""
    bare = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFKD", text)))
    lower = _JOINTS.sub(" ", bare).casefold().replace("\N{LATIN SMALL LETTER DOTLESS I}", "i")
    return " ".join(re.findall(r"[^\W_]+|[#%]", _SCRIPT_CHANGE.sub(" ", lower)))
