"""Opening a database and bringing it to this release's format. All that is particular to SQLite is here."""

import sqlite3
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from taktline_service.settings import StartError

FORMAT_TABLE = "taktline_format"
_WRITES = "taktline_writes"


def open_database(location: str) -> Engine:
    """The database at a path or URL, created or migrated as needed."""
    url = _url(location)
    engine = create_engine(url, connect_args={"timeout": 30}, max_overflow=-1, hide_parameters=True)
    event.listen(engine, "connect", _configure)
    event.listen(engine, "begin", _begin)
    try:
        with for_writing(engine).begin() as connection:
            _migrate(connection)
    except (DBAPIError, StartError) as error:
        engine.dispose()
        cause = error.orig if isinstance(error, DBAPIError) else error
        raise StartError(f"can't use the store {url.database}: {cause}") from error
    return engine


def for_writing(engine: Engine) -> Engine:
    return engine.execution_options(**{_WRITES: True})


def _url(location: str) -> URL:
    try:
        url = make_url(location) if "://" in location else URL.create("sqlite", database=location)
    except (ArgumentError, ValueError) as error:
        raise StartError("the store must be a path or a URL such as sqlite:///taktline.db") from error
    if url.drivername != "sqlite":
        raise StartError(f"this release stores in SQLite only, not in {url.drivername}: give --store a path")
    if not url.database or url.database == ":memory:" or url.host:
        raise StartError("the store must be a file, as in --store taktline.db or --store sqlite:///taktline.db")
    if not (folder := Path(url.database).parent).is_dir():
        raise StartError(f"can't use the store {url.database}: there is no folder {folder}")
    return url


def _configure(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # the driver would begin transactions late, and none for a migration
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")  # what was acknowledged survives a power cut too


def _begin(connection: Connection) -> None:
    # A transaction that read first can't wait for the write lock: it would fail at once.
    connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get(_WRITES) else "BEGIN")


def _migrate(connection: Connection) -> None:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    found = MigrationContext.configure(connection, opts={"version_table": FORMAT_TABLE}).get_current_revision()
    if found and found not in {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}:
        raise StartError(f"it has format {found}, from a newer release of Taktline")
    command.upgrade(config, "head")
