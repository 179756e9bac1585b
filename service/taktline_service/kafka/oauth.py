"""Tokens for SASL OAUTHBEARER: from an issuer by client credentials, or as another program leaves them in a file."""

import time
from urllib.parse import quote_plus, urlsplit

import aiohttp
from aiokafka.abc import AbstractTokenProvider
from aiokafka.errors import KafkaConnectionError

from taktline_service.addresses import is_loopback
from taktline_service.settings import Settings, StartError

_FETCH_SECONDS = 4
_USUAL_LIFE_SECONDS = 300


class KafkaTokens(AbstractTokenProvider):  # type: ignore[misc]
    """Raises StartError for settings that can't work."""

    def __init__(self, settings: Settings) -> None:
        url = urlsplit(settings.kafka_oauth_url or "https:")
        if url.scheme != "https" and not (url.scheme == "http" and is_loopback(url.hostname or "")):
            raise StartError("--kafka-oauth-url must be an https URL, as the client's secret is sent there")
        self._settings = settings
        self._token = ""
        self._due = 0.0

    def extensions(self) -> dict[str, str]:
        pairs = (pair.partition("=") for pair in (self._settings.kafka_oauth_extensions or "").split(",") if pair)
        return {name: value for name, _, value in pairs}

    async def token(self) -> str:
        """aiokafka asks for each connection, and takes only its own errors as a reason to try again."""
        try:
            secret = self._settings.secret("kafka_password") or ""
        except StartError as error:
            raise KafkaConnectionError(str(error)) from None
        if not self._settings.kafka_oauth_url:
            return secret
        if time.monotonic() >= self._due:
            try:
                await self._fetch(self._settings.kafka_oauth_url, secret)
            except (OSError, ValueError, LookupError, TypeError, aiohttp.ClientError) as error:  # its text has the URL
                why = (
                    f"status {error.status}" if isinstance(error, aiohttp.ClientResponseError) else type(error).__name__
                )
                raise KafkaConnectionError(f"--kafka-oauth-url gave no token ({why})") from None
        return self._token

    async def _fetch(self, url: str, secret: str) -> None:
        settings = self._settings
        form = {"grant_type": "client_credentials"}
        if settings.kafka_oauth_scope:
            form["scope"] = settings.kafka_oauth_scope
        login = aiohttp.encode_basic_auth(quote_plus(settings.kafka_user or ""), quote_plus(secret))
        timeout = aiohttp.ClientTimeout(_FETCH_SECONDS)
        async with (
            aiohttp.ClientSession(timeout=timeout, trust_env=url.startswith("https"), raise_for_status=True) as session,
            session.post(url, data=form, headers={"Authorization": login}, allow_redirects=False) as response,
        ):
            answer = await response.json(content_type=None)
        self._token = str(answer["access_token"])
        self._due = time.monotonic() + float(answer.get("expires_in", _USUAL_LIFE_SECONDS)) / 2
