"""The store's reads and writes, in SQL that SQLite and PostgreSQL both take."""

import time
from collections.abc import Callable, Collection, Iterable

from sqlalchemy import Connection, Table, and_, delete, insert, select, tuple_, update
from sqlalchemy.exc import IntegrityError

from taktline.stream import Watermarks, restored
from taktline.v1 import Problem, RescheduleRequest, Schedule, ScheduleUpdate
from taktline_service.store.activations import Activations, oldest_activation
from taktline_service.store.database import StoreDownError, for_writing, migrate, open_database, upsert
from taktline_service.store.history import add_history, read_history
from taktline_service.store.letters import Letters, add_letter
from taktline_service.store.offsets import advance, handled, rows_of
from taktline_service.store.records import (
    ConflictError,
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
    dead_letters,
    events,
    history,
    offsets,
    plants,
    publications,
    summaries,
    updates,
    write_leases,
)
from taktline_service.store.versions import delete_plant, deleted_at, last_version

_FIGURES = "version", "objective", "late_orders", "now", "unplanned"
_IDS_PER_QUERY = 500
_ROWS_PER_READ = 16
_ROWS_PER_DELETION = 5000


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
        self._keep_versions = keep_versions
        self._publishing = publishing
        self._format = ""
        self.letters = Letters(self._reader, self._writer)
        self._may_migrate = may_migrate
        self.activations = Activations(self._reader, self._writer)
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
        """The plant's state, which is `cached` itself if that is still current."""
        with self._reader.connect() as connection:
            return _live(connection, plant_id, cached)

    def write_context(
        self,
        plant_id: str,
        cached: Live | None = None,
        event_ids: Iterable[str] = (),
        partitions: Collection[Partition] = (),
    ) -> WriteContext:
        """The state is read first, so if the rest is newer, a commit on top of that state is refused."""
        ids = list(event_ids)
        applied = set[str]()
        query = select(events.c.event_id).where(events.c.plant_id == plant_id)
        with self._reader.connect() as connection:
            live = _live(connection, plant_id, cached)
            deleted = 0 if live else deleted_at(connection, plant_id)
            for i in range(0, len(ids), _IDS_PER_QUERY):
                applied.update(connection.scalars(query.where(events.c.event_id.in_(ids[i : i + _IDS_PER_QUERY]))))
            holder = connection.scalar(
                select(write_leases.c.holder).where(
                    write_leases.c.plant_id == plant_id, write_leases.c.until > time.time()
                )
            )
            return WriteContext(live, applied, handled(connection, plant_id, partitions), holder, deleted)

    def handled(self, plant_id: str, partitions: Collection[Partition]) -> dict[Partition, int]:
        with self._reader.connect() as connection:
            return handled(connection, plant_id, partitions)

    def set_lease(self, plant_id: str, holder: str, seconds: float) -> None:
        """Asks other processes to wait, unless one has asked first. 0 ends that. Only fairness rests on the clocks."""
        lease = {"holder": holder, "until": seconds and time.time() + seconds}
        with self._writer.begin() as connection:
            is_free = (write_leases.c.holder == holder) | (write_leases.c.until <= time.time())
            statement = upsert(connection, write_leases).values(plant_id=plant_id, **lease)
            connection.execute(
                statement.on_conflict_do_update(index_elements=write_leases.primary_key, set_=lease, where=is_free)
            )

    def history(self, query: HistoryQuery) -> HistoryPage:
        with self._reader.connect() as connection:
            return read_history(connection, query)

    def updates_after(self, plant_id: str, version: int) -> list[KeptUpdate]:
        """The first few kept updates after a version. Older ones may be gone."""
        query = select(updates.c.body, updates.c.sent_at)
        query = query.where(updates.c.plant_id == plant_id, updates.c.version > version)
        with self._reader.connect() as connection:
            rows = connection.execute(query.order_by(updates.c.version).limit(_ROWS_PER_READ)).all()
        return [KeptUpdate(ScheduleUpdate.FromString(row.body), row.sent_at) for row in rows]

    def commit(self, transaction: Transaction) -> None:
        """Raises ConflictError."""
        plant_id = transaction.plant_id
        revision = transaction.revision
        with self._writer.begin() as connection:
            if revision:
                _swap(connection, plant_id, revision)
                self._add_update(connection, plant_id, revision)
                add_history(connection, plant_id, revision.history)
                if revision.calls_for_a_search:
                    claim_by_writing(connection, plant_id)
            if transaction.deletion:
                delete_plant(connection, transaction.deletion)
            for partition, offset in sorted(transaction.offsets.items()):  # in one order, so that none deadlock
                advance(connection, partition, plant_id, transaction.firsts.get(partition), offset)
            for letter in transaction.dead_letters:
                add_letter(connection, letter)

    def _add_update(self, connection: Connection, plant_id: str, revision: Revision) -> None:
        version = revision.live.version
        key = {"plant_id": plant_id, "version": version}
        row = {**key, "sent_at": revision.sent_at, "body": revision.update.SerializeToString()}
        activating_since = oldest_activation(connection, plant_id)
        if activating_since is not None:
            row["events"] = RescheduleRequest(events=revision.events).SerializeToString()
        connection.execute(insert(updates), row)
        if ids := revision.update.event_ids:
            connection.execute(
                insert(events), [{**key, "event_id": each, "stored_at": int(time.time())} for each in ids]
            )
        if version > self._keep_versions:
            old = delete(updates).where(
                updates.c.plant_id == plant_id, updates.c.version <= version - self._keep_versions
            )
            if activating_since is not None:
                old = old.where(updates.c.version <= activating_since)
            if self._publishing:
                published = select(publications.c.version).where(publications.c.plant_id == plant_id)
                old = old.where(updates.c.version <= published.scalar_subquery())
            connection.execute(old)

    def offsets(self, partition: Partition) -> dict[str, int]:
        """The next offset of the partition as a whole, under `NO_PLANT`, and of each plant that is ahead of that."""
        with self._reader.connect() as connection:
            rows = connection.execute(select(offsets).where(rows_of(partition)))
            return {row.plant_id: row.next_offset for row in rows}

    def forget_offsets(self, partition: Partition) -> None:
        with self._writer.begin() as connection:
            connection.execute(delete(offsets).where(rows_of(partition)))

    def published(self, plant_id: str) -> int:
        with self._reader.connect() as connection:
            return connection.scalar(select(publications.c.version).where(publications.c.plant_id == plant_id)) or 0

    def unpublished_deletions(self) -> list[str]:
        """The plants that are not live, and of which Kafka has yet to hear that."""
        later = select(updates).where(
            updates.c.plant_id == publications.c.plant_id, updates.c.version > publications.c.version
        )
        is_live = publications.c.plant_id.in_(select(summaries.c.plant_id))
        with self._reader.connect() as connection:
            return list(connection.scalars(select(publications.c.plant_id).where(~is_live, later.exists())))

    def mark_published(self, plant_id: str, version: int) -> None:
        earlier = and_(publications.c.plant_id == plant_id, publications.c.version < version)
        with self._writer.begin() as connection:
            connection.execute(update(publications).where(earlier).values(version=version))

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


