"""The commands that run and tend the service."""

from collections.abc import Callable
from typing import Any

import click

from taktline_service.cli.options.shared import together
from taktline_service.cli.options.value_types import COUNT, PORT, SECONDS, WORKERS, Amount, brokers, matching
from taktline_service.settings import Settings, flag

Option = Callable[[Any], Any]
_AGE = click.IntRange(0, 10**10)
_LETTER = click.IntRange(1, 2**63 - 1)


def _setting(name: str, text: str, metavar: str | None = None, kind: Any = None, **more: Any) -> Option:
    more.setdefault("envvar", f"TAKTLINE_{name.upper()}")
    more["is_flag"] = isinstance(getattr(Settings, name), bool)
    return click.option(
        flag(name), default=getattr(Settings, name), help=text, metavar=metavar, type=kind, show_envvar=True, **more
    )


_LISTENING = (
    _setting("host", "Where to listen. Beyond loopback it needs authentication.", "ADDRESS"),
    # Kubernetes sets TAKTLINE_PORT to a URL wherever a Service is named taktline.
    _setting("port", "The gRPC port; 0 takes a free one.", "N", PORT, envvar="TAKTLINE_GRPC_PORT"),
    _setting(
        "http_port", "The port of calls in JSON, the board, /metrics and the probes; 0 takes a free one.", "N", PORT
    ),
    _setting(
        "log_level",
        "The least that is logged.",
        kind=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False),
    ),
    _setting("shutdown_delay", "After SIGTERM, how long to go on taking calls while not ready.", "SECONDS", SECONDS),
    _setting("grace_period", "After SIGTERM, how soon to have exited.", "SECONDS", Amount(1e6, least=1)),
)
_STORE = (
    _setting("store", "An SQLite file, created if need be, or postgresql://USER@HOST/DATABASE.", "PATH_OR_URL"),
    _setting("store_password_file", "Has PostgreSQL's password, unless TAKTLINE_STORE_PASSWORD does.", "FILE"),
)
_RETENTION = (
    _setting("keep_versions", "How many of a plant's updates to keep for watchers.", "N", COUNT),
    _setting("keep_finished", "How long finished work stays live before it goes to the history.", "SECONDS", _AGE),
    _setting("keep_history", "How long it then stays there; 0 is for ever.", "SECONDS", _AGE),
    _setting("keep_event_ids", "How long an event is known as a duplicate; 0 is for ever.", "SECONDS", _AGE),
    _setting("keep_dead_letters", "How long a dead letter can be replayed; 0 is for ever.", "SECONDS", _AGE),
)
_KAFKA = (
    _setting("kafka", "Kafka's brokers.", "HOST:PORT", callback=brokers),
    _setting("kafka_tls", "Use TLS with them. --kafka-ca, --kafka-cert and --kafka-key imply it."),
    _setting("kafka_ca", "The authorities to trust, in place of the system's.", "FILE"),
    _setting("kafka_cert", "A client certificate for them.", "FILE"),
    _setting("kafka_key", "Its key.", "FILE"),
    _setting(
        "kafka_sasl",
        "How to log in.",
        kind=click.Choice(["SCRAM-SHA-256", "SCRAM-SHA-512", "PLAIN", "OAUTHBEARER"], case_sensitive=False),
    ),
    _setting("kafka_user", "As whom.", "NAME"),
    _setting("kafka_password_file", "Has the password, unless TAKTLINE_KAFKA_PASSWORD does.", "FILE"),
    _setting("kafka_oauth_url", "Gives tokens for that user and password. Without it, the password is one.", "URL"),
    _setting("kafka_oauth_scope", "The scope to ask it for.", "TEXT"),
    _setting(
        "kafka_oauth_extensions",
        "What to tell the brokers beside the token.",
        "NAME=VALUE,...",
        callback=matching(
            r"[A-Za-z]+=[!-+\--~]+(,[A-Za-z]+=[!-+\--~]+)*", "NAME=VALUE, or several with commas between"
        ),
    ),
)
_TOPICS = (
    _setting(
        "topic_prefix",
        "Starts each topic's name, and names the consumer group.",
        "NAME",
        callback=matching(r"[A-Za-z0-9._-]{1,200}", "a name of letters, digits, dots, dashes and underscores"),
    ),
    _setting(
        "kafka_partitions", "Of each topic that it creates.  [default: the broker's]", "N", click.IntRange(1, 10_000)
    ),
    _setting("snapshot_interval", "The least time between a plant's snapshots; 0 is never.", "SECONDS", SECONDS),
    _setting("mappings", "A mapping of other systems' messages, or a folder of them.", "PATH"),
)
_PLANNING = (
    _setting("workers", "Threads for each search.  [default: every core]", "N", WORKERS),
    _setting("background_time_limit", "How long to search in the background; 0 is never.", "SECONDS", SECONDS),
    _setting("min_gain", "The share of the objective that such a search must win.", "SHARE", Amount(1)),
    _setting(
        "clock",
        "What says what time it is: the latest event, or this machine.",
        kind=click.Choice(["events", "wall"], case_sensitive=False),
    ),
    _setting(
        "tick_interval",
        "With --clock wall, how far a quiet plant may fall behind.",
        "SECONDS",
        click.IntRange(1, 86_400),
    ),
)
_SECURITY = (
    _setting("tls_cert", "A PEM certificate chain for both ports. It may be renewed in place.", "FILE"),
    _setting("tls_key", "Its key.", "FILE"),
    _setting("tls_client_ca", "Demand client certificates from these authorities.", "FILE"),
    _setting("tokens_file", "Has the static bearer tokens as JSON, unless TAKTLINE_TOKENS does.", "FILE"),
    _setting("jwks", "Take JWTs that are signed with these keys.", "URL_OR_FILE"),
    _setting("jwt_issuer", "Their iss.", "TEXT"),
    _setting("jwt_audience", "Their aud.", "TEXT"),
    _setting("jwt_scope_claims", "The claims that have their scopes, such as realm_access.roles.", "NAME,..."),
    _setting("jwt_scope_prefix", "What the issuer puts before each scope.", "TEXT"),
    _setting("allow_unauthenticated", "Listen beyond loopback though anyone may call."),
)
_LIMITS = (
    _setting("max_request_bytes", "Of a request or a Kafka record.", "N", click.IntRange(1000, 2**31 - 1)),
    _setting("max_nesting", "Of a request or a Kafka record in JSON.", "N", click.IntRange(1, 100)),
    _setting("max_events", "In one call.", "N", COUNT),
    _setting("max_operations", "In a problem or a live plant.", "N", click.IntRange(1, 2_000_000)),
    _setting(
        "max_horizon_days", "How far ahead an order may be released, or work pinned.", "N", click.IntRange(1, 36_500)
    ),
    _setting("max_time_limit", "Of a call's search.", "SECONDS", SECONDS),
    _setting("max_rate", "Calls a second, for each caller.", "N", Amount(1e9, least=0.01)),
    _setting("max_searches", "The calls that search at a time.", "N", click.IntRange(1, 1000)),
    _setting("max_queued_searches", "Those that may wait for their turn.", "N", click.IntRange(0)),
    _setting("max_watchers", "Open WatchSchedule calls.", "N", COUNT),
    _setting(
        "watch_timeout", "A watcher that takes nothing for so long is cut off.", "SECONDS", Amount(1e6, least=0.1)
    ),
)


