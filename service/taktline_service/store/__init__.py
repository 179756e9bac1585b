"""Everything that must outlive the process. Its calls block, so the service makes them in threads."""

from sqlalchemy import exc

from taktline_service.store.database import StoreDownError, is_unanswered
from taktline_service.store.deltas import Delta
from taktline_service.store.event_ids import EventId
from taktline_service.store.publications import OwedSnapshot
from taktline_service.store.records import (
    NO_PLANT,
    Activation,
    ConflictError,
    DamagedPlantError,
    DeadLetter,
    HistoryPage,
    HistoryQuery,
    InterimChanges,
    JournalSize,
    KeptLetter,
    KeptUpdate,
    Live,
    Partition,
    Revision,
    Summary,
    Transaction,
    WriteContext,
)
from taktline_service.store.store import UPDATES_PER_READ, Store

STORE_ERRORS = exc.DBAPIError, exc.TimeoutError, StoreDownError


def is_outage(error: Exception) -> bool:
    """Whether the store is out of reach or another replica came first. A full disk is neither."""
    if isinstance(error, exc.DBAPIError):
        return error.connection_invalidated or (isinstance(error, exc.OperationalError) and is_unanswered(error))
    return isinstance(error, exc.TimeoutError | StoreDownError | ConflictError)


__all__ = [
    "NO_PLANT",
    "STORE_ERRORS",
    "UPDATES_PER_READ",
    "Activation",
    "ConflictError",
    "DamagedPlantError",
    "DeadLetter",
    "Delta",
    "EventId",
    "HistoryPage",
    "HistoryQuery",
    "InterimChanges",
    "JournalSize",
    "KeptLetter",
    "KeptUpdate",
    "Live",
    "OwedSnapshot",
    "Partition",
    "Revision",
    "Store",
    "StoreDownError",
    "Summary",
    "Transaction",
    "WriteContext",
    "is_outage",
]
