"""Authentication and the rate limit, for gRPC and HTTP alike."""

import asyncio
import time
from collections import OrderedDict
from concurrent.futures import ThreadPoolExecutor

from taktline_service.addresses import is_loopback
from taktline_service.logs import log
from taktline_service.security.callers import Caller, UnknownCallerError
from taktline_service.security.jwts import Jwts
from taktline_service.security.tls import Certificates, holder
from taktline_service.security.tokens import StaticTokens
from taktline_service.settings import Settings, StartError
from taktline_service.text import clipped

_RENEW_SECONDS = 1
_CALLERS_REMEMBERED = 10_000


class TooFastError(Exception):
    pass


class AccessControl:
    """Raises StartError if the settings are not safe, or their files can't be used."""

    def __init__(self, settings: Settings) -> None:
        if bool(settings.tls_cert) != bool(settings.tls_key) or (settings.tls_client_ca and not settings.tls_cert):
            raise StartError("--tls-cert and --tls-key go together, and --tls-client-ca needs both")
        if len({bool(each) for each in (settings.jwks, settings.jwt_issuer, settings.jwt_audience)}) > 1:
            raise StartError("--jwks, --jwt-issuer and --jwt-audience go together")
        self.certificates = Certificates(settings) if settings.tls_cert else None
        self._static = StaticTokens(settings) if settings.secret("tokens") is not None else None
        self._jwts = Jwts(settings) if settings.jwks else None
        self._rate = settings.max_rate
        self._allowances = OrderedDict[str, tuple[float, float]]()
        has_tokens = bool(self._static or self._jwts)
        if not (is_loopback(settings.host) or has_tokens or settings.tls_client_ca or settings.allow_unauthenticated):
            raise StartError(
                f"anyone who can reach {settings.host} could change every plant. Give --tokens-file, --jwks or "
                "--tls-client-ca, or else --allow-unauthenticated"
            )
        if has_tokens and not (self.certificates or is_loopback(settings.host)):
            log.warning("tokens will cross the network in the clear, unless something in front adds TLS")

    async def identify(self, authorization: str | None, certificate: bytes | None) -> Caller:
        """`certificate` is the client's, if it has shown a valid one."""
        if self.certificates and self.certificates.is_mutual and certificate is None:
            raise UnknownCallerError("a client certificate is required")
        if not (self._static or self._jwts):
            return Caller(
                "anonymous" if certificate is None else f"certificate:{clipped(holder(certificate), size=200)}"
            )
        scheme, _, token = (authorization or "").strip().partition(" ")
        if scheme.lower() != "bearer" or not (token := token.strip()):
            raise UnknownCallerError('a token is required, as "authorization: Bearer TOKEN"')
        if self._static and (caller := self._static.caller(token)):
            return caller
        if not self._jwts:
            raise UnknownCallerError("the token is not valid")
        return await self._jwts.caller(token)

    def count(self, caller: Caller, host: str) -> None:
        """Each caller may save up a second's calls. Those with no name are told apart by their hosts."""
        name = host if caller.name == "anonymous" else caller.name
        now = time.monotonic()
        most = max(self._rate, 1)
        allowance, since = self._allowances.pop(name, (most, now))
        allowance = min(most, allowance + (now - since) * self._rate)
        self._allowances[name] = allowance - (allowance >= 1), now
        if len(self._allowances) > _CALLERS_REMEMBERED:
            self._allowances.popitem(last=False)
        if allowance < 1:
            calls = "call" if self._rate == 1 else "calls"
            raise TooFastError(f"--max-rate is {self._rate:g} {calls} a second for each caller; call again later")

    async def keep_current(self) -> None:
        async with asyncio.TaskGroup() as group:
            for what, files in (("certificates", self.certificates), ("tokens", self._static)):
                if files:
                    group.create_task(_keep_renewing(what, files))
            while self._jwts:
                await self._jwts.renew()
                await asyncio.sleep(_RENEW_SECONDS)


async def _keep_renewing(what: str, files: Certificates | StaticTokens) -> None:
    complaint = ""
    # Its own, so that a token can be revoked in any outage.
    thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix=what)
    while True:
        await asyncio.sleep(_RENEW_SECONDS)
        try:
            if await asyncio.get_running_loop().run_in_executor(thread, files.renew):
                log.info(f"renewed the {what}")
            complaint = ""
        except StartError as error:
            if complaint != (complaint := str(error)):
                log.warning(f"can't renew the {what}; the last ones stay in force", reason=complaint)
