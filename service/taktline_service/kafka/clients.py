"""How to reach the brokers."""

import ssl
from typing import Any

from taktline_service.settings import Settings, StartError


def client_options(settings: Settings) -> dict[str, Any]:
    """For any of aiokafka's clients. The files are read anew each time, so a reconnection takes renewed ones."""
    options: dict[str, Any] = {"bootstrap_servers": (settings.kafka or "").split(","), "client_id": "taktline"}
    uses_tls = settings.kafka_tls or bool(settings.kafka_ca or settings.kafka_cert or settings.kafka_key)
    password = settings.secret("kafka_password")
    if len({bool(each) for each in (settings.kafka_sasl, settings.kafka_user, password)}) > 1:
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
        }
    return options


def _tls(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca)
    except OSError as error:
        raise StartError(f"can't use {settings.kafka_ca} (see --kafka-ca): {error.strerror}") from None
    if settings.kafka_cert or settings.kafka_key:
        try:
            context.load_cert_chain(settings.kafka_cert or "", settings.kafka_key, password="")
        except OSError:
            raise StartError("--kafka-cert and --kafka-key must be a PEM certificate and its unencrypted key") from None
    return context
