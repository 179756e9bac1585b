"""How far each partition has been handled, as a whole and for each plant that is ahead of that."""

from collections.abc import Collection

from sqlalchemy import ColumnElement, Connection, and_, delete, func, or_, select

from taktline_service.store.database import upsert
from taktline_service.store.records import NO_PLANT, ConflictError, Partition
from taktline_service.store.tables import offsets


def rows_of(partition: Partition) -> ColumnElement[bool]:
    return and_(
        offsets.c.cluster == partition.cluster,
        offsets.c.topic == partition.topic,
        offsets.c.partition_number == partition.number,
    )


def handled(connection: Connection, plant_id: str, partitions: Collection[Partition]) -> dict[Partition, int]:
    """The offset before which each partition has nothing more for the plant."""
    found = dict.fromkeys(partitions, 0)
    if partitions:
        place = offsets.c.cluster, offsets.c.topic, offsets.c.partition_number
        query = select(*place, func.max(offsets.c.next_offset)).group_by(*place)
        query = query.where(offsets.c.plant_id.in_((plant_id, NO_PLANT)), or_(*map(rows_of, partitions)))
        found |= {Partition(cluster, topic, number): at for cluster, topic, number, at in connection.execute(query)}
    return found


def advance(connection: Connection, partition: Partition, plant_id: str, first: int | None, offset: int) -> None:
    """An offset never goes back. Raises ConflictError if another process has handled the `first` record."""
    row = {"cluster": partition.cluster, "topic": partition.topic, "partition_number": partition.number}
    statement = upsert(connection, offsets).values(**row, plant_id=plant_id, next_offset=offset)
    is_next = offsets.c.next_offset <= (offset if first is None else first)
    statement = statement.on_conflict_do_update(
        index_elements=offsets.primary_key, set_={"next_offset": offset}, where=is_next
    )
    moved = connection.execute(statement.returning(offsets.c.next_offset)).first()
    if first is not None and (not moved or handled(connection, NO_PLANT, [partition])[partition] > first):
        raise ConflictError
    if plant_id == NO_PLANT:
        passed = offsets.c.plant_id != NO_PLANT, offsets.c.next_offset <= offset
        connection.execute(delete(offsets).where(rows_of(partition), *passed))
