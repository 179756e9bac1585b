"""How to reach the service, and which failures are worth another try."""

import copy
import random
import time
import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import grpc
from google.rpc.error_details_pb2 import BadRequest
from google.rpc.status_pb2 import Status
from grpc import StatusCode

from taktline import Fault
from taktline.v1 import Event

_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 3.0
OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.keepalive_time_ms", 30_000),  # finds a service that vanished during a watch
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.max_reconnect_backoff_ms", 2000),
]


@dataclass(frozen=True, kw_only=True)
class Connection:
    """`ca`, `cert` and `key` are PEM, and any of them implies `tls`.

    `timeout` is for each try of a call, beyond its search's time limit. A call is tried again for `patience`.
    """

    token: str | None = field(default=None, repr=False)
    tls: bool = False
    ca: bytes | None = None
    cert: bytes | None = None
    key: bytes | None = field(default=None, repr=False)
    timeout: float = 60.0
    patience: float = 30.0

    @property
    def _credentials(self) -> grpc.ChannelCredentials | None:
        is_secure = self.tls or self.ca or self.cert or self.key
        return grpc.ssl_channel_credentials(self.ca, self.key, self.cert) if is_secure else None

    @property
    def _metadata(self) -> tuple[tuple[str, str], ...]:
        return (("authorization", f"Bearer {self.token}"),) if self.token else ()


class ServiceError(Exception):
    """A call that failed for good. `faults` has the fields of a bad request, each with its cause."""

    def __init__(self, code: StatusCode, message: str, faults: Iterable[Fault] = ()) -> None:
        self.code = code
        self.faults = tuple(faults)
        super().__init__(f"{code.name}: {message}")


def _error_of(error: grpc.RpcError) -> ServiceError:
    details = BadRequest()
    trailers: Any = error.trailing_metadata()  # pairs, in a tuple or in asyncio's own class
    for key, value in trailers or ():
        for packed in Status.FromString(value).details if key == "grpc-status-details-bin" else ():
            packed.Unpack(details)
    return ServiceError(
        error.code(), error.details() or "", (Fault(v.field, v.description) for v in details.field_violations)
    )


class Retries:
    """Of one call. One that is not `repeatable` is tried again only if the service is known to have turned it away."""

    def __init__(self, connection: Connection, repeatable: bool = True) -> None:
        self._patience = connection.patience
        self._repeatable = repeatable
        self._since: float | None
        self.succeeded()

    def succeeded(self) -> None:
        self._pause = _FIRST_PAUSE
        self._since = None

    def pause_after(self, failure: grpc.RpcError) -> float:
        """Raises ServiceError if there is to be no other try."""
        error = _error_of(failure)
        is_busy = error.code == StatusCode.RESOURCE_EXHAUSTED and " again " in str(error)  # and not just too large
        is_lost = error.code in (StatusCode.UNAVAILABLE, StatusCode.DEADLINE_EXCEEDED, StatusCode.CANCELLED)
        is_conflict = error.code == StatusCode.ABORTED and str(error).endswith("call again")
        self._since = self._since or time.monotonic()
        if (
            not (is_busy or is_conflict or (is_lost and self._repeatable))
            or time.monotonic() - self._since >= self._patience
        ):
            raise error from None
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        return self._pause * random.uniform(0.25, 0.75)


def with_ids(events: Iterable[Event]) -> list[Event]:
    """An id makes an event safe to send again."""
    events = [copy.deepcopy(event) for event in events]
    for event in events:
        event.id = event.id or str(uuid.uuid4())
    return events
