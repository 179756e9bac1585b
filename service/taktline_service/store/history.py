"""Writing and reading finished work."""

import time
from collections.abc import Sequence
from hashlib import sha256

from google.protobuf.message import DecodeError
from sqlalchemy import Connection, insert, select, tuple_

from taktline.v1 import HistoryEntry
from taktline_service.store.records import DamagedPlantError, HistoryPage, HistoryQuery
from taktline_service.store.tables import history


def _digest(order: str) -> bytes:
    """An order's id may be of any length and hold any character, which not every database can index."""
    return sha256(order.encode()).digest()


def add_history(connection: Connection, plant_id: str, entries: Sequence[HistoryEntry]) -> None:
    rows = [
        {
            "plant_id": plant_id,
            "version": entry.version,
            "position": position,
            "order_digest": _digest(entry.order.id) if entry.HasField("order") else None,
            "end_time": entry.end_time.seconds,
            "stored_at": int(time.time()),
            "body": entry.SerializeToString(),
        }
        for position, entry in enumerate(entries)
    ]
    if rows:
        connection.execute(insert(history), rows)


def read_history(connection: Connection, query: HistoryQuery) -> HistoryPage:
    place = history.c.version, history.c.position
    rows = select(history).where(history.c.plant_id == query.plant_id, tuple_(*place) >= query.first)
    if query.order:
        rows = rows.where(history.c.order_digest == _digest(query.order))
    if query.since is not None:
        rows = rows.where(history.c.end_time >= query.since)
    if query.until is not None:
        rows = rows.where(history.c.end_time < query.until)
    entries = list[HistoryEntry]()
    room = query.most_bytes
    with connection.execute(
        rows.order_by(*place).limit(query.most_entries + 1).execution_options(yield_per=16)
    ) as found:
        for row in found:
            room -= len(row.body) + 5
            if entries and (room < 0 or len(entries) == query.most_entries):
                return HistoryPage(entries, (row.version, row.position))
            try:
                entries.append(HistoryEntry.FromString(row.body))
            except DecodeError:
                cause = f"its history of version {row.version} can't be read"
                raise DamagedPlantError(query.plant_id, row.version, cause) from None
    return HistoryPage(entries, following=None)
