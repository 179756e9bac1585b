"""A plant as a snapshot and the changes of each version since, each with a checksum."""

import zlib
from collections.abc import Sequence
from typing import Any

from google.protobuf.message import DecodeError
from sqlalchemy import Connection, Row, bindparam, delete, func, select, update

from taktline.stream import Watermarks, restored
from taktline.v1 import Problem, Schedule
from taktline_service.store.database import upsert
from taktline_service.store.deltas import Delta, replayed
from taktline_service.store.records import DamagedPlantError, JournalSize, Live
from taktline_service.store.tables import changes, snapshots, summaries

_MOST_READS = 4
"""A snapshot that is written meanwhile takes away the changes that were to be read."""
_LATER = (
    select(changes)
    .where(changes.c.plant_id == bindparam("plant"), changes.c.version > bindparam("after"))
    .order_by(changes.c.version)
)


def checksum(plant_id: str, version: int, *parts: bytes | str) -> int:
    """CRC-32 of each in turn, after its length. Later releases must work it out in the same way."""
    total = 0
    for part in (plant_id, str(version), *parts):
        data = part.encode() if isinstance(part, str) else part
        total = zlib.crc32(data, zlib.crc32(len(data).to_bytes(8, "big"), total))
    return total


def delta_row(plant_id: str, version: int, delta: Delta) -> dict[str, Any]:
    row = {"plant_id": plant_id, "version": version, "checksum": checksum(plant_id, version, *delta)}
    return row | delta._asdict()


def snapshot_row(plant_id: str, live: Live) -> dict[str, Any]:
    parts: dict[str, bytes | str] = {
        "problem": live.problem.SerializeToString(),
        "schedule": live.schedule.SerializeToString(),
        "signals": live.watermarks.written(),
    }
    return {"version": live.version, "checksum": checksum(plant_id, live.version, *parts.values()), **parts}


def replace_plant(connection: Connection, plant_id: str, snapshot: dict[str, Any]) -> None:
    statement = upsert(connection.dialect.name, snapshots).values(plant_id=plant_id, **snapshot)
    given = {name: statement.excluded[name] for name in snapshot}
    connection.execute(statement.on_conflict_do_update(index_elements=snapshots.primary_key, set_=given))
    connection.execute(delete(changes).where(changes.c.plant_id == plant_id))


def compact(connection: Connection, plant_id: str, snapshot: dict[str, Any]) -> None:
    """It takes the place of the changes up to its version, unless the plant has a later one or is deleted."""
    is_older = snapshots.c.plant_id == plant_id, snapshots.c.version < snapshot["version"]
    if connection.execute(update(snapshots).where(*is_older), snapshot).rowcount:
        connection.execute(
            delete(changes).where(changes.c.plant_id == plant_id, changes.c.version <= snapshot["version"])
        )


def read_plant(connection: Connection, plant_id: str, version: int, cached: Live | None) -> Live | None:
    """At this version or a later one. None if it has been deleted meanwhile. Raises DamagedPlantError."""
    for _ in range(_MOST_READS):
        start = cached if cached and cached.version < version else read_snapshot(connection, plant_id, version)
        if start and (live := _caught_up(connection, plant_id, start, version)):
            return live
        if connection.scalar(select(summaries.c.version).where(summaries.c.plant_id == plant_id)) is None:
            return None
        cached = None
    raise DamagedPlantError(plant_id, version, "its snapshot, or the changes of a version since, are missing")


def read_snapshot(connection: Connection, plant_id: str, latest: int) -> Live | None:
    if not (row := connection.execute(select(snapshots).where(snapshots.c.plant_id == plant_id)).first()):
        return None
    latest = max(latest, row.version)
    what = f"its snapshot of version {row.version}"
    if row.checksum != checksum(plant_id, row.version, row.problem, row.schedule, row.signals):
        raise DamagedPlantError(plant_id, latest, f"{what} has the wrong checksum")
    try:
        watermarks = Watermarks.read(row.signals)
        state = restored(Problem.FromString(row.problem), Schedule.FromString(row.schedule), watermarks)
        _ = state.columns
    except (DecodeError, LookupError, TypeError, ValueError):  # damage from before the store had checksums
        raise DamagedPlantError(plant_id, latest, f"{what} can't be read") from None
    return Live(row.version, state, watermarks)


def _caught_up(connection: Connection, plant_id: str, start: Live, version: int) -> Live | None:
    """None if changes are missing."""
    rows = connection.execute(_LATER, {"plant": plant_id, "after": start.version}).all()
    last = start.version + len(rows)
    if last < version or (rows and rows[-1].version != last):
        return None
    if not rows:
        return start
    journal = _journal_size(connection, plant_id)
    return Live(last, *replayed(start.state, start.watermarks, _verified(rows, version)), journal)


def _verified(rows: Sequence[Row[Any]], latest: int) -> list[Delta]:
    deltas = [Delta(row.schedule, row.problem, row.places) for row in rows]
    for row, delta in zip(rows, deltas, strict=True):
        if row.checksum != checksum(row.plant_id, row.version, *delta):
            raise DamagedPlantError(
                row.plant_id, latest, f"the changes of version {row.version} have the wrong checksum"
            )
    return deltas


def _journal_size(connection: Connection, plant_id: str) -> JournalSize:
    size = func.length(changes.c.schedule) + func.length(changes.c.problem) + func.length(changes.c.places)
    query = select(func.count(), func.coalesce(func.sum(size), 0)).where(changes.c.plant_id == plant_id)
    return JournalSize(*connection.execute(query).one())
