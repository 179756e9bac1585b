"""JSON Web Tokens, checked against the keys that their issuer publishes."""

import asyncio
import json
import math
import time
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import aiohttp
import jwt

from taktline_service.addresses import is_loopback
from taktline_service.logs import log
from taktline_service.security.callers import Caller, NoKeysError, UnknownCallerError
from taktline_service.settings import Settings, StartError
from taktline_service.text import clipped

_ALGORITHMS = {
    "RSA": ["RS256", "RS384", "RS512", "PS256", "PS384", "PS512"],
    "EC": ["ES256", "ES384", "ES512"],
    "OKP": ["EdDSA"],
}
"""By the kind of key. None has a shared secret, which a public key could be passed off as."""
_FRESH_SECONDS = 300
_RETRY_SECONDS = 5
_FETCH_SECONDS = 5
_LEEWAY_SECONDS = 5
_MOST_BYTES = 2**20


class Jwts:
    """When the keys can't be fetched, the last ones go on being used."""

    def __init__(self, settings: Settings) -> None:
        source = settings.jwks or ""
        audience = settings.jwt_audience or ""
        url = urlsplit(source)
        if url.scheme and url.scheme != "https" and not (url.scheme == "http" and is_loopback(url.hostname or "")):
            raise StartError("--jwks must be a file or an https URL, as anyone who can change the keys can get in")
        self._source = source
        self._is_url = bool(url.scheme)
        self._issuer = settings.jwt_issuer
        self._audiences = [audience, *filter(None, audience.split(","))]
        self._scope_claims = [name.strip() for name in settings.jwt_scope_claims.split(",")]
        self._scope_prefix = settings.jwt_scope_prefix or ""
        self._keys: list[tuple[jwt.PyJWK, list[str]]] = []
        self._tried = -math.inf
        self._due = -math.inf
        self._lock = asyncio.Lock()

    async def renew(self, sooner: bool = False) -> None:
        """`sooner` is for a token whose key is not known, which may be a new one."""
        async with self._lock:
            now = time.monotonic()
            if now < (self._tried + _RETRY_SECONDS if sooner else self._due):
                return
            self._tried = now
            self._due = now + _RETRY_SECONDS
            try:
                self._keys = _signing_keys(json.loads(await self._fetch()))
                self._due = now + _FRESH_SECONDS
            except (OSError, ValueError, aiohttp.ClientError) as error:  # whose text may have a secret of the URL
                status = {"status": error.status} if isinstance(error, aiohttp.ClientResponseError) else {}
                log.warning("can't get the keys of --jwks", reason=type(error).__name__, **status)

    async def _fetch(self) -> bytes:
        if not self._is_url:
            return await asyncio.to_thread(Path(self._source).read_bytes)
        timeout = aiohttp.ClientTimeout(_FETCH_SECONDS)
        body = b""
        async with (
            aiohttp.ClientSession(timeout=timeout, trust_env=self._source.startswith("https")) as session,
            session.get(self._source, allow_redirects=False, raise_for_status=True) as response,
        ):
            while len(body) <= _MOST_BYTES and (more := await response.content.read(_MOST_BYTES)):
                body += more
        return body

    async def caller(self, token: str) -> Caller:
        try:
            key_id = jwt.get_unverified_header(token).get("kid")
            if not self._find(key_id):
                await self.renew(sooner=True)
            if not self._keys:
                raise NoKeysError("the keys that tokens are signed with can't be had at the moment; call again")
            if not (found := self._find(key_id)):
                raise UnknownCallerError("the token is signed with a key that is not known")
            claims = jwt.decode(
                token,
                found[0].key,
                found[1],
                {"require": ["exp", "iss", "sub"], "verify_aud": False},
                issuer=self._issuer,
                leeway=_LEEWAY_SECONDS,
            )
        except jwt.ExpiredSignatureError:
            raise UnknownCallerError("the token has expired") from None
        except (jwt.InvalidIssuerError, jwt.MissingRequiredClaimError) as error:
            raise UnknownCallerError(f"the token is not for this service: {error}") from None
        except (jwt.PyJWTError, ValueError, TypeError):
            raise UnknownCallerError("the token is not valid") from None
        audience = claims.get("aud", claims.get("client_id"))  # Cognito's access tokens name only their client
        if not any(each in self._audiences for each in (audience if isinstance(audience, list) else [audience])):
            raise UnknownCallerError("the token is not for this service: its audience is another")
        return Caller.scoped(f"jwt:{clipped(claims['sub'], size=200)}", self._scopes(claims))

    def _scopes(self, claims: dict[str, Any]) -> list[str]:
        """Issuers differ in whether a claim is a list or words."""
        values = (_claim(claims, name) for name in self._scope_claims)
        lists = (value.split() if isinstance(value, str) else value for value in values)
        scopes = (scope for each in lists if isinstance(each, list) for scope in each if isinstance(scope, str))
        return [scope.removeprefix(self._scope_prefix) for scope in scopes if scope.startswith(self._scope_prefix)]

    def _find(self, key_id: object) -> tuple[jwt.PyJWK, list[str]] | None:
        if key_id is None and len(self._keys) == 1:
            return self._keys[0]
        return next((found for found in self._keys if found[0].key_id == key_id), None)


def _signing_keys(document: Any) -> list[tuple[jwt.PyJWK, list[str]]]:
    if not (isinstance(document, dict) and isinstance(document.get("keys"), list)):
        raise ValueError("not a key set")
    keys = []
    for entry in document["keys"]:
        try:
            allowed = [name for name in _ALGORITHMS.get(entry["kty"], ()) if entry.get("alg", name) == name]
            if allowed and entry.get("use", "sig") == "sig":
                keys.append((jwt.PyJWK(entry), allowed))
        except (jwt.PyJWTError, KeyError, TypeError, ValueError):
            log.warning("a key of --jwks can't be read, and is left out")
    return keys


def _claim(claims: Any, name: str) -> Any:
    """A dot leads into an object, unless it is part of a name, as in a claim that is named by a URL."""
    if not isinstance(claims, dict):
        return None
    if name in claims:
        return claims[name]
    inner = (_claim(value, name[len(key) + 1 :]) for key, value in claims.items() if name.startswith(f"{key}."))
    return next(filter(None, inner), None)
