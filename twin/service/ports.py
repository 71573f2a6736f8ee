"""Listening sockets, with errors that say what to do."""

import socket

from twin.service.errors import ServiceError

LOOPBACK = "127.0.0.1"


def listen(host: str, port: int, flag: str) -> socket.socket:
    """Port 0 takes any free one. `flag` is the option that chooses another."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (")[0].lower()
        raise ServiceError(f"can't listen on {host}:{port}: {reason}. Use {flag}.") from None
    # Connections inherit this. Without it, each answer's body waits 40 ms behind its header.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    return http_url(*listener.getsockname()[:2])


def http_url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
