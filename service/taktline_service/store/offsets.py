"""How far each partition has been handled, as a whole and for each plant that is ahead of that."""

from collections.abc import Collection
from functools import cache
from typing import Any

from sqlalchemy import (
    BindParameter,
    ColumnElement,
    Connection,
    Executable,
    Select,
    Text,
    and_,
    bindparam,
    delete,
    func,
    or_,
    select,
)

from taktline_service.store.database import upsert
from taktline_service.store.records import NO_PLANT, ConflictError, Partition
from taktline_service.store.tables import offsets

_PARTITION_COLUMNS = "cluster", "topic", "partition_number"


def _parameters(place: int = 0) -> dict[str, BindParameter[Any]]:
    """By column, for the partition at this place in a statement."""
    return {name: bindparam(f"{name}_{place}") for name in _PARTITION_COLUMNS}


def named(partition: Partition, place: int = 0) -> dict[str, object]:
    """The values of those parameters."""
    values = partition.origin, partition.topic, partition.number
    return {f"{name}_{place}": value for name, value in zip(_PARTITION_COLUMNS, values, strict=True)}


@cache
def handled_query(place: int = 0) -> Select[Any]:
    return select(func.max(offsets.c.next_offset)).where(
        *(offsets.c[name] == value for name, value in _parameters(place).items()),
        or_(offsets.c.plant_id == bindparam("plant", type_=Text), offsets.c.plant_id == NO_PLANT),
    )


def rows_of(partition: Partition) -> ColumnElement[bool]:
    return and_(
        offsets.c.cluster == partition.origin,
        offsets.c.topic == partition.topic,
        offsets.c.partition_number == partition.number,
    )


def handled(connection: Connection, plant_id: str, partitions: Collection[Partition]) -> dict[Partition, int]:
    """The offset before which each partition has nothing more for the plant."""
    return {each: connection.scalar(handled_query(), named(each) | {"plant": plant_id}) or 0 for each in partitions}


def advance(connection: Connection, partition: Partition, plant_id: str, first: int | None, offset: int) -> None:
    """An offset never goes back. Raises ConflictError if another process has handled the `first` record."""
    given = {"plant": plant_id, "offset": offset, "first": offset if first is None else first}
    moved = connection.execute(_advancing(connection.dialect.name), named(partition) | given).rowcount
    if first is not None and (not moved or handled(connection, NO_PLANT, [partition])[partition] > first):
        raise ConflictError
    if plant_id == NO_PLANT:
        passed = offsets.c.plant_id != NO_PLANT, offsets.c.next_offset <= offset
        connection.execute(delete(offsets).where(rows_of(partition), *passed))


def inherit(connection: Connection, partition: Partition) -> None:
    """Offsets that were stored with no topic id hold for the first topic of that name that is seen with one."""
    is_named_so = offsets.c.topic == partition.topic, offsets.c.partition_number == partition.number
    has_an_id = offsets.c.cluster.startswith(f"{partition.cluster}/", autoescape=True)
    if not partition.topic_id or connection.execute(select(offsets).where(*is_named_so, has_an_id)).first():
        return
    for row in connection.execute(select(offsets).where(rows_of(partition.without_topic_id))).mappings().all():
        statement = upsert(connection.dialect.name, offsets).on_conflict_do_nothing()
        connection.execute(statement, {**row, "cluster": partition.origin})


@cache
def _advancing(dialect: str) -> Executable:
    row = {**_parameters(), "plant_id": bindparam("plant"), "next_offset": bindparam("offset")}
    statement = upsert(dialect, offsets).values(row)
    is_next = offsets.c.next_offset <= bindparam("first")
    moved = {"next_offset": statement.excluded.next_offset}
    statement = statement.on_conflict_do_update(index_elements=offsets.primary_key, set_=moved, where=is_next)
    return statement.execution_options(preserve_rowcount=True)  # SQLite before 3.35 has no RETURNING
