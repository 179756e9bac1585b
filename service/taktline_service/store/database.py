"""Opening a database and bringing it to this release's format. All that differs between the two kinds is here."""

import math
import re
import sqlite3
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, DBAPIError, InvalidatePoolError
from sqlalchemy.pool import ConnectionPoolEntry

from taktline_service.logs import log
from taktline_service.settings import StartError

FORMAT_TABLE = "taktline_format"
_WRITES = "taktline_writes"
_MIGRATION_LOCK = 0x54616B74
_CONNECTIONS = 10
_OLDEST_SQLITE = 3, 25
_SEVERAL_HOSTS = re.compile(r"(postgres[^:]*://(?:[^/@]*@)?)([^/@?]*,[^/@?]*)([/?].*)?", re.DOTALL)
_UNUSED_SECONDS = 0.1
_OPTIONS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "15000",
    "application_name": "taktline",
    "client_encoding": "UTF8",
}
# A replica that freezes in a transaction must not keep its locks. lz4, where there is one, is ten times the faster.
_SESSION = """
SET idle_in_transaction_session_timeout = '5s';
SET statement_timeout = '30s';
SELECT set_config(name, 'lz4', false) FROM pg_settings
WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)
"""
_TRANSIENT = ("starting up", "shutting down", "recovery", "too many", "slots are reserved", "not yet accepting")


class StoreDownError(StartError):
    """It may be there in a moment."""


def open_database(location: str, password: Callable[[], str | None] = lambda: None) -> Engine:
    """For a path or URL. It connects only when it is used."""
    url = _url(location)
    if url.drivername == "sqlite":
        if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
            raise StartError(f"this Python has SQLite {sqlite3.sqlite_version}, and the store needs 3.25 or later")
        engine = create_engine(url, connect_args={"timeout": 30}, max_overflow=-1, hide_parameters=True)
        event.listen(engine, "connect", _configure_sqlite)
        event.listen(engine, "begin", _begin_sqlite)
        return engine
    url = url.set(drivername="postgresql+psycopg", query=_OPTIONS | dict(url.query))
    engine = create_engine(url, pool_size=_CONNECTIONS, max_overflow=0, hide_parameters=True)
    event.listen(
        engine, "do_connect", lambda _, __, ___, given: given.update(password=given.get("password") or password())
    )
    event.listen(engine, "connect", _configure_postgresql)
    event.listen(engine, "checkin", _note_use)
    event.listen(engine, "checkout", partial(_ping_if_unused, engine))
    return engine


def for_single_reads(engine: Engine) -> Engine:
    """PostgreSQL gives each statement its own snapshot anyway, so a transaction would only add two round trips."""
    return engine.execution_options(isolation_level="AUTOCOMMIT") if engine.dialect.name == "postgresql" else engine


def for_writing(engine: Engine) -> Engine:
    return engine.execution_options(**{_WRITES: True})


def upsert(dialect: str, table: Table) -> sqlite.Insert | postgresql.Insert:
    """An insert that has `on_conflict_do_update`, which both kinds take in the same form."""
    return sqlite.insert(table) if dialect == "sqlite" else postgresql.insert(table)


