"""The gRPC API."""

from taktline_service.api.admission import SERVICE, Admission, Reflection
from taktline_service.api.plants import PlantCalls
from taktline_service.api.questions import Questions
from taktline_service.api.scheduler import Scheduler

__all__ = ["SERVICE", "Admission", "PlantCalls", "Questions", "Reflection", "Scheduler"]