@click.command()
@together(*_LISTENING, *_STORE, *_RETENTION, *_KAFKA, *_TOPICS, *_PLANNING, *_SECURITY, *_LIMITS)
def serve(**settings: Any) -> None:
    """Run the service until SIGTERM or Ctrl-C.

    Once it listens, it prints its two addresses as one line of JSON. Logs go to standard error.
    """
    from taktline_service import server

    server.serve(Settings(**settings))


@click.command("map")
@click.argument("mapping")
@click.argument("sample")
def map_sample(mapping: str, sample: str) -> None:
    """Print the events that a mapping makes of a message, as JSON Lines.

    SAMPLE is a file of JSON, or - for standard input.
    """
    from taktline_service.cli.actions import mapping as trying

    trying.map_sample(mapping, sample)


@click.group()
def store() -> None:
    """Tend the service's database."""


@store.command()
@together(*_STORE)
def migrate(**settings: Any) -> None:
    """Create the tables, or bring them to this release's format."""
    from taktline_service.cli.actions import operating

    operating.migrate(Settings(**settings))


@store.command()
@together(*_STORE)
@click.option(
    "--skip", type=click.IntRange(1, 10**12), default=10**8, metavar="N", help="More versions than were lost."
)
def resume(skip: int, **settings: Any) -> None:
    """After restoring a backup, and before starting the service, move each plant past the versions that were lost.

    Watchers and Kafka's readers then get a snapshot.
    """
    from taktline_service.cli.actions import operating

    operating.resume(Settings(**settings), skip)


@click.group()
def dead_letters() -> None:
    """List and replay the Kafka records that could not be used."""


_plant = click.option("--plant", metavar="ID", help="Only this plant's.")


@dead_letters.command("list")
@together(*_STORE, _plant)
@click.option("--replayed", is_flag=True, help="Also those that have been replayed.")
def list_letters(plant: str | None, replayed: bool, **settings: Any) -> None:
    """Print each as a line of JSON, oldest first."""
    from taktline_service.cli.actions import operating

    operating.list_letters(Settings(**settings), plant, replayed)


@dead_letters.command()
@click.argument("letter", metavar="ID", type=_LETTER)
@together(*_STORE)
def show(letter: int, **settings: Any) -> None:
    """Write one's value as it came. On a terminal, control characters are spelled out."""
    from taktline_service.cli.actions import operating

    operating.show_letter(Settings(**settings), letter)


@dead_letters.command()
@click.argument("ids", nargs=-1, type=_LETTER)
@together(*_STORE, *_KAFKA, _plant)
@click.option("--all", "every", is_flag=True, help="All that have not been replayed.")
def replay(ids: tuple[int, ...], plant: str | None, every: bool, **settings: Any) -> None:
    """Send them again, byte for byte, to where they came from."""
    if [bool(ids), plant is not None, every].count(True) != 1:
        raise click.UsageError("give one of IDS, --plant and --all.")
    if not settings["kafka"]:
        raise click.UsageError("give the brokers with --kafka.")
    from taktline_service.cli.actions import operating

    operating.replay_letters(Settings(**settings), ids, plant)
