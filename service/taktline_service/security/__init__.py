"""Who may call, and what each caller may do."""

from taktline_service.security.access_control import AccessControl, TooFastError
from taktline_service.security.callers import Caller, ForbiddenError, NoKeysError, UnknownCallerError
from taktline_service.security.tls import Certificates

__all__ = [
    "AccessControl",
    "Caller",
    "Certificates",
    "ForbiddenError",
    "NoKeysError",
    "TooFastError",
    "UnknownCallerError",
]
