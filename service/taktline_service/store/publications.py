"""How much of each plant Kafka has: its updates, and its last snapshot."""

import time
from typing import NamedTuple

from sqlalchemy import Engine, Text, bindparam, select, update

from taktline_service.store.tables import publications, summaries, updates

_MARK = (
    update(publications)
    .where(publications.c.plant_id == bindparam("plant", type_=Text), publications.c.version < bindparam("published"))
    .values(version=bindparam("published"))
)


class OwedSnapshot(NamedTuple):
    plant_id: str
    last_claimed_at: float
    last_parts: int


class Publications:
    def __init__(self, reader: Engine, writer: Engine) -> None:
        self._reader = reader
        self._writer = writer

    def version(self, plant_id: str) -> int:
        with self._reader.connect() as connection:
            return connection.scalar(select(publications.c.version).where(publications.c.plant_id == plant_id)) or 0

    def mark(self, plant_id: str, version: int) -> None:
        with self._writer.begin() as connection:
            connection.execute(_MARK, {"plant": plant_id, "published": version})

    def unpublished_deletions(self) -> list[str]:
        """The plants that are not live, and of which Kafka has yet to hear that."""
        later = select(updates).where(
            updates.c.plant_id == publications.c.plant_id, updates.c.version > publications.c.version
        )
        is_live = publications.c.plant_id.in_(select(summaries.c.plant_id))
        with self._reader.connect() as connection:
            return list(connection.scalars(select(publications.c.plant_id).where(~is_live, later.exists())))

    def owed_snapshots(self, claimed_before: float) -> list[OwedSnapshot]:
        """Of the plants that have published updates since their last. The one that has waited longest comes first."""
        query = select(*publications.c["plant_id", "snapshot_claimed_at", "snapshot_parts"]).where(
            publications.c.snapshot_version < publications.c.version,
            publications.c.snapshot_claimed_at < claimed_before,
        )
        with self._reader.connect() as connection:
            return [
                OwedSnapshot(*row) for row in connection.execute(query.order_by(publications.c.snapshot_claimed_at))
            ]

    def claim_snapshot(self, owed: OwedSnapshot) -> bool:
        """False if another replica has come first."""
        is_unclaimed = publications.c.snapshot_claimed_at == owed.last_claimed_at
        claim = update(publications).where(publications.c.plant_id == owed.plant_id, is_unclaimed)
        with self._writer.begin() as connection:
            return connection.execute(claim, {"snapshot_claimed_at": time.time()}).rowcount > 0

    def mark_snapshot(self, plant_id: str, version: int, parts: int) -> None:
        with self._writer.begin() as connection:
            statement = update(publications).where(publications.c.plant_id == plant_id)
            connection.execute(statement, {"snapshot_version": version, "snapshot_parts": parts})
