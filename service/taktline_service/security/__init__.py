"""Who may call, and what each caller may do."""

from taktline_service.security.callers import Caller, ForbiddenError, NoKeysError, UnknownCallerError
from taktline_service.security.gate import Gate, TooFastError
from taktline_service.security.tls import Certificates

__all__ = ["Caller", "Certificates", "ForbiddenError", "Gate", "NoKeysError", "TooFastError", "UnknownCallerError"]
