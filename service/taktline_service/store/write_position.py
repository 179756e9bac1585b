"""What a plant's writer must know before each change, in one round trip."""

import time
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from sqlalchemy import Connection, Executable, Text, bindparam, select

from taktline_service.store.event_ids import HAS_ANY_KEY, IDS_PER_QUERY, EventId, keys_of
from taktline_service.store.offsets import handled_query, named
from taktline_service.store.records import Partition
from taktline_service.store.tables import summaries, write_leases


class WritePosition(NamedTuple):
    version: int | None
    lease_holder: str | None
    may_know_ids: bool
    handled: dict[Partition, int]


def read_write_position(
    connection: Connection, plant_id: str, event_ids: Collection[EventId], partitions: Collection[Partition]
) -> WritePosition:
    keys = keys_of(event_ids)
    given: dict[str, object] = {"plant": plant_id, "now": time.time(), "keys": keys[:IDS_PER_QUERY]}
    for place, partition in enumerate(partitions):
        given |= named(partition, place)
    version, holder, has_any_key, *offsets = connection.execute(_query(len(partitions)), given).one()
    handled = {partition: offset or 0 for partition, offset in zip(partitions, offsets, strict=True)}
    return WritePosition(version, holder, has_any_key or len(keys) > IDS_PER_QUERY, handled)


@cache
def _query(partitions: int) -> Executable:
    plant = bindparam("plant", type_=Text)
    version = select(summaries.c.version).where(summaries.c.plant_id == plant)
    is_leased = write_leases.c.plant_id == plant, write_leases.c.until > bindparam("now")
    holder = select(write_leases.c.holder).where(*is_leased)
    offsets = (handled_query(place).scalar_subquery() for place in range(partitions))
    return select(version.scalar_subquery(), holder.scalar_subquery(), HAS_ANY_KEY, *offsets)
