"""The certificates of both ports. New connections get the files as they now are."""

import ssl
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import grpc
from cryptography import x509
from cryptography.hazmat.primitives.hashes import SHA256

from taktline_service.settings import Settings, StartError, flag

_KINDS_OF_NAME: tuple[Any, ...] = x509.UniformResourceIdentifier, x509.DNSName, x509.RFC822Name, x509.IPAddress


@lru_cache(maxsize=1024)
def holder(encoded: bytes) -> str:
    """Who a certificate in PEM or DER is for: its common name, an alternative name, or failing those its digest."""
    is_pem = encoded.startswith(b"-----")
    certificate = x509.load_pem_x509_certificate(encoded) if is_pem else x509.load_der_x509_certificate(encoded)
    names = [each.value for each in certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)]
    with suppress(x509.ExtensionNotFound):
        alternatives = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        names += [name for kind in _KINDS_OF_NAME for name in alternatives.get_values_for_type(kind)]
    return str(next(filter(None, names), f"sha256:{certificate.fingerprint(SHA256()).hex()}"))


class _Loaded(NamedTuple):
    files: list[bytes | None]
    http: ssl.SSLContext
    expiry: float


class Certificates:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.is_mutual = bool(settings.tls_client_ca)
        self._loaded = self._load(self._read())
        self._given_to_grpc: _Loaded | None = None

    @property
    def expiry(self) -> float:
        return self._loaded.expiry

    def renew(self) -> bool:
        """Whether they have changed. Raises StartError, as for a key that has not caught up, and keeps the last."""
        if changed := (files := self._read()) != self._loaded.files:
            self._loaded = self._load(files)
        return changed

    def for_http(self) -> ssl.SSLContext:
        return self._loaded.http

    def for_grpc(self) -> grpc.ServerCredentials:
        first = self._configuration()
        assert first
        return grpc.dynamic_ssl_server_credentials(first, self._configuration, self.is_mutual)  # type: ignore[arg-type]

    def _configuration(self) -> grpc.ServerCertificateConfiguration | None:
        """gRPC asks before each handshake. None keeps what it has."""
        if (loaded := self._loaded) is self._given_to_grpc:
            return None
        self._given_to_grpc = loaded
        (chain, key, authorities) = loaded.files
        return grpc.ssl_server_certificate_configuration([(key or b"", chain or b"")], authorities)

    def _read(self) -> list[bytes | None]:
        files = []
        for name in ("tls_cert", "tls_key", "tls_client_ca"):
            try:
                files.append(Path(path).read_bytes() if (path := getattr(self._settings, name)) else None)
            except OSError as error:
                raise StartError(f"can't read {path} (see {flag(name)}): {error.strerror}") from None
        return files

    def _load(self, files: list[bytes | None]) -> _Loaded:
        settings = self._settings
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            context.load_cert_chain(settings.tls_cert or "", settings.tls_key, password="")
            expiry = x509.load_pem_x509_certificates(files[0] or b"")[0].not_valid_after_utc.timestamp()
        except (OSError, ValueError):
            raise StartError("--tls-cert and --tls-key must be a PEM certificate and its unencrypted key") from None
        if self.is_mutual:
            try:
                context.load_verify_locations(settings.tls_client_ca)
            except OSError:
                raise StartError("--tls-client-ca must hold PEM certificates") from None
            context.verify_mode = (
                ssl.CERT_OPTIONAL
            )  # a kubelet has none for its probes. The access demands it elsewhere
        if self._read() != files:
            raise StartError("the certificate's files changed while they were read")
        context.sni_callback = lambda connection, *_: setattr(connection, "context", self._loaded.http)
        return _Loaded(files, context, expiry)
