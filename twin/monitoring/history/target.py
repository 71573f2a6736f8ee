"""Where the history goes. No error here repeats a URL or a token: either may be a secret."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from twin.line.errors import InputError

TOKEN_VARIABLE = "TWIN_INFLUX_TOKEN"
DEFAULT_NAME = "twin"
_LONGEST_TOKEN = 4096


@dataclass(frozen=True)
class Target:
    url: str
    org: str
    bucket: str
    token: str = field(default="", repr=False)

    def __str__(self) -> str:
        return f"{self.url} ({self.org}/{self.bucket})"


def read_target(url: str | None, org: str, bucket: str, token_file: Path | None) -> Target | None:
    """None where no history is asked for."""
    if url is None:
        if token_file or {org, bucket} != {DEFAULT_NAME}:
            raise InputError(
                "the other --influx flags need --influx-url, such as http://HOST:8086."
            )
        return None
    for flag, name in ("--influx-org", org), ("--influx-bucket", bucket):
        if not name.strip() or not name.isprintable():
            raise InputError(f"{flag}: give its name in InfluxDB, such as twin.")
    return Target(_checked(url), org, bucket, _token(token_file))


def _checked(url: str) -> str:
    problem = InputError("--influx-url: write http://HOST:PORT, or https://HOST:PORT for TLS.")
    try:
        parts = urlsplit(url)
        is_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        raise problem from None
    if "@" in url or parts.query or parts.fragment:
        raise InputError(
            f"--influx-url takes no login and no query. Put the token in {TOKEN_VARIABLE}, or in "
            "a file named by --influx-token-file."
        )
    if not is_address or " " in url or not url.isprintable():
        raise problem
    return url.rstrip("/").removesuffix("/api/v2/write")


def _token(file: Path | None) -> str:
    """Empty for a server that asks for none."""
    source, token = TOKEN_VARIABLE, os.environ.get(TOKEN_VARIABLE, "").strip()
    if file:
        source = "--influx-token-file"
        try:
            with file.open(encoding="utf-8-sig", errors="replace") as opened:
                token = opened.read(_LONGEST_TOKEN + 1).strip()
        except OSError as error:
            raise InputError(
                f"{source}: {error.strerror}. Name a file that holds the token, not the token."
            ) from None
    is_word = token.isascii() and token.isprintable() and " " not in token
    if not is_word or len(token) > _LONGEST_TOKEN or (file and not token):
        raise InputError(f"{source} must hold the token alone, on one line.")
    return token
