"""What the calls, the webhooks and the board share on the HTTP port: who is asking, bodies, and errors."""

import asyncio
import base64
import json
from collections.abc import Awaitable, Callable, Mapping
from typing import Any
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.http import HttpProcessingError
from google.protobuf.json_format import MessageToDict
from google.rpc import error_details_pb2, status_pb2
from grpc import StatusCode

from taktline import Fault, InputError
from taktline_service.addresses import is_loopback
from taktline_service.api.admission import Admission
from taktline_service.api.statuses import RefusalError, code_of, status_of
from taktline_service.live.update_feed import EncodedPart
from taktline_service.security import AccessControl, Caller, ForbiddenError

JSON = "application/json"
HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_HTTP_STATUSES = {
    StatusCode.INVALID_ARGUMENT: 400,
    StatusCode.FAILED_PRECONDITION: 400,
    StatusCode.OUT_OF_RANGE: 400,
    StatusCode.UNAUTHENTICATED: 401,
    StatusCode.PERMISSION_DENIED: 403,
    StatusCode.NOT_FOUND: 404,
    StatusCode.ABORTED: 409,
    StatusCode.RESOURCE_EXHAUSTED: 429,
    StatusCode.UNIMPLEMENTED: 501,
    StatusCode.UNAVAILABLE: 503,
    StatusCode.DEADLINE_EXCEEDED: 504,
}
"""As the Connect protocol has them. Any other is 500."""
_UNSUPPORTED_MEDIA_TYPE = 415
_BYTES_SENT_PLAIN = 4000


class MediaTypeError(RefusalError):
    def __init__(self, *accepted: str) -> None:
        super().__init__(StatusCode.INVALID_ARGUMENT, f"the header Content-Type must be {' or '.join(accepted)}")


async def caller_of(request: web.Request, access: AccessControl) -> Caller:
    connection = request.get_extra_info("ssl_object")
    certificate = connection.getpeercert(binary_form=True) if connection else None
    return await access.identify(request.headers.get("Authorization"), certificate)


def require_own_site(request: web.Request, caller: Caller, allow_unauthenticated: bool) -> None:
    """A page of another site can have a browser send a request, and can point a name of its own at this machine."""
    if request.method not in ("GET", "HEAD") and _is_from_another_site(request.headers):
        raise ForbiddenError("a web page of another site may not call this service")
    if caller.name == "anonymous" and not (allow_unauthenticated or is_loopback(_host_in(f"//{request.host}"))):
        raise ForbiddenError("with no tokens, the service answers only at a loopback address such as localhost")


def _is_from_another_site(headers: Mapping[str, str]) -> bool:
    if site := headers.get("Sec-Fetch-Site"):
        return site not in ("same-origin", "none")
    return "Origin" in headers and headers["Origin"].partition("://")[2] != headers.get("Host")


def _host_in(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


class HttpTransport:
    """For a call with one response."""

    def __init__(self, request: web.Request, admission: Admission) -> None:
        self.request = request
        self._admission = admission

    @property
    def host(self) -> str:
        return self.request.remote or ""

    async def identify(self, access: AccessControl) -> Caller:
        caller = await caller_of(self.request, access)
        require_own_site(self.request, caller, self._admission.settings.allow_unauthenticated)
        return caller

    async def begin_stream(self) -> None:
        raise NotImplementedError

    async def write(self, part: EncodedPart) -> None:
        raise NotImplementedError

    async def body(self) -> bytes:
        """Decompressed, and no more of it than a request may have."""
        if self.request.headers.get("Content-Encoding", "identity").lower() not in ("identity", "gzip"):
            raise RefusalError(StatusCode.UNIMPLEMENTED, "the header Content-Encoding must be gzip or identity")
        self._admission.require_size(self.request.content_length or 0)
        body = bytearray()
        try:
            async for chunk in self.request.content.iter_any():
                body += chunk
                self._admission.require_size(len(body), is_whole=False)
        except (web.RequestPayloadError, HttpProcessingError):
            raise InputError([Fault("", "the body is cut short, or is not compressed as its header says")]) from None
        return bytes(body)

    def response(self, body: bytes, content_type: str = JSON) -> web.Response:
        response = web.Response(body=body, content_type=content_type, headers=HEADERS, zlib_executor_size=100_000)
        if len(body) > _BYTES_SENT_PLAIN and "gzip" in self.request.headers.get("Accept-Encoding", ""):
            response.enable_compression(web.ContentCoding.gzip)
        return response

    async def refusal(self, status: status_pb2.Status, error: Exception) -> web.StreamResponse:
        code = code_of(status)
        number = _UNSUPPORTED_MEDIA_TYPE if isinstance(error, MediaTypeError) else _HTTP_STATUSES.get(code, 500)
        challenge = {"WWW-Authenticate": "Bearer"} if code == StatusCode.UNAUTHENTICATED else {}
        return web.Response(
            status=number, body=json.dumps(error_of(status)).encode(), content_type=JSON, headers=HEADERS | challenge
        )

    async def answer(self, method: str, work: Callable[[], Awaitable[web.StreamResponse]]) -> web.StreamResponse:
        """Turns what the work raises into a refusal, and counts the call."""
        code = StatusCode.CANCELLED
        try:
            response = await _within(self.request.headers.get("Connect-Timeout-Ms"), work)
            code = StatusCode.OK
        except Exception as error:
            if self.request.transport is None or self.request.transport.is_closing():
                raise asyncio.CancelledError from None  # a write to a caller that has gone
            status = status_of(method, error)
            code = code_of(status)
            response = await self.refusal(status, error)
        finally:
            self._admission.metrics.calls.labels(method, code.name).inc()
        return response


async def _within(milliseconds: str | None, work: Callable[[], Awaitable[web.StreamResponse]]) -> web.StreamResponse:
    if milliseconds is not None and not (milliseconds.isascii() and milliseconds.isdigit() and len(milliseconds) <= 10):
        raise InputError([Fault("Connect-Timeout-Ms", "expected a number of at most ten digits")])
    try:
        async with asyncio.timeout(None if milliseconds is None else int(milliseconds) / 1000) as deadline:
            return await work()
    except TimeoutError:
        if deadline.expired():
            raise RefusalError(StatusCode.DEADLINE_EXCEEDED, "the time of Connect-Timeout-Ms has passed") from None
        raise


def error_of(status: status_pb2.Status) -> dict[str, Any]:
    """As the Connect protocol spells it. `debug` has the faults for those who can't decode protobuf."""
    error: dict[str, Any] = {"code": code_of(status).name.lower(), "message": status.message}
    if status.details:
        error["details"] = [
            {
                "type": detail.TypeName(),
                "value": base64.b64encode(detail.value).decode().rstrip("="),
                "debug": MessageToDict(error_details_pb2.BadRequest.FromString(detail.value)),
            }
            for detail in status.details
        ]
    return error
