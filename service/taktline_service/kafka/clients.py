"""How to reach the brokers."""

import ssl
from typing import Any

from taktline_service.kafka.oauth import KafkaTokens
from taktline_service.settings import Settings, StartError


def client_options(settings: Settings) -> dict[str, Any]:
    """For any of aiokafka's clients. The files are read anew each time, so a reconnection takes renewed ones."""
    options: dict[str, Any] = {"bootstrap_servers": (settings.kafka or "").split(","), "client_id": "taktline"}
    uses_tls = settings.kafka_tls or bool(settings.kafka_ca or settings.kafka_cert or settings.kafka_key)
    password = settings.secret("kafka_password")
    is_oauth = settings.kafka_sasl == "OAUTHBEARER"
    if not is_oauth and (settings.kafka_oauth_url or settings.kafka_oauth_scope or settings.kafka_oauth_extensions):
        raise StartError("the flags that begin with --kafka-oauth need --kafka-sasl OAUTHBEARER")
    has_user = settings.kafka_user or (is_oauth and not settings.kafka_oauth_url)  # a ready token names its own
    if len({bool(each) for each in (settings.kafka_sasl, has_user, password)}) > 1:
        raise StartError(
            "--kafka-sasl, --kafka-user and a password in --kafka-password-file or TAKTLINE_KAFKA_PASSWORD go together"
        )
    if uses_tls:
        options |= {"security_protocol": "SSL", "ssl_context": _tls(settings)}
    if settings.kafka_sasl:
        options |= {
            "security_protocol": "SASL_SSL" if uses_tls else "SASL_PLAINTEXT",
            "sasl_mechanism": settings.kafka_sasl,
            "sasl_plain_username": settings.kafka_user,
            "sasl_plain_password": password,
            "sasl_oauth_token_provider": KafkaTokens(settings) if is_oauth else None,
        }
    return options


def _tls(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca)
    except OSError as error:
        raise StartError(f"can't use {settings.kafka_ca} (see --kafka-ca): {error.strerror}") from None
    if settings.kafka_ca:  # from 3.13, Python would refuse an authority that a plain `openssl req -x509` has made
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if settings.kafka_cert or settings.kafka_key:
        try:
            context.load_cert_chain(settings.kafka_cert or "", settings.kafka_key, password="")
        except OSError:
            raise StartError("--kafka-cert and --kafka-key must be a PEM certificate and its unencrypted key") from None
    return context
