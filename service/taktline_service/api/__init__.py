"""The calls, by gRPC and by HTTP."""

from taktline_service.api.admission import SERVICE, Admission
from taktline_service.api.connect import ConnectRoutes
from taktline_service.api.over_grpc import Reflection, grpc_handler
from taktline_service.api.plants import PlantCalls
from taktline_service.api.questions import Questions
from taktline_service.api.scheduler import Scheduler
from taktline_service.api.webhooks import WebhookRoutes

__all__ = [
    "SERVICE",
    "Admission",
    "ConnectRoutes",
    "PlantCalls",
    "Questions",
    "Reflection",
    "Scheduler",
    "WebhookRoutes",
    "grpc_handler",
]
