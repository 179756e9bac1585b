"""Live plants: one writer each, whatever the events come by."""

from taktline_service.live.plant import Arrival, LivePlant, Rescheduled, StaleVersionError
from taktline_service.live.plants import Plants, not_live
from taktline_service.live.searches import Searches

__all__ = ["Arrival", "LivePlant", "Plants", "Rescheduled", "Searches", "StaleVersionError", "not_live"]
