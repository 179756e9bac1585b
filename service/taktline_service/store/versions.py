"""How a plant's versions begin and end. They never repeat, also if it is deleted and activated again."""

from sqlalchemy import Connection, delete, func, insert, select

from taktline.v1 import ScheduleUpdate
from taktline_service.store.database import lift_time_limit
from taktline_service.store.records import ConflictError
from taktline_service.store.tables import (
    changes,
    dead_letters,
    events,
    history,
    snapshots,
    summaries,
    updates,
    write_leases,
)


def last_version(connection: Connection, plant_id: str) -> int:
    """Of its updates, or 0."""
    return connection.scalar(select(func.max(updates.c.version)).where(updates.c.plant_id == plant_id)) or 0


def deleted_at(connection: Connection, plant_id: str) -> int:
    """The version of its deletion. 0 if it has never been live, or is so again."""
    is_live = select(summaries.c.plant_id).where(summaries.c.plant_id == plant_id).exists()
    return connection.scalar(select(func.max(updates.c.version)).where(updates.c.plant_id == plant_id, ~is_live)) or 0


def delete_plant(connection: Connection, deletion: ScheduleUpdate) -> None:
    """Only on top of the version before. Its offsets stay, or Kafka's old records would be read again."""
    plant_id = deletion.plant_id
    before = delete(summaries).where(summaries.c.plant_id == plant_id, summaries.c.version == deletion.version - 1)
    if not connection.execute(before).rowcount:
        raise ConflictError
    lift_time_limit(connection)
    for table in (snapshots, changes, updates, history, events, dead_letters, write_leases):
        connection.execute(delete(table).where(table.c.plant_id == plant_id))
    row = {"plant_id": plant_id, "version": deletion.version, "body": deletion.SerializeToString()}
    connection.execute(insert(updates), row)
