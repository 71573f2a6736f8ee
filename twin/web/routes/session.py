"""Signing a browser in and out."""

from dataclasses import dataclass

from fastapi import APIRouter, HTTPException, Request, Response

from twin.web.access import COOKIE
from twin.web.tokens import Grant, Role, TokenFile

router = APIRouter(tags=["session"])

# As long as a browser allows, since nobody should have to sign a PAD in again.
_COOKIE_SECONDS = 400 * 86400


@dataclass(frozen=True)
class Credentials:
    token: str


@dataclass(frozen=True)
class Session:
    name: str
    role: Role
    line: str | None
    station: str | None
    worker: str | None
    # False on loopback, where everyone is `local`.
    has_token: bool


@router.get("/api/session")
async def show_session(request: Request) -> Session | None:
    """Null without a valid token."""
    grant: Grant | None = request.user
    if grant is None:
        return None
    return Session(**grant.model_dump(exclude={"sha256"}), has_token=bool(grant.sha256))


@router.post("/api/session", status_code=204)
async def sign_in(credentials: Credentials, request: Request, response: Response) -> None:
    """Keeps the token in a cookie that scripts can't read."""
    tokens: TokenFile | None = request.app.state.tokens
    if not (tokens and tokens.find(credentials.token)):
        raise HTTPException(401, "that token is not known here. `twin token add` makes one")
    is_secure = request.url.scheme == "https"
    response.set_cookie(COOKIE, credentials.token, _COOKIE_SECONDS, httponly=True, secure=is_secure)


@router.delete("/api/session", status_code=204)
async def sign_out(response: Response) -> None:
    response.delete_cookie(COOKIE)
