"""The store's reads and writes, in SQL that SQLite and PostgreSQL both take."""

import secrets
import time
from collections.abc import Callable, Collection
from itertools import takewhile
from typing import Any

from google.protobuf.message import DecodeError
from sqlalchemy import Connection, Row, Table, Text, bindparam, delete, insert, select, tuple_, update
from sqlalchemy.exc import DBAPIError, IntegrityError

from taktline.v1 import RescheduleRequest, ScheduleUpdate
from taktline_service.store.activations import Activations, oldest_activation
from taktline_service.store.database import (
    StoreDownError,
    for_single_reads,
    for_writing,
    migrate,
    open_database,
    upsert,
)
from taktline_service.store.event_ids import EventId, applied_among, id_rows
from taktline_service.store.history import add_history, read_history
from taktline_service.store.inserting import insert_all
from taktline_service.store.journal import (
    checksum,
    compact,
    delta_row,
    read_plant,
    read_snapshot,
    replace_plant,
    snapshot_row,
)
from taktline_service.store.letters import Letters, add_letter
from taktline_service.store.offsets import advance, handled, inherit, rows_of
from taktline_service.store.publications import Publications
from taktline_service.store.records import (
    ConflictError,
    DamagedPlantError,
    HistoryPage,
    HistoryQuery,
    KeptUpdate,
    Live,
    Partition,
    Revision,
    Summary,
    Transaction,
    WriteContext,
)
from taktline_service.store.search_claims import SearchClaims, claim_by_writing
from taktline_service.store.tables import (
    changes,
    dead_letters,
    events,
    history,
    offsets,
    publications,
    snapshots,
    summaries,
    trial_writes,
    updates,
    write_leases,
)
from taktline_service.store.versions import delete_plant, deleted_at, last_version
from taktline_service.store.write_position import read_write_position

UPDATES_PER_READ = 16
_FIGURES = "version", "objective", "late_orders", "now", "unplanned"
_ROWS_PER_DELETION = 5000
_DROPS_PER_TURNOVER = 50
"""Old updates go a few at a time, so up to a fiftieth more are kept than is asked."""

# Each event needs these, and building a statement takes longer than running it.
_PLANT = bindparam("plant", type_=Text)
_MOVE_ON = update(summaries).where(summaries.c.plant_id == _PLANT, summaries.c.version == bindparam("before"))
_KEPT_UPDATES = select(*updates.c["plant_id", "version", "body", "sent_at", "checksum", "headline"])
_DROP_OLD = delete(updates).where(updates.c.plant_id == _PLANT, updates.c.version <= bindparam("until"))
_DROP_PUBLISHED = _DROP_OLD.where(
    updates.c.version <= select(publications.c.version).where(publications.c.plant_id == _PLANT).scalar_subquery()
)