def _live(connection: Connection, plant_id: str, cached: Live | None) -> Live | None:
    mine = plants.c.plant_id == plant_id
    if cached and connection.scalar(select(plants.c.version).where(mine)) == cached.version:
        return cached
    if not (row := connection.execute(select(plants).where(mine)).first()):
        return None
    watermarks = Watermarks.read(row.signals)
    state = restored(Problem.FromString(row.problem), Schedule.FromString(row.schedule), watermarks)
    return Live(row.version, state.problem, state.schedule, watermarks, state)


def _swap(connection: Connection, plant_id: str, revision: Revision) -> None:
    """Stores the state only on top of the one that it was made from, which fences a writer whose copy is stale."""
    live = revision.live
    state = {
        "version": live.version,
        "problem": live.problem.SerializeToString(),
        "schedule": live.schedule.SerializeToString(),
        "signals": live.watermarks.written(),
    }
    before = live.version - 1 - revision.skips
    is_before = and_(plants.c.plant_id == plant_id, plants.c.version == before)
    if not connection.execute(update(plants).where(is_before), state).rowcount:
        try:
            connection.execute(insert(plants), {"plant_id": plant_id, **state})
        except IntegrityError as error:
            raise ConflictError from error
        if last_version(connection, plant_id) != before:
            raise ConflictError
        connection.execute(
            upsert(connection, publications).on_conflict_do_nothing(), {"plant_id": plant_id, "version": 0}
        )
    _summarise(connection, plant_id, live)


def _summarise(connection: Connection, plant_id: str, live: Live) -> None:
    figures = {name: getattr(live.summary, name) for name in _FIGURES}
    if not connection.execute(update(summaries).where(summaries.c.plant_id == plant_id), figures).rowcount:
        connection.execute(insert(summaries), {"plant_id": plant_id, **figures})


def _summarise_the_rest(connection: Connection) -> None:
    """The plants of an older format. It takes the engine, which a migration must not depend on."""
    for plant_id in connection.scalars(select(plants.c.plant_id).except_(select(summaries.c.plant_id))).all():
        if live := _live(connection, plant_id, cached=None):
            _summarise(connection, plant_id, live)
