"""Live plants: one writer each in a process, whatever the events come by."""

from taktline_service.live.arrivals import UNREADABLE, Arrival
from taktline_service.live.plant import Edit, LivePlant, StaleVersionError, not_live
from taktline_service.live.plants import Plants
from taktline_service.live.searches import BusyError, Searches
from taktline_service.live.upkeep import Upkeep

__all__ = [
    "UNREADABLE",
    "Arrival",
    "BusyError",
    "Edit",
    "LivePlant",
    "Plants",
    "Searches",
    "StaleVersionError",
    "Upkeep",
    "not_live",
]
