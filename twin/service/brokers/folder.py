"""The folder that `twin broker` writes: both brokers' settings, and a file for each login."""

import os
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from edge_agents.logins import Login, read_login
from twin.line.errors import InputError
from twin.line.line import Line
from twin.service.brokers import settings
from twin.service.brokers.rights import floors_rights, twins_rights
from twin.service.brokers.session import OWN_USERS
from twin.service.brokers.settings import Listener
from twin.service.codec import from_text, to_text

_LISTENER, _NODE = "listener.json", "node"


@dataclass(frozen=True)
class Written:
    settings: list[Path]
    logins: list[Path]
    new: list[Path]
    # Those of devices that the line files no longer have. They let nobody in.
    void: list[Path]


def write_folder(
    folder: Path, lines: Sequence[Line], prefix: str, listener: Listener, with_emulator: bool
) -> Written:
    """A login that is there keeps its password."""
    own = _login_file(folder, "twin")
    twin_user = _read(own).user if own.exists() else f"{OWN_USERS}{secrets.token_hex(8)}"
    twin = twins_rights(twin_user, list(lines), prefix)
    floor = [rights for line in lines for rights in floors_rights(line, prefix, with_emulator)]
    users = _NODE, *(rights.user for rights in floor)
    files = {twin_user: own} | {user: _login_file(folder, user) for user in users}
    passwords = {user: _read(file).password or "" for user, file in files.items() if file.exists()}
    new = {user: secrets.token_urlsafe(18) for user in files if user not in passwords}
    passwords |= new
    contents = {
        "mosquitto.conf": settings.mosquitto_settings(listener),
        "mosquitto.acl": settings.mosquitto_acl(twin, floor),
        "mosquitto.passwords": settings.mosquitto_passwords(passwords),
        "nats.conf": settings.nats_settings(listener),
        "nats.users.conf": settings.nats_users(twin, floor, passwords, _NODE),
        _LISTENER: to_text(listener),
    }
    try:
        for user, password in new.items():
            _write_private(files[user], f"{user}:{password}\n")
        for name, content in contents.items():
            _write_private(folder / name, content)
    except OSError as error:
        raise InputError(
            f"{error.filename} can't be written: {error.strerror}. Use --out."
        ) from None
    void = sorted(set((folder / "logins").rglob("*.login")) - set(files.values()))
    written = [folder / name for name in contents if name != _LISTENER]
    return Written(written, list(files.values()), [files[user] for user in new], void)


def read_folder(folder: Path) -> tuple[Listener, Login]:
    """Where its broker listens, and the twin's own login."""
    try:
        listener = from_text(Listener, (folder / _LISTENER).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        raise InputError(f"{folder} holds no settings. Write them with `twin broker`.") from None
    return listener, _read(_login_file(folder, "twin"))


def _login_file(folder: Path, user: str) -> Path:
    """Such as logins/gearbox/station-S1.login."""
    first, *rest = (unquote(part).replace(":", "%3A") for part in user.split("/"))
    return folder / "logins" / (f"{first}/{'-'.join(rest)}.login" if rest else f"{first}.login")


def _read(file: Path) -> Login:
    try:
        return read_login(file)
    except ValueError as error:
        raise InputError(f"{error}. Delete it, and `twin broker` makes a new one.") from None


def _write_private(file: Path, content: str) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    # In place, so that an owner or a group that was given to it stays.
    with open(
        file, "w", encoding="utf-8", opener=lambda path, flags: os.open(path, flags, 0o600)
    ) as stream:
        stream.write(content)
