"""The gRPC API."""

from taktline_service.api.door import SERVICE, Door, Reflection
from taktline_service.api.questions import Questions
from taktline_service.api.register import Register
from taktline_service.api.scheduler import Scheduler

__all__ = ["SERVICE", "Door", "Questions", "Reflection", "Register", "Scheduler"]