class Store:
    def __init__(
        self,
        location: str,
        keep_versions: int = 1000,
        publishing: bool = False,
        password: Callable[[], str | None] = lambda: None,
        may_be_down: bool = False,
        may_migrate: bool = True,
    ) -> None:
        """While `publishing`, an update is kept until it is published, however old. Raises StartError."""
        self._reader = open_database(location, password)
        self._writer = for_writing(self._reader)
        self._single_reader = for_single_reads(self._reader)
        self.has_refused_a_write = False
        """For another reason than an outage or a conflict, as when it is full."""
        self._keep_versions = keep_versions
        self._publishing = publishing
        self._format = ""
        self.letters = Letters(self._reader, self._writer)
        self._may_migrate = may_migrate
        self.activations = Activations(self._reader, self._writer)
        self.publications = Publications(self._reader, self._writer)
        self.search_claims = SearchClaims(self._reader, self._writer)
        try:
            self.migrate()
        except Exception as error:
            self.close()
            if not (may_be_down and isinstance(error, StoreDownError)):
                raise

    def migrate(self) -> str:
        """Gives the format. Once it has succeeded it does nothing."""
        self._format = self._format or migrate(self._reader, _summarise_the_rest, self._may_migrate)
        return self._format

    def close(self) -> None:
        self._reader.dispose()

    def try_writing(self, size: int) -> None:
        """Raises what a commit of so many bytes would, in a store that is full or read-only."""
        writer = secrets.token_hex(8)
        try:
            with self._writer.begin() as connection:
                connection.execute(insert(trial_writes), {"writer": writer, "filler": secrets.token_bytes(size)})
                connection.execute(delete(trial_writes).where(trial_writes.c.writer == writer))
        except DBAPIError:
            self._reader.dispose()  # a new connection may find another host, or be allowed to write
            raise

    def summaries(self) -> dict[str, Summary]:
        query = select(*summaries.c["plant_id", *_FIGURES], publications.c.version.label("published"))
        with self._reader.connect() as connection:
            rows = connection.execute(query.join(publications, publications.c.plant_id == summaries.c.plant_id))
            return {plant_id: Summary(*figures) for plant_id, *figures in rows}

    def version(self, plant_id: str) -> int:
        """0 for a plant that is not live."""
        with self._reader.connect() as connection:
            return connection.scalar(select(summaries.c.version).where(summaries.c.plant_id == plant_id)) or 0

    def live(self, plant_id: str, cached: Live | None = None) -> Live | None:
        """The plant's state, which is `cached` itself if that is still current. Raises DamagedPlantError."""
        return self.write_context(plant_id, cached).live

    def write_context(
        self,
        plant_id: str,
        cached: Live | None = None,
        event_ids: Collection[EventId] = (),
        partitions: Collection[Partition] = (),
    ) -> WriteContext:
        """The state is read first, so if the rest is newer, a commit on top of that state is refused."""
        with self._single_reader.connect() as connection:
            position = read_write_position(connection, plant_id, event_ids, partitions)
            version, holder = position.version, position.lease_holder
            live = cached if cached and cached.version == version else None
            if live and not position.may_know_ids:
                return WriteContext(live, set(), position.handled, holder, 0)
            if version and not live:
                live = read_plant(connection, plant_id, version, cached)
            deleted = 0 if live else deleted_at(connection, plant_id)
            applied = applied_among(connection, plant_id, event_ids)
            return WriteContext(live, applied, handled(connection, plant_id, partitions), holder, deleted)

    def handled(self, plant_id: str, partitions: Collection[Partition]) -> dict[Partition, int]:
        with self._reader.connect() as connection:
            return handled(connection, plant_id, partitions)

    def set_lease(self, plant_id: str, holder: str, seconds: float) -> None:
        """Asks other processes to wait, unless one has asked first. 0 ends that. Only fairness rests on the clocks."""
        lease = {"holder": holder, "until": seconds and time.time() + seconds}
        with self._writer.begin() as connection:
            is_free = (write_leases.c.holder == holder) | (write_leases.c.until <= time.time())
            statement = upsert(connection.dialect.name, write_leases).values(plant_id=plant_id, **lease)
            connection.execute(
                statement.on_conflict_do_update(index_elements=write_leases.primary_key, set_=lease, where=is_free)
            )

    def history(self, query: HistoryQuery) -> HistoryPage:
        with self._reader.connect() as connection:
            return read_history(connection, query)

    def updates_after(self, plant_id: str, version: int) -> list[KeptUpdate]:
        """The first few kept updates after a version. Older ones may be gone. Raises DamagedPlantError.

        They end before one that is damaged, unless that is the first.
        """
        query = _KEPT_UPDATES.where(updates.c.plant_id == plant_id, updates.c.version > version)
        with self._reader.connect() as connection:
            rows = connection.execute(query.order_by(updates.c.version).limit(UPDATES_PER_READ)).all()
        kept = list(takewhile(lambda each: each is not None, map(_intact_update, rows)))
        if rows and not kept:
            raise DamagedPlantError(plant_id, rows[0].version, f"the update of version {rows[0].version} can't be read")
        return [each for each in kept if each]

    def updates_of_note(self, plant_id: str, count: int) -> list[KeptUpdate]:
        """The latest that have a headline and are not damaged, oldest first."""
        query = _KEPT_UPDATES.where(updates.c.plant_id == plant_id, updates.c.headline.is_not(None))
        with self._reader.connect() as connection:
            rows = connection.execute(query.order_by(updates.c.version.desc()).limit(count)).all()
        return [kept for row in reversed(rows) if (kept := _intact_update(row))]

    def commit(self, transaction: Transaction) -> None:
        """Raises ConflictError."""
        plant_id = transaction.plant_id
        revision = transaction.revision
        snapshot = snapshot_row(plant_id, revision.live) if revision and not revision.delta else {}
        with self._writer.begin() as connection:
            if revision:
                _swap(connection, plant_id, revision)
                if snapshot:
                    replace_plant(connection, plant_id, snapshot)
                self._add_version(connection, plant_id, revision)
                add_history(connection, plant_id, revision.history)
            if transaction.deletion:
                delete_plant(connection, transaction.deletion)
            for partition, offset in sorted(transaction.offsets.items()):  # in one order, so that none deadlock
                advance(connection, partition, plant_id, transaction.firsts.get(partition), offset)
            for letter in transaction.dead_letters:
                add_letter(connection, letter)

    def snapshot(self, plant_id: str, live: Live) -> None:
        """Stores a version whole, in place of the changes that led to it."""
        row = snapshot_row(plant_id, live)
        with self._writer.begin() as connection:
            compact(connection, plant_id, row)

    def _add_version(self, connection: Connection, plant_id: str, revision: Revision) -> None:
        version = revision.live.version
        body = revision.update.SerializeToString()
        row: dict[str, object] = {"plant_id": plant_id, "version": version, "sent_at": revision.sent_at, "body": body}
        row["checksum"] = checksum(plant_id, version, body)
        row["headline"] = revision.headline
        activating_since = oldest_activation(connection, plant_id)
        if activating_since is not None:
            row["events"] = RescheduleRequest(events=revision.events).SerializeToString()
        deltas = [delta_row(plant_id, version, revision.delta)] if revision.delta else []
        ids = id_rows(plant_id, version, map(EventId.of, revision.events))
        insert_all(connection, {changes: deltas, updates: [row], events: ids})
        if version > self._keep_versions and version % (self._keep_versions // _DROPS_PER_TURNOVER + 1) == 0:
            until = min(version - self._keep_versions, version if activating_since is None else activating_since)
            connection.execute(_DROP_PUBLISHED if self._publishing else _DROP_OLD, {"plant": plant_id, "until": until})

    def offsets(self, partition: Partition) -> dict[str, int]:
        """The next offset of the partition as a whole, under `NO_PLANT`, and of each plant that is ahead of that."""
        with self._reader.connect() as connection:
            rows = connection.execute(select(offsets).where(rows_of(partition)))
            return {row.plant_id: row.next_offset for row in rows}

    def inherit_offsets(self, partition: Partition) -> None:
        with self._writer.begin() as connection:
            inherit(connection, partition)

    def forget_offsets(self, partition: Partition) -> None:
        with self._writer.begin() as connection:
            connection.execute(delete(offsets).where(rows_of(partition) | rows_of(partition.without_topic_id)))

    def forget_some(self, event_ids: int, finished: int, letters: int) -> bool:
        """Of what has been kept for more than these seconds, where 0 is for ever. Says whether there may be more."""
        ages = {events: event_ids, history: finished, dead_letters: letters}
        return max((self._forget(table, age) for table, age in ages.items() if age), default=0) == _ROWS_PER_DELETION

    def _forget(self, table: Table, age: int) -> int:
        old = select(*table.primary_key).where(table.c.stored_at < int(time.time()) - age)
        if table is dead_letters:
            old = old.where(table.c.published)
        with self._writer.begin() as connection:
            return connection.execute(
                delete(table).where(tuple_(*table.primary_key).in_(old.limit(_ROWS_PER_DELETION)))
            ).rowcount


def _intact_update(row: Row[Any]) -> KeptUpdate | None:
    if row.checksum not in (None, checksum(row.plant_id, row.version, row.body)):
        return None
    try:
        return KeptUpdate(ScheduleUpdate.FromString(row.body), row.sent_at, row.headline)
    except DecodeError:
        return None


def _swap(connection: Connection, plant_id: str, revision: Revision) -> None:
    """Moves the plant on only from the version that the revision was made from, which fences a stale writer."""
    figures = _figures(revision.live) | (claim_by_writing() if revision.calls_for_a_search else {})
    before = revision.live.version - 1 - revision.skips
    if connection.execute(_MOVE_ON, {"plant": plant_id, "before": before, **figures}).rowcount:
        return
    try:
        connection.execute(insert(summaries), {"plant_id": plant_id, **figures})
    except IntegrityError as error:
        raise ConflictError from error
    if revision.delta or last_version(connection, plant_id) != before:
        raise ConflictError
    connection.execute(
        upsert(connection.dialect.name, publications).on_conflict_do_nothing(), {"plant_id": plant_id, "version": 0}
    )


def _figures(live: Live) -> dict[str, object]:
    return {name: getattr(live.summary, name) for name in _FIGURES}


def _summarise_the_rest(connection: Connection) -> None:
    """The plants of an older format. It takes the engine, which a migration must not depend on."""
    for plant_id in connection.scalars(select(snapshots.c.plant_id).except_(select(summaries.c.plant_id))).all():
        try:
            live = read_snapshot(connection, plant_id, latest=0)
            assert live
            figures = _figures(live)
        except DamagedPlantError as damage:  # which must not keep the other plants from starting
            figures = {"version": damage.version, "objective": 0, "late_orders": 0}
        connection.execute(insert(summaries), {"plant_id": plant_id, **figures})
