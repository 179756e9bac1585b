"""Everything that must outlive the process. Its calls block, so the service makes them in threads."""

from sqlalchemy import exc

from taktline_service.store.database import StoreDownError
from taktline_service.store.records import (
    NO_PLANT,
    ConflictError,
    DeadLetter,
    HistoryPage,
    HistoryQuery,
    KeptLetter,
    KeptUpdate,
    Live,
    Partition,
    Revision,
    Standing,
    Summary,
    Transaction,
)
from taktline_service.store.store import Store

STORE_ERRORS = exc.DBAPIError, exc.TimeoutError, StoreDownError


def is_outage(error: Exception) -> bool:
    """Whether it says nothing about the plant that met it."""
    is_cut_off = isinstance(error, exc.DBAPIError) and error.connection_invalidated
    return is_cut_off or isinstance(error, exc.OperationalError | exc.TimeoutError | StoreDownError | ConflictError)


__all__ = [
    "NO_PLANT",
    "STORE_ERRORS",
    "ConflictError",
    "DeadLetter",
    "HistoryPage",
    "HistoryQuery",
    "KeptLetter",
    "KeptUpdate",
    "Live",
    "Partition",
    "Revision",
    "Standing",
    "Store",
    "StoreDownError",
    "Summary",
    "Transaction",
    "is_outage",
]
