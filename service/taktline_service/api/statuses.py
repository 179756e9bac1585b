"""How a call's end becomes a status, with details that fit in the trailers."""

from collections.abc import Sequence

from google.rpc import error_details_pb2, status_pb2
from grpc import StatusCode

from taktline import Fault, InputError, UnschedulableError
from taktline_service.live import BusyError, NotLiveError, StaleVersionError
from taktline_service.logs import log
from taktline_service.security import ForbiddenError, NoKeysError, TooFastError, UnknownCallerError
from taktline_service.store import STORE_ERRORS, ConflictError, DamagedPlantError, is_outage
from taktline_service.text import clipped

# Clients drop large trailers, and the status with them. The message is sent twice, once percent-encoded, and the
# details in base64: these sizes keep all of it under 4 KB.
_MESSAGE_BYTES = 240
_VIOLATION_BYTES = 1900
_CODES: dict[type[Exception], StatusCode] = {
    NotLiveError: StatusCode.NOT_FOUND,
    StaleVersionError: StatusCode.ABORTED,
    UnknownCallerError: StatusCode.UNAUTHENTICATED,
    ForbiddenError: StatusCode.PERMISSION_DENIED,
    NoKeysError: StatusCode.UNAVAILABLE,
    TooFastError: StatusCode.RESOURCE_EXHAUSTED,
    DamagedPlantError: StatusCode.DATA_LOSS,
    BusyError: StatusCode.RESOURCE_EXHAUSTED,
}


class RefusalError(Exception):
    def __init__(self, code: StatusCode, message: str) -> None:
        super().__init__(message)
        self.code = code


def status_of(method: str, error: Exception) -> status_pb2.Status:
    match error:
        case UnschedulableError():
            return _with_faults(StatusCode.FAILED_PRECONDITION, error.faults)
        case InputError():
            return _with_faults(StatusCode.INVALID_ARGUMENT, error.faults)
        case RefusalError():
            return _plain(error.code, str(error))
        case ConflictError():
            return _plain(StatusCode.ABORTED, "another process changed the plant meanwhile; call again")
    if code := _CODES.get(type(error)):
        return _plain(code, str(error))
    if not is_outage(error):
        log.error("a call failed", method=method, exc_info=error)
    if isinstance(error, STORE_ERRORS):
        return _plain(StatusCode.UNAVAILABLE, "the store can't be used at the moment; call again")
    return _plain(StatusCode.INTERNAL, f"Taktline failed with {type(error).__name__}; its log says more")


def code_of(status: status_pb2.Status) -> StatusCode:
    return next(code for code in StatusCode if code.value[0] == status.code)


def _plain(code: StatusCode, message: str) -> status_pb2.Status:
    return status_pb2.Status(code=code.value[0], message=clipped(message, _MESSAGE_BYTES))


def _with_faults(code: StatusCode, faults: Sequence[Fault]) -> status_pb2.Status:
    details = error_details_pb2.BadRequest()
    for fault in faults:
        details.field_violations.add(field=clipped(fault.place, size=200), description=clipped(fault.cause, size=400))
        if details.ByteSize() > _VIOLATION_BYTES:
            del details.field_violations[-1]
            break
    listed = len(details.field_violations)
    count = f"{len(faults)} faults, of which the details list {listed}. The first: " if len(faults) > 1 else ""
    status = _plain(code, f"{count}{faults[0]}")
    status.details.add().Pack(details)
    return status
