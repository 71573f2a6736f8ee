"""Where the cluster's NATS servers are."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from edge_agents.logins import Login, find_login, trusting
from twin.line.errors import InputError

LOGIN_VARIABLES = "TWIN_CLUSTER"
_PORT = 4222


@dataclass(frozen=True)
class ClusterAddress:
    servers: tuple[str, ...]
    login: Login | None
    trust: ssl.SSLContext | None = field(repr=False)

    def __str__(self) -> str:
        return ",".join(self.servers)


def cluster_at(urls: str, login: Path | None, ca: Path | None) -> ClusterAddress:
    # The URL is not echoed: it may hold a password.
    problem = InputError(
        "--cluster: write nats://HOST:PORT, or tls://HOST:PORT, with commas between the servers."
    )
    try:
        parts = [
            urlsplit(it.strip() if "://" in it else f"//{it.strip()}") for it in urls.split(",")
        ]
        places = [(it.hostname or "", it.port or _PORT) for it in parts]
    except ValueError:
        raise problem from None
    first, scheme = parts[0], parts[0].scheme or "nats"
    if scheme not in ("nats", "tls") or any(
        it.scheme not in ("", scheme) or not it.hostname for it in parts
    ):
        raise problem
    written = (
        Login(unquote(first.username), unquote(first.password or "")) if first.username else None
    )
    hosts = (f"{f'[{host}]' if ':' in host else host}:{port}" for host, port in places)
    try:
        found = find_login(login, written, LOGIN_VARIABLES)
        trust = trusting(ca) if scheme == "tls" else None
    except ValueError as error:
        raise InputError(f"{error}.") from None
    return ClusterAddress(tuple(f"{scheme}://{host}" for host in hosts), found, trust)
