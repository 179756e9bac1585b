"""The store's reads and writes, in SQL that any database takes."""

from base64 import b64decode, b64encode
from collections.abc import Collection, Iterable

from sqlalchemy import ColumnElement, Connection, and_, delete, insert, select, update
from sqlalchemy.exc import IntegrityError

from taktline.stream import Signals
from taktline.v1 import Problem, Schedule, ScheduleUpdate
from taktline_service.store.database import for_writing, open_database
from taktline_service.store.history import add_history, read_history
from taktline_service.store.records import (
    NO_PLANT,
    DeadLetter,
    HistoryPage,
    HistoryQuery,
    KeptUpdate,
    Live,
    Partition,
    Revision,
    Transaction,
)
from taktline_service.store.tables import dead_letters, events, offsets, plants, publications, updates

_IDS_PER_QUERY = 500
_ROWS_PER_READ = 16


class ConflictError(Exception):
    """Another process stored the plant's next version first."""


class Store:
    def __init__(self, location: str, keep_versions: int = 1000, publishing: bool = False) -> None:
        """While `publishing`, an update is kept until it is published, however old."""
        self._reader = open_database(location)
        self._writer = for_writing(self._reader)
        self._keep_versions = keep_versions
        self._publishing = publishing

    def close(self) -> None:
        self._reader.dispose()

    def plant_ids(self) -> list[str]:
        with self._reader.connect() as connection:
            return list(connection.scalars(select(plants.c.plant_id)))

    def live(self, plant_id: str, cached: Live | None = None) -> Live | None:
        """The plant's state, which is `cached` itself if that is still current."""
        mine = plants.c.plant_id == plant_id
        with self._reader.connect() as connection:
            if cached and connection.scalar(select(plants.c.version).where(mine)) == cached.version:
                return cached
            row = connection.execute(select(plants).where(mine)).first()
        if not row:
            return None
        problem, schedule = Problem.FromString(row.problem), Schedule.FromString(row.schedule)
        return Live(row.version, problem, schedule, Signals.read(row.signals))

    def history(self, query: HistoryQuery) -> HistoryPage:
        with self._reader.connect() as connection:
            return read_history(connection, query)

    def applied(self, plant_id: str, event_ids: Iterable[str]) -> set[str]:
        """Those of the ids that have taken effect."""
        ids, found = list(event_ids), set[str]()
        query = select(events.c.event_id).where(events.c.plant_id == plant_id)
        with self._reader.connect() as connection:
            for i in range(0, len(ids), _IDS_PER_QUERY):
                found.update(connection.scalars(query.where(events.c.event_id.in_(ids[i : i + _IDS_PER_QUERY]))))
        return found

    def updates_after(self, plant_id: str, version: int) -> list[KeptUpdate]:
        """The first few kept updates after a version. Older ones may be gone."""
        query = select(updates).where(updates.c.plant_id == plant_id, updates.c.version > version)
        with self._reader.connect() as connection:
            rows = connection.execute(query.order_by(updates.c.version).limit(_ROWS_PER_READ))
            return [KeptUpdate(ScheduleUpdate.FromString(row.body), row.sent_at) for row in rows]

    def commit(self, transaction: Transaction) -> None:
        with self._writer.begin() as connection:
            if transaction.revision:
                _swap(connection, transaction.plant_id, transaction.revision.live)
                self._add_update(connection, transaction.plant_id, transaction.revision)
                add_history(connection, transaction.plant_id, transaction.revision.history)
            for partition, offset in transaction.offsets.items():
                _advance(connection, partition, transaction.plant_id, offset)
            for letter in transaction.dead_letters:
                _add_dead_letter(connection, letter)

    def _add_update(self, connection: Connection, plant_id: str, revision: Revision) -> None:
        version = revision.live.version
        key = {"plant_id": plant_id, "version": version}
        connection.execute(
            insert(updates), {**key, "sent_at": revision.sent_at, "body": revision.update.SerializeToString()}
        )
        if revision.update.event_ids:
            connection.execute(insert(events), [{**key, "event_id": each} for each in revision.update.event_ids])
        old = delete(updates).where(updates.c.plant_id == plant_id, updates.c.version <= version - self._keep_versions)
        if self._publishing:
            published = select(publications.c.version).where(publications.c.plant_id == plant_id)
            old = old.where(updates.c.version <= published.scalar_subquery())
        connection.execute(old)

    def offsets(self, partition: Partition) -> dict[str, int]:
        """The next offset of the partition as a whole, under `NO_PLANT`, and of each plant that is ahead of that."""
        with self._reader.connect() as connection:
            rows = connection.execute(select(offsets).where(_rows_of(partition)))
            return {row.plant_id: row.next_offset for row in rows}

    def forget_offsets(self, partition: Partition) -> None:
        with self._writer.begin() as connection:
            connection.execute(delete(offsets).where(_rows_of(partition)))

    def unpublished(self) -> dict[str, int]:
        """The last published version of each plant that has later ones."""
        behind = and_(plants.c.plant_id == publications.c.plant_id, plants.c.version > publications.c.version)
        with self._reader.connect() as connection:
            return {row.plant_id: row.version for row in connection.execute(select(publications).join(plants, behind))}

    def mark_published(self, plant_id: str, version: int) -> None:
        earlier = and_(publications.c.plant_id == plant_id, publications.c.version < version)
        with self._writer.begin() as connection:
            connection.execute(update(publications).where(earlier).values(version=version))

    def dead_letters(self) -> dict[int, DeadLetter]:
        """The first few dead letters that wait to be published, by id."""
        with self._reader.connect() as connection:
            rows = connection.execute(select(dead_letters).order_by(dead_letters.c.id).limit(_ROWS_PER_READ)).all()
        return {
            row.id: DeadLetter(
                topic=row.topic,
                partition=row.partition_number,
                offset=row.record_offset,
                key=row.record_key,
                value=row.record_value,
                headers=[(name, None if value is None else b64decode(value)) for name, value in row.headers],
                reason=row.reason,
            )
            for row in rows
        }

    def drop_dead_letters(self, ids: Collection[int]) -> None:
        with self._writer.begin() as connection:
            connection.execute(delete(dead_letters).where(dead_letters.c.id.in_(ids)))


