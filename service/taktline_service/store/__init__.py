"""Everything that must outlive the process. Its calls block, so the service makes them in threads."""

from taktline_service.store.records import (
    NO_PLANT,
    DeadLetter,
    HistoryPage,
    HistoryQuery,
    KeptUpdate,
    Live,
    Partition,
    Revision,
    Transaction,
)
from taktline_service.store.store import ConflictError, Store

__all__ = [
    "NO_PLANT",
    "ConflictError",
    "DeadLetter",
    "HistoryPage",
    "HistoryQuery",
    "KeptUpdate",
    "Live",
    "Partition",
    "Revision",
    "Store",
    "Transaction",
]
