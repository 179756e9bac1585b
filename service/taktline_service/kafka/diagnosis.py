"""Why no broker can be reached. aiokafka says the same whatever the cause."""

import asyncio
import os
import socket
import ssl
from contextlib import suppress
from typing import Any

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest

from taktline_service.addresses import address

_TIMEOUT_MS = 5000


async def why_unreachable(options: dict[str, Any]) -> str | None:
    """For each of the brokers that were given. None if one of them answers."""
    hosts = [(host, port) for host, port, _ in collect_hosts(options["bootstrap_servers"], randomize=False)]
    login = {name: value for name, value in options.items() if name != "bootstrap_servers"}
    causes = await asyncio.gather(*(_cause(host, port, login) for host, port in hosts))
    if not all(causes):
        return None
    return "; ".join(f"{address(*host)}: {cause}" for host, cause in zip(hosts, causes, strict=True))


async def _cause(host: str, port: int, login: dict[str, Any]) -> str | None:
    try:
        connection = await create_conn(host, port, request_timeout_ms=_TIMEOUT_MS, **login)
    except (OSError, errors.KafkaError, ValueError) as error:
        return _in_words(error)
    try:
        with suppress(OSError, errors.KafkaError):
            if (await connection.send(MetadataRequest([]))).brokers:
                return None
    finally:
        connection.close()
    if login.get("sasl_mechanism") == "OAUTHBEARER":  # aiokafka takes the refusal for a success
        return "the broker refused the OAuth token"
    return "the broker closed the connection, as it does if it demands a login (see --kafka-sasl)"


def _in_words(error: Exception) -> str:
    match error:
        case errors.SaslAuthenticationFailed():
            return f"the broker refused the user or the password (see --kafka-user): {_words_of(error)}"
        case errors.UnsupportedSaslMechanismError() | errors.IllegalSaslStateError():
            return "the broker doesn't take this kind of login on this port (see --kafka-sasl)"
        case ssl.SSLCertVerificationError():
            return f"the broker's certificate is not trusted (see --kafka-ca): {error.verify_message}"
        case ssl.SSLError():
            return f"TLS failed (see --kafka-tls and --kafka-cert): {error.reason}"
        case socket.gaierror():
            return "there is no such host"
        case TimeoutError():
            return "it doesn't answer"
        case OSError(errno=int(number)) if not isinstance(error, ConnectionResetError):
            return os.strerror(number).lower()
        case errors.KafkaConnectionError() if "--kafka" in _words_of(error):
            return _words_of(error)
    return "the broker closed the connection, as it does if only one side uses TLS, or if it wants another --kafka-cert"


def _words_of(error: Exception) -> str:
    return " ".join(map(str, error.args))
