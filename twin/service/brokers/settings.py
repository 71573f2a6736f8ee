"""Settings for Mosquitto and for NATS, with logins and ACLs."""

import hashlib
import json
import secrets
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from twin.service.brokers.filters import covers
from twin.service.brokers.rights import Rights
from twin.shipped import shipped

# Above the twin's own limit, so that a message that is a little too long is rejected with a reason.
_MOST_PACKET_BYTES = 1024 * 1024
# A password is 144 random bits, so it needs no slow hash. This is Mosquitto's own default.
_HASH_ROUNDS = 101
_HEADING = "# Written by `twin broker`. Run that again after an edit of a line file.\n"


@dataclass(frozen=True)
class Listener:
    host: str
    port: int
    # These as the broker will find them.
    folder: Path
    certificate: Path | None = None
    key: Path | None = None


def mosquitto_settings(listener: Listener) -> str:
    usual = (shipped("broker") / "mosquitto.conf").read_text().partition("\n\n")[2]
    lines = [f"listener {listener.port} {listener.host}"]
    if listener.certificate:
        lines += [f"certfile {listener.certificate}", f"keyfile {listener.key}"]
    lines += [
        "allow_anonymous false",
        f"password_file {listener.folder / 'mosquitto.passwords'}",
        f"acl_file {listener.folder / 'mosquitto.acl'}",
        f"max_packet_size {_MOST_PACKET_BYTES}",
    ]
    return _HEADING + "\n".join(lines) + f"\n\n{usual}"


def mosquitto_acl(twin: Rights, floor: Sequence[Rights]) -> str:
    def block(rights: Rights) -> str:
        lines = [f"user {rights.user}"]
        lines += [f"topic write {topic}" for topic in rights.sends]
        lines += [f"topic read {topic}" for topic in rights.reads]
        lines += [f"topic deny {topic}" for topic in _barred(rights, twin)]
        return "\n".join(lines)

    return _HEADING + "\n\n".join(map(block, (twin, *floor))) + "\n"


def mosquitto_passwords(passwords: Mapping[str, str]) -> str:
    def hashed(password: str) -> str:
        salt = secrets.token_bytes(12)
        digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _HASH_ROUNDS)
        return f"$7${_HASH_ROUNDS}${b64encode(salt).decode()}${b64encode(digest).decode()}"

    return "".join(f"{user}:{hashed(password)}\n" for user, password in passwords.items())


def nats_users(
    twin: Rights, floor: Sequence[Rights], passwords: Mapping[str, str], node: str
) -> str:
    """`node` is the login of a cluster's nodes, the only one that may speak NATS itself."""
    users: list[object] = [{"user": node, "password": passwords[node]}]
    for rights in (twin, *floor):
        sending = {"allow": _subjects(rights.sends), "deny": _subjects(_barred(rights, twin))}
        # NATS delivers at QoS 1 through a subject of its own.
        reading = {"allow": [*_subjects(rights.reads), "$MQTT.sub.>"]}
        permissions = {
            "publish": sending if rights.sends else {"deny": [">"]},
            "subscribe": reading,
        }
        login = {"user": rights.user, "password": passwords[rights.user]}
        users.append(login | {"allowed_connection_types": ["MQTT"], "permissions": permissions})
    listed = ",\n".join(f"  {json.dumps(user, ensure_ascii=False)}" for user in users)
    return f"{_HEADING}authorization: {{users: [\n{listed}\n]}}\n"


def nats_settings(listener: Listener) -> str:
    files = {"cert_file": str(listener.certificate), "key_file": str(listener.key)}
    tls = f"  tls: {json.dumps(files, ensure_ascii=False)}\n" if listener.certificate else ""
    usual = (shipped("broker") / "nats.conf").read_text().partition("\n")[2]
    place = f"  host: {json.dumps(listener.host)}\n  port: {listener.port}\n{tls}"
    usual = usual.replace("  host: $TWIN_HOST\n  port: $TWIN_PORT\n", place)
    store = "# Set TWIN_STORE to a folder, in quotes.\n"
    return f'{_HEADING}{store}{usual}\ninclude "nats.users.conf"\n'


def _barred(rights: Rights, twin: Rights) -> list[str]:
    """A gateway's filter may be so wide that it takes in what only the twin may send."""
    if rights is twin:
        return []
    wide = [own for own in rights.sends if "/station/" not in own]
    return [topic for topic in twin.sends if any(_overlaps(own, topic) for own in wide)]


def _overlaps(one: str, other: str) -> bool:
    pairs = zip(one.split("/"), other.split("/"), strict=False)
    # The narrowest filter that both would have to cover.
    both = "/".join(theirs if ours in ("+", "#") else ours for ours, theirs in pairs)
    return covers(one, other) or (covers(one, both) and covers(other, both))


def _subjects(topics: Sequence[str]) -> list[str]:
    """As NATS spells an MQTT topic. `#` also stands for the level above it."""
    subjects = []
    for topic in topics:
        levels = [
            {"+": "*", "#": ">", "": "/"}.get(it, it.replace(".", "//")) for it in topic.split("/")
        ]
        subjects.append(".".join(levels))
        if levels[-1] == ">" and len(levels) > 1:
            subjects.append(".".join(levels[:-1]))
    return subjects
