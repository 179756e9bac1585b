"""Other systems' messages over HTTP. Each becomes one `Reschedule` call."""

import asyncio
import json
from urllib.parse import unquote

from aiohttp import web
from grpc import StatusCode

from taktline import Fault, InputError
from taktline.model.wording import quoted
from taktline.v1 import Event, RescheduleRequest, RescheduleResponse
from taktline_service.api.admission import Admission
from taktline_service.api.over_http import JSON, HttpTransport, MediaTypeError
from taktline_service.api.scheduler import live_plant
from taktline_service.api.statuses import RefusalError
from taktline_service.live import Plants
from taktline_service.messages.cloudevents import ATTRIBUTES, event_in, fill_from_attributes, is_envelope
from taktline_service.messages.decoding import event_of_value, json_value
from taktline_service.messages.mapping import Mapped, Mappings
from taktline_service.messages.mapping_files import CLOUDEVENTS
from taktline_service.screening import within
from taktline_service.text import clipped

_METHOD = "Reschedule"


class WebhookRoutes:
    def __init__(self, admission: Admission, mappings: Mappings, plants: Plants) -> None:
        self._plants = plants
        self._admission = admission
        self._mappings = mappings

    def routes(self) -> list[web.RouteDef]:
        return [web.post("/webhooks/{name}", self._take)]

    async def _take(self, request: web.Request) -> web.StreamResponse:
        transport = HttpTransport(request, self._admission)

        async def work() -> web.Response:
            caller = await self._admission.admit(transport, _METHOD)
            name = request.match_info["name"]
            if not (mapping := self._mappings.get(name)) and name != CLOUDEVENTS:
                raise RefusalError(StatusCode.NOT_FOUND, f"there is no mapping {quoted(name)} (see --mappings)")
            if misspelt := [key for key in request.query if key != "plant" and key.lower().startswith("plant")]:
                raise InputError([Fault(clipped(misspelt[0], 50), "the plant is named by ?plant=ID")])
            if plant_id := request.query.get("plant", ""):
                caller.require("write", plant_id)
            if not (request.content_type == JSON or request.content_type.endswith("+json")):
                raise MediaTypeError(JSON)
            mapped = await asyncio.to_thread(self._mapped, request, await transport.body())
            response = RescheduleResponse()
            if events := mapped.events:
                plant_id = plant_id or events[0].plant_id or (mapping.plant_id if mapping else "")
                if not plant_id:
                    raise InputError([Fault("plant", "nothing names the plant. End the URL with ?plant=ID")])
                call = RescheduleRequest(plant_id=plant_id, events=events)
                answer = await self._admission.answer(_METHOD, call, caller, transport)
                assert isinstance(answer, RescheduleResponse)
                response = answer
            elif plant_id:
                response.version = await (await live_plant(self._plants, plant_id)).repository.version()
            for _ in mapped.skipped:
                self._admission.metrics.count_event(None, "skipped")
            return transport.response(f"{json.dumps(_receipt(response, mapped))}\n".encode())

        return await transport.answer("Webhook", work)

    def _mapped(self, request: web.Request, body: bytes) -> Mapped:
        message = json_value(body, self._admission.settings.max_nesting)
        if mapping := self._mappings.get(request.match_info["name"]):
            return mapping.applied(message)
        if isinstance(message, list):
            return Mapped([_of_batch(i, each) for i, each in enumerate(message)])
        if is_envelope(message):
            return Mapped([event_in(message)])
        event = event_of_value(message)
        headers = {f"ce-{name}": unquote(request.headers.get(f"ce-{name}", "")) for name in ATTRIBUTES}
        fill_from_attributes(event, headers, prefix="ce-")
        return Mapped([event])


def _of_batch(index: int, envelope: object) -> Event:
    try:
        if not (isinstance(envelope, dict) and is_envelope(envelope)):
            raise InputError([Fault("", "expected a CloudEvent, which has a specversion")])
        return event_in(envelope)
    except InputError as error:
        raise InputError(Fault(within(f"[{index}]", fault.place), fault.cause) for fault in error.faults) from None


def _receipt(response: RescheduleResponse, mapped: Mapped) -> dict[str, object]:
    """Short, as senders keep it in their logs."""
    fields = {
        "version": str(response.version or ""),
        "eventIds": list(response.update.event_ids),
        "duplicateEventIds": list(response.duplicate_event_ids),
        "notices": [notice.text for notice in response.update.notices],
        "skipped": mapped.skipped,
    }
    return {name: value for name, value in fields.items() if value}
