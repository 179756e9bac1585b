"""The activations under way. While a plant has one, every replica keeps the events that it applies to it."""

import secrets
import time

from sqlalchemy import ColumnElement, Connection, Engine, and_, bindparam, delete, func, insert, select, update

from taktline.v1 import Event, RescheduleRequest, ScheduleUpdate, UpdateCause
from taktline_service.store.records import Activation, InterimChanges
from taktline_service.store.tables import activations, summaries, updates
from taktline_service.store.versions import deleted_at

_LEASE_SECONDS = 30
"""An activation that is not renewed for so long is taken to have died with its replica."""
_OLDEST = select(func.min(activations.c.version)).where(
    activations.c.plant_id == bindparam("plant"), activations.c.until > bindparam("now")
)


def oldest_activation(connection: Connection, plant_id: str) -> int | None:
    """The version that it began at. None if there is none."""
    version: int | None = connection.scalar(_OLDEST, {"plant": plant_id, "now": time.time()})
    return version


class Activations:
    def __init__(self, reader: Engine, writer: Engine) -> None:
        self._reader = reader
        self._writer = writer

    def begin(self, plant_id: str) -> Activation:
        call_id = secrets.token_hex(8)
        with self._writer.begin() as connection:
            # With the lock, a commit either comes before this version is read, or sees the activation.
            live = connection.scalar(
                select(summaries.c.version).where(summaries.c.plant_id == plant_id).with_for_update()
            )
            version = live or deleted_at(connection, plant_id)
            row = {"plant_id": plant_id, "call_id": call_id, "version": version, "until": time.time() + _LEASE_SECONDS}
            connection.execute(insert(activations), row)
        return Activation(plant_id, call_id, version, was_live=live is not None)

    def renew(self, activation: Activation) -> None:
        with self._writer.begin() as connection:
            connection.execute(update(activations).where(_row_of(activation)), {"until": time.time() + _LEASE_SECONDS})

    def end(self, activation: Activation) -> None:
        """Clears away the plant's dead ones too."""
        dead = and_(activations.c.plant_id == activation.plant_id, activations.c.until < time.time())
        with self._writer.begin() as connection:
            connection.execute(delete(activations).where(_row_of(activation) | dead))

    def is_first_under_way(self, plant_id: str) -> bool:
        """Whether the plant is not live, and is about to be."""
        with self._reader.connect() as connection:
            if oldest_activation(connection, plant_id) is None:
                return False
            return connection.scalar(select(summaries.c.version).where(summaries.c.plant_id == plant_id)) is None

    def changes_since(self, plant_id: str, version: int) -> InterimChanges:
        query = select(updates).where(updates.c.plant_id == plant_id, updates.c.version > version)
        events = list[Event]()
        is_replaced = False
        is_whole = True
        with self._reader.connect() as connection:
            for row in connection.execute(query.order_by(updates.c.version).execution_options(yield_per=16)):
                made = ScheduleUpdate.FromString(row.body)
                kept = RescheduleRequest.FromString(row.events or b"").events
                follows = made.deleted or made.version == version + 1
                is_whole &= follows and len(kept) == len(made.event_ids)
                is_replaced |= made.cause in (UpdateCause.UPDATE_CAUSE_ACTIVATION, UpdateCause.UPDATE_CAUSE_SNAPSHOT)
                events += kept
                version = made.version
        return InterimChanges(version, events, is_replaced, is_whole)


def _row_of(activation: Activation) -> ColumnElement[bool]:
    return and_(activations.c.plant_id == activation.plant_id, activations.c.call_id == activation.call_id)
