"""What `taktline serve` can be told. The command line imports this, so it stays light."""

import codecs
import os
from dataclasses import dataclass
from pathlib import Path

_DAY = 86_400


class StartError(Exception):
    """A command can't start as it was told to. The message is for the user."""


@dataclass(frozen=True)
class Settings:
    """No secret is among them, but for a password that is written into the store's URL."""

    host: str = "127.0.0.1"
    port: int = 50051
    http_port: int = 8080
    log_level: str = "info"
    shutdown_delay: float = 0
    grace_period: float = 20

    store: str = "taktline.db"
    store_password_file: str | None = None
    keep_versions: int = 1000
    keep_finished: int = 7 * _DAY
    keep_history: int = 0
    keep_event_ids: int = 0
    keep_dead_letters: int = 30 * _DAY

    kafka: str | None = None
    topic_prefix: str = "taktline"
    kafka_partitions: int | None = None
    kafka_tls: bool = False
    kafka_ca: str | None = None
    kafka_cert: str | None = None
    kafka_key: str | None = None
    kafka_sasl: str | None = None
    kafka_user: str | None = None
    kafka_password_file: str | None = None
    kafka_oauth_url: str | None = None
    kafka_oauth_scope: str | None = None
    kafka_oauth_extensions: str | None = None
    snapshot_interval: float = 300
    mappings: str | None = None

    workers: int | None = None
    background_time_limit: float = 10.0
    min_gain: float = 0.001
    clock: str = "events"
    tick_interval: int = 60

    tls_cert: str | None = None
    tls_key: str | None = None
    tls_client_ca: str | None = None
    tokens_file: str | None = None
    jwks: str | None = None
    jwt_issuer: str | None = None
    jwt_audience: str | None = None
    jwt_scope_claims: str = "scope,scp,roles"
    jwt_scope_prefix: str | None = None
    allow_unauthenticated: bool = False

    max_request_bytes: int = 64 * 2**20
    max_nesting: int = 32
    max_events: int = 100_000
    max_operations: int = 500_000
    max_horizon_days: int = 3650
    max_time_limit: float = 3600
    max_rate: float = 1000
    max_searches: int = 4
    max_queued_searches: int = 16
    max_watchers: int = 1000
    watch_timeout: float = 30

    def secret(self, name: str) -> str | None:
        """From the file of the setting NAME_file, or else from the environment. Read anew each time."""
        if not (path := getattr(self, f"{name}_file")):
            return os.environ.get(f"TAKTLINE_{name.upper()}") or None
        try:
            data = Path(path).read_bytes()
            is_powershells = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            return data.decode("utf-16" if is_powershells else "utf-8-sig").rstrip("\r\n")
        except (OSError, UnicodeDecodeError) as error:
            cause = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
            raise StartError(f"can't read {path} (see {flag(f'{name}_file')}): {cause}") from None


def flag(setting: str) -> str:
    return f"--{setting.replace('_', '-')}"
