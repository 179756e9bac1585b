"""The gRPC API."""

from taktline_service.api.scheduler import Scheduler

__all__ = ["Scheduler"]
