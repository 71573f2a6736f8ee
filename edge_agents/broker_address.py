"""Where a broker is, and where a line lives in its topic tree."""

import re
import ssl
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import SplitResult, unquote, urlsplit

from edge_agents.logins import Login, find_login, trusting

DEFAULT_PREFIX = "twin/v1"
DEFAULT_PORT = 1883
DEFAULT_URL = f"mqtt://127.0.0.1:{DEFAULT_PORT}"
LOGIN_VARIABLES = "TWIN_BROKER"
_PORTS = {"mqtt": DEFAULT_PORT, "tcp": DEFAULT_PORT, "mqtts": 8883}


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int
    tls: bool = False
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    # The other servers of a clustered broker, which are tried in turn.
    others: tuple[tuple[str, int], ...] = ()
    # In place of a check against the system's certificates.
    trust: ssl.SSLContext | None = field(default=None, repr=False, compare=False)

    @classmethod
    def parse(cls, url: str) -> "BrokerAddress":
        """Commas part the servers of a cluster."""
        # The URL is not echoed: it may hold a password.
        problem = ValueError("write the broker as mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS")
        head, at, hosts = url.rpartition("@")
        first, *rest = hosts.split(",")
        try:
            parts = _split(head + at + first, "mqtt")
            servers = [parts, *(_split(other.strip(), parts.scheme) for other in rest)]
            places = [(it.hostname or "", it.port or _PORTS[parts.scheme]) for it in servers]
        except (ValueError, KeyError):
            raise problem from None
        if parts.scheme not in _PORTS or not all(
            it.hostname and it.scheme == parts.scheme for it in servers
        ):
            raise problem
        return cls(
            *places[0],
            tls=parts.scheme == "mqtts",
            username=parts.username and unquote(parts.username),
            password=parts.password and unquote(parts.password),
            others=tuple(places[1:]),
        )

    def secured(self, login: Path | None = None, ca: Path | None = None) -> "BrokerAddress":
        """With a file's `USER:PASSWORD` or else the environment's, and a certificate to trust."""
        if ca and not self.tls:
            raise ValueError("a certificate needs TLS. Write the broker as mqtts://HOST:PORT")
        written = Login(self.username, self.password) if self.username else None
        found = find_login(login, written, LOGIN_VARIABLES)
        user, password = (found.user, found.password) if found else (None, None)
        trust = trusting(ca) if self.tls else None
        return replace(self, username=user, password=password, trust=trust)

    @property
    def tls_context(self) -> ssl.SSLContext | None:
        return (self.trust or trusting(None)) if self.tls else None

    @property
    def servers(self) -> list["BrokerAddress"]:
        places = (self.host, self.port), *self.others
        return [replace(self, host=host, port=port, others=()) for host, port in places]

    @property
    def keepalive(self) -> int:
        """A frozen server is given up within twice this. It is short where another can stand in."""
        return 3 if self.others else 10

    def __str__(self) -> str:
        places = ",".join(f"{server.host}:{server.port}" for server in self.servers)
        return f"{'mqtts' if self.tls else 'mqtt'}://{places}"


def _split(url: str, scheme: str) -> SplitResult:
    return urlsplit(url if "://" in url else f"{scheme}://{url}")


def topic_path(*levels: str) -> str:
    """Joins topic levels, refusing what a broker would read as a wildcard or can't carry."""
    path = "/".join(level.strip("/") for level in levels)
    if re.search(r"[+#*>\s\x00-\x1f]|//|^/|/$", path) or not path:
        raise ValueError(f"the topic {path!r} needs levels without spaces, + # * or >")
    return path
