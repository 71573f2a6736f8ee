"""A name and its password, from a file or the environment. No message here repeats either."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

_MOST_BYTES = 4096
_ROLES = "station", "worker", "agv", "gateway", "planner", "fleet"


@dataclass(frozen=True)
class Login:
    user: str
    password: str | None = field(repr=False)


def find_login(file: Path | None, written: Login | None, variables: str) -> Login | None:
    """The file's, or the one in the URL, or that of `{variables}_USER` and `…_PASSWORD`."""
    if file:
        return read_login(file)
    user = written.user if written else os.environ.get(f"{variables}_USER")
    password = (written and written.password) or os.environ.get(f"{variables}_PASSWORD")
    if password and not user:
        raise ValueError(f"{variables}_PASSWORD is set, so set {variables}_USER too")
    return Login(user, password) if user else None


def read_login(file: Path) -> Login:
    try:
        with file.open("rb") as stream:
            content = stream.read(_MOST_BYTES + 1)
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        lines = content.decode("utf-16" if is_wide else "utf-8-sig").splitlines()
    except OSError as error:
        raise ValueError(f"{file} can't be read: {error.strerror}") from None
    except UnicodeError:
        raise ValueError(f"{file} is not text. Save it as UTF-8") from None
    written = [line.strip() for line in lines if line.strip()]
    user, _, password = "".join(written).partition(":")
    if len(written) != 1 or len(content) > _MOST_BYTES or not (user and password):
        raise ValueError(f"{file} must hold one line, USER:PASSWORD")
    return Login(user, password)


def trusting(ca: Path | None) -> ssl.SSLContext:
    """Without `ca`, the system's certificates."""
    try:
        return ssl.create_default_context(cafile=ca)
    except ssl.SSLError:
        raise ValueError(f"{ca} holds no certificate. Name a PEM file") from None
    except OSError as error:
        raise ValueError(f"{ca} can't be read: {error.strerror}") from None


def user_name(*parts: str) -> str:
    """As `twin broker` names its logins, such as `gearbox/station/S1`."""
    return "/".join(quote(part, safe="") for part in parts)


def check_speaks_for(user: str | None, line: str, role: str, sender: str) -> None:
    """A broker drops what a login may not send without a word, so a mix-up would lose events."""
    parts = (user or "").split("/")
    is_ours = len(parts) in (2, 3) and parts[0] == user_name(line) and parts[1] in _ROLES
    if (is_ours or parts[1:-1] == [role]) and user != user_name(line, role, sender):
        raise ValueError(f"the login is that of {user}. Give the one for {role} {sender} of {line}")
