"""Tokens, and what each may do. The file holds only their hashes."""

import hashlib
import json
import logging
import os
import secrets
from pathlib import Path
from typing import Annotated, Literal, Self, TypeAlias

from filelock import FileLock
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError, model_validator

from edge_agents.messages import explain
from twin.line.errors import InputError
from twin.line.text_files import read_text

log = logging.getLogger(__name__)

Role: TypeAlias = Literal["view", "operate", "supervise"]


class Grant(BaseModel):
    """With no `line`, it holds for all. Only `operate` has a `station` or a `worker`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: Annotated[str, Field(min_length=1, max_length=64, pattern=r"^[^\x00-\x1f\x7f]+$")]
    role: Role
    line: str | None = None
    station: str | None = None
    worker: str | None = None
    sha256: str = ""

    @model_validator(mode="after")
    def _check_reach(self) -> Self:
        has_place = bool(self.station or self.worker)
        if self.role == "operate" and not (self.line and has_place):
            raise ValueError("the role operate needs a line, and a station or a worker")
        if self.role != "operate" and has_place:
            raise ValueError("only the role operate has a station or a worker")
        if self.role == "view" and self.line:
            raise ValueError("the role view holds for all lines, so it names none")
        return self

    def may_act(self, line: str | None, station: str | None, worker: str | None) -> bool:
        """On what a route's path names."""
        if self.role == "supervise":
            return self.line is None or line in (None, self.line)
        is_own = (station and station == self.station) or (worker and worker == self.worker)
        return self.role == "operate" and line == self.line and bool(is_own)

    @property
    def reach(self) -> str:
        if self.role == "view":
            return "view"
        if self.role == "supervise":
            return f"supervise {self.line or 'all lines'}"
        places = f"station {self.station}" * bool(self.station), self.worker
        return f"operate {' and '.join(filter(None, places))} of {self.line}"


_GRANTS = TypeAdapter(list[Grant])


class TokenFile:
    """Read again whenever it changes, so that a token comes and goes with no restart."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._stamp: tuple[int, int, int] | None = None
        self._by_hash: dict[str, Grant] = {}

    def grants(self) -> list[Grant]:
        if not os.path.lexists(self.path):
            return []
        try:
            return _GRANTS.validate_json(read_text(self.path))
        except ValidationError as error:
            raise InputError(
                f"{self.path}: {explain(error)}. Mend it, or delete it and use `twin token add`."
            ) from None

    def find(self, token: str) -> Grant | None:
        try:
            found = self.path.stat()
        except OSError:
            return None
        if (stamp := (found.st_ino, found.st_mtime_ns, found.st_size)) != self._stamp:
            self._stamp, self._by_hash = stamp, {}
            try:
                self._by_hash = {grant.sha256: grant for grant in self.grants()}
            except InputError as error:
                log.error("no token is accepted: %s", error)
        return self._by_hash.get(_hash_of(token))

    def add(self, grant: Grant) -> str:
        """Returns the token, which is stored nowhere."""
        token = secrets.token_urlsafe(24)
        with self._locked():
            if any(other.name == grant.name for other in self.grants()):
                raise InputError(f"{grant.name} has a token. Remove it first, or use another name.")
            self._write([*self.grants(), grant.model_copy(update={"sha256": _hash_of(token)})])
        return token

    def remove(self, name: str) -> None:
        with self._locked():
            grants = self.grants()
            if all(grant.name != name for grant in grants):
                raise InputError(f"{self.path} has no token for {name!r}. See `twin token list`.")
            self._write([grant for grant in grants if grant.name != name])

    def _locked(self) -> FileLock:
        return FileLock(f"{self.path}.lock")

    def _write(self, grants: list[Grant]) -> None:
        draft = Path(f"{self.path}.new")
        rows = [grant.model_dump(exclude_none=True) for grant in grants]
        draft.write_text(json.dumps(rows, indent=2) + "\n")
        draft.replace(self.path)


def _hash_of(token: str) -> str:
    """A token is 192 random bits, so it needs no salt or slow hash."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