def _swap(connection: Connection, plant_id: str, live: Live) -> None:
    """Stores the state only on top of the version before it, which fences a writer whose copy is stale."""
    state = {
        "version": live.version,
        "problem": live.problem.SerializeToString(),
        "schedule": live.schedule.SerializeToString(),
        "signals": live.signals.written(),
    }
    if live.version == 1:
        try:
            connection.execute(insert(plants), {"plant_id": plant_id, **state})
        except IntegrityError as error:
            raise ConflictError from error
        connection.execute(insert(publications), {"plant_id": plant_id, "version": 0})
    else:
        before = and_(plants.c.plant_id == plant_id, plants.c.version == live.version - 1)
        if not connection.execute(update(plants).where(before), state).rowcount:
            raise ConflictError


def _rows_of(partition: Partition) -> ColumnElement[bool]:
    return and_(
        offsets.c.cluster == partition.cluster,
        offsets.c.topic == partition.topic,
        offsets.c.partition_number == partition.number,
    )


def _advance(connection: Connection, partition: Partition, plant_id: str, offset: int) -> None:
    replaced = offsets.c.plant_id == plant_id
    if plant_id == NO_PLANT:
        replaced |= offsets.c.next_offset <= offset
    connection.execute(delete(offsets).where(_rows_of(partition), replaced))
    connection.execute(
        insert(offsets).values(
            cluster=partition.cluster,
            topic=partition.topic,
            partition_number=partition.number,
            plant_id=plant_id,
            next_offset=offset,
        )
    )


def _add_dead_letter(connection: Connection, letter: DeadLetter) -> None:
    connection.execute(
        insert(dead_letters).values(
            topic=letter.topic,
            partition_number=letter.partition,
            record_offset=letter.offset,
            record_key=letter.key,
            record_value=letter.value,
            headers=[(name, None if value is None else b64encode(value).decode()) for name, value in letter.headers],
            reason=letter.reason,
        )
    )
