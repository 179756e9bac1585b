"""Dead letters: those that Kafka has yet to get, and those that are kept to be looked at and replayed."""

import time
from base64 import b64decode, b64encode
from collections.abc import Collection, Iterator
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Engine, Row, func, insert, select, true, update

from taktline_service.store.records import DeadLetter, KeptLetter
from taktline_service.store.tables import dead_letters

_ROWS_PER_READ = 16


def add_letter(connection: Connection, letter: DeadLetter) -> None:
    connection.execute(
        insert(dead_letters).values(
            topic=letter.topic,
            partition_number=letter.partition,
            record_offset=letter.offset,
            record_key=letter.key,
            record_value=letter.value,
            headers=[(name, None if value is None else b64encode(value).decode()) for name, value in letter.headers],
            reason=letter.reason.replace("\0", r"\x00"),  # which PostgreSQL would refuse
            plant_id=letter.plant_id,
            stored_at=int(time.time()),
        )
    )


class Letters:
    def __init__(self, reader: Engine, writer: Engine) -> None:
        self._reader = reader
        self._writer = writer

    def unpublished(self) -> dict[int, DeadLetter]:
        """The first few, by id."""
        return {kept.id: kept.letter for kept in self._after(last=0, wanted=~dead_letters.c.published)}

    def kept(
        self, ids: Collection[int] = (), plant_id: str | None = None, replayed_too: bool = False
    ) -> Iterator[KeptLetter]:
        """Oldest first. Those that come while they are read are left out, so that replaying them all has an end."""
        with self._reader.connect() as connection:
            wanted = dead_letters.c.id <= (connection.scalar(select(func.max(dead_letters.c.id))) or 0)
        wanted &= dead_letters.c.id.in_(ids) if ids else true()
        wanted &= true() if plant_id is None else dead_letters.c.plant_id == plant_id
        wanted &= true() if replayed_too else ~dead_letters.c.replayed
        last = 0
        while some := self._after(last, wanted):
            yield from some
            last = some[-1].id

    def mark(self, ids: Collection[int], fate: Literal["published", "replayed"]) -> None:
        with self._writer.begin() as connection:
            connection.execute(update(dead_letters).where(dead_letters.c.id.in_(ids)).values({fate: True}))

    def _after(self, last: int, wanted: ColumnElement[bool]) -> list[KeptLetter]:
        query = select(dead_letters).where(dead_letters.c.id > last, wanted).order_by(dead_letters.c.id)
        with self._reader.connect() as connection:
            return [_letter(row) for row in connection.execute(query.limit(_ROWS_PER_READ))]


def _letter(row: Row[Any]) -> KeptLetter:
    headers = [(name, None if value is None else b64decode(value)) for name, value in row.headers]
    source = row.topic, row.partition_number, row.record_offset
    letter = DeadLetter(*source, row.record_key, row.record_value, headers, row.reason, row.plant_id)
    return KeptLetter(row.id, letter, row.stored_at, row.replayed)
