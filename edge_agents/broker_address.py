"""Where a broker is, and where a line lives in its topic tree."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

DEFAULT_PREFIX = "twin/v1"
DEFAULT_PORT = 1883
DEFAULT_URL = f"mqtt://127.0.0.1:{DEFAULT_PORT}"
_PORTS = {"mqtt": DEFAULT_PORT, "tcp": DEFAULT_PORT, "mqtts": 8883}


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    @classmethod
    def parse(cls, url: str) -> "BrokerAddress":
        # The URL is not echoed: it may hold a password.
        problem = ValueError("write the broker as mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS")
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            port = parts.port or _PORTS[parts.scheme]
        except (ValueError, KeyError):
            raise problem from None
        if parts.scheme not in _PORTS or not parts.hostname:
            raise problem
        return cls(
            parts.hostname,
            port,
            tls=parts.scheme == "mqtts",
            username=parts.username and unquote(parts.username),
            password=parts.password and unquote(parts.password),
        )

    def __str__(self) -> str:
        return f"{'mqtts' if self.tls else 'mqtt'}://{self.host}:{self.port}"


def topic_path(*levels: str) -> str:
    """Joins topic levels, refusing what a broker would read as a wildcard or can't carry."""
    path = "/".join(level.strip("/") for level in levels)
    if re.search(r"[+#*>\s\x00-\x1f]|//|^/|/$", path) or not path:
        raise ValueError(f"the topic {path!r} needs levels without spaces, + # * or >")
    return path
