"""What `taktline serve` can be told. The command line imports this, so it stays light."""

from dataclasses import dataclass


class StartError(Exception):
    """The service can't start as it was told to. The message is for the user."""


@dataclass(frozen=True)
class Settings:
    host: str = "127.0.0.1"
    port: int = 50051
    http_port: int = 8080
    store: str = "taktline.db"
    kafka: str | None = None
    topic_prefix: str = "taktline"
    workers: int | None = None
    background_time_limit: float = 10.0
    min_gain: float = 0.001
    keep_versions: int = 1000
    keep_finished: int = 7 * 86_400
    clock: str = "events"
    tick_interval: int = 60
    log_level: str = "info"