def lift_time_limit(connection: Connection) -> None:
    """For the statements of this transaction."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET LOCAL statement_timeout = 0")


def migrate(engine: Engine, afterwards: Callable[[Connection], None], may_change: bool) -> str:
    """Creates or upgrades the tables in one transaction, and gives the format. Raises StartError."""
    try:
        with for_writing(engine).begin() as connection:
            lift_time_limit(connection)
            if connection.dialect.name == "postgresql":
                connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '60s'")
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            latest = _upgrade(connection, may_change)
            afterwards(connection)
            return latest
    except (DBAPIError, StartError) as error:
        cause = " ".join(str(error.orig if isinstance(error, DBAPIError) else error).split())
        kind = StoreDownError if engine.dialect.name != "sqlite" and _will_pass(error, cause) else StartError
        raise kind(f"can't use the store {engine.url.database}: {cause}") from None


def is_unanswered(error: DBAPIError) -> bool:
    """What PostgreSQL itself refuses has a code. SQLite always answers."""
    return getattr(error.orig, "sqlstate", "") is None


def _will_pass(error: Exception, cause: str) -> bool:
    """A failure to connect has no code, so only its words tell a refusal from an outage."""
    if not isinstance(error, DBAPIError) or type(error.orig).__name__ not in ("OperationalError", "ConnectionTimeout"):
        return isinstance(error, DBAPIError) and error.connection_invalidated
    return not ("FATAL" in cause or "password" in cause) or any(words in cause for words in _TRANSIENT)


def _url(location: str) -> URL:
    try:
        url = _parsed(location) if "://" in location else URL.create("sqlite", database=location)
    except (ArgumentError, ValueError):
        raise StartError("the store must be a path, or a URL such as postgresql://user@host/taktline") from None
    if url.drivername in ("postgresql", "postgres", "postgresql+psycopg"):
        if "@" in (url.host or "") + (url.database or ""):  # what follows would be shown as the host
            raise StartError("a password in the store's URL must be percent-encoded, or use --store-password-file")
        return url
    if url.drivername != "sqlite":
        raise StartError(f"the store can be SQLite or PostgreSQL, not {url.drivername}")
    if not url.database or url.database == ":memory:" or url.host:
        raise StartError("the store must be a file, as in --store taktline.db or --store sqlite:///taktline.db")
    if not (folder := Path(url.database).parent).is_dir():
        raise StartError(f"can't use the store {url.database}: there is no folder {folder}")
    return url


def _parsed(location: str) -> URL:
    """libpq lists several hosts before the path, and SQLAlchemy in the query."""
    if not (parts := _SEVERAL_HOSTS.fullmatch(location)):
        return make_url(location)
    addresses = [urlsplit(f"//{each}") for each in parts[2].split(",")]
    query = {
        "host": ",".join(unquote(each.hostname or "") for each in addresses),
        "port": ",".join(str(each.port or 5432) for each in addresses),
        "target_session_attrs": "read-write",  # or it would stay with a standby
    }
    url = make_url(parts[1] + (parts[3] or ""))
    return url.set(query={**query, **url.query})


def _check_encoding(connection: Connection, is_new: bool) -> None:
    """SQL_ASCII converts nothing, and so holds UTF-8 as well."""
    encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
    if encoding in ("UTF8", "SQL_ASCII"):
        return
    cause = f"its encoding is {encoding}, which can't hold every id. Use a database with the encoding UTF8"
    if is_new:
        raise StartError(cause)
    log.warning("the store may refuse events", reason=cause)


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # the driver would begin transactions late, and none for a migration
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")  # what was acknowledged survives a power cut too


def _begin_sqlite(connection: Connection) -> None:
    # A transaction that read first can't wait for the write lock: it would fail at once.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get(_WRITES) else "BEGIN")


def _configure_postgresql(connection: Any, _: object) -> None:
    connection.execute(_SESSION)
    connection.commit()


def _note_use(_: object, entry: ConnectionPoolEntry) -> None:
    entry.info["used_at"] = time.monotonic()


def _ping_if_unused(engine: Engine, connection: Any, entry: ConnectionPoolEntry, _: object) -> None:
    """As `pool_pre_ping` does, which would add a round trip to each use of a busy connection."""
    if time.monotonic() - entry.info.get("used_at", math.inf) > _UNUSED_SECONDS:
        try:
            engine.dialect.do_ping(connection)
        except engine.dialect.loaded_dbapi.Error as error:
            raise InvalidatePoolError from error


def _upgrade(connection: Connection, may_change: bool) -> str:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    found = MigrationContext.configure(connection, opts={"version_table": FORMAT_TABLE}).get_current_revision()
    known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
    if found and found not in known:
        raise StartError(f"it has format {found}, from a newer release of Taktline")
    if connection.dialect.name == "postgresql":
        _check_encoding(connection, is_new=not found)
    if found != known[0]:
        if not may_change:
            raise StartError(f"it has format {found or 'none'}, not {known[0]}. Use the service's release of Taktline")
        command.upgrade(config, "head")
    return known[0]
