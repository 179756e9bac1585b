"""Live plants: one writer each in a process, whatever the events come by."""

from taktline_service.live.arrivals import UNREADABLE, Arrival
from taktline_service.live.edits import Edit
from taktline_service.live.errors import NotLiveError, NotYetLiveError, StaleVersionError, require_version
from taktline_service.live.new_plan import NewPlan
from taktline_service.live.periodic_tasks import PeriodicTasks
from taktline_service.live.plant import LivePlant
from taktline_service.live.plants import Plants
from taktline_service.live.searches import BusyError, Searches

__all__ = [
    "UNREADABLE",
    "Arrival",
    "BusyError",
    "Edit",
    "LivePlant",
    "NewPlan",
    "NotLiveError",
    "NotYetLiveError",
    "PeriodicTasks",
    "Plants",
    "Searches",
    "StaleVersionError",
    "require_version",
]
