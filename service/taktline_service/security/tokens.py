"""Static tokens, from a list that can be changed while the service runs."""

import hashlib
import json
import math
import re
import time
from datetime import datetime

from taktline_service.security.callers import Caller, UnknownCallerError, scope_of
from taktline_service.settings import Settings, StartError

_FIELDS = {"name", "token", "sha256", "scopes", "expires"}


class StaticTokens:
    """They are looked up by their digests, so the time that it takes says nothing about them."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._text = ""
        self._callers: dict[str, tuple[Caller, float]] = {}
        self.renew()

    def renew(self) -> bool:
        """Whether the list has changed. Raises StartError, and then keeps the last good one."""
        if (text := self._settings.secret("tokens") or "") == self._text and text:
            return False
        where = self._settings.tokens_file or "TAKTLINE_TOKENS"
        try:
            entries = json.loads(text)
        except json.JSONDecodeError as error:
            raise StartError(f"{where} line {error.lineno}: the tokens are not JSON") from None
        if not isinstance(entries, list):
            raise StartError(f"{where}: the tokens must be a list")
        callers = {}
        for number, entry in enumerate(entries, 1):
            try:
                digest, caller, expiry = _read(entry)
                if digest in callers:
                    raise ValueError("an earlier entry has the same token")
            except ValueError as error:
                raise StartError(f"{where}, entry {number}: {error}") from None
            callers[digest] = caller, expiry
        self._callers = callers
        self._text = text
        return True

    def caller(self, token: str) -> Caller | None:
        if not (found := self._callers.get(_digest(token))):
            return None
        if found[1] <= time.time():
            raise UnknownCallerError("the token has expired")
        return found[0]


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _read(entry: object) -> tuple[str, Caller, float]:
    """No message repeats a value, as a secret may have been put in the wrong field."""
    if not isinstance(entry, dict) or entry.keys() - _FIELDS:
        raise ValueError("it must be an object with name, token or sha256, scopes, and perhaps expires")
    name, token, digest, scopes = (entry.get(field) for field in ("name", "token", "sha256", "scopes"))
    if not (isinstance(name, str) and 0 < len(name) <= 200 and name.isprintable()):
        raise ValueError("it needs a name of at most 200 characters")
    if (token is None) == (digest is None):
        raise ValueError("it needs either token or sha256")
    if digest is None and not (isinstance(token, str) and re.fullmatch(r"[!-~]{16,}", token)):
        raise ValueError("a token has at least 16 characters of ASCII, and no spaces")
    if token is None and not (isinstance(digest, str) and re.fullmatch(r"[0-9a-fA-F]{64}", digest)):
        raise ValueError("sha256 has 64 hexadecimal digits")
    if not (isinstance(scopes, list) and all(isinstance(scope, str) and scope_of(scope) for scope in scopes)):
        raise ValueError('scopes is a list such as ["write:plant-1", "read:*", "metrics"]')
    return (digest or _digest(str(token))).lower(), Caller.scoped(f"token:{name}", scopes), _expiry(entry)


def _expiry(entry: dict[str, object]) -> float:
    if "expires" not in entry:
        return math.inf
    try:
        if (instant := datetime.fromisoformat(str(entry["expires"]))).tzinfo:
            return instant.timestamp()
    except ValueError:
        pass
    raise ValueError('expires is an instant such as "2027-06-30T00:00:00Z"')
