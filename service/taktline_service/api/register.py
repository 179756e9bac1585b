"""The methods of `taktline.v1.SchedulerService` that list and delete whole plants."""

from taktline import Fault, InputError
from taktline.v1 import DeletePlantRequest, DeletePlantResponse, ListPlantsRequest, ListPlantsResponse, PlantSummary
from taktline_service.api.door import Call
from taktline_service.api.requests import negative, refuse
from taktline_service.api.scheduler import live_plant
from taktline_service.live import Plants
from taktline_service.screening import unknown_fields
from taktline_service.store import Summary

_USUAL_PAGE, _LARGEST_PAGE = 100, 1000


class Register:
    def __init__(self, plants: Plants) -> None:
        self._plants = plants

    async def ListPlants(self, request: ListPlantsRequest, call: Call) -> ListPlantsResponse:
        refuse(unknown_fields(request) + negative("pageSize", request.page_size))
        last, size = _last_listed(request.page_token), min(request.page_size or _USUAL_PAGE, _LARGEST_PAGE)
        summaries = await self._plants.stored()
        names = sorted(name for name in summaries if name > last and call.caller.may("read", name))
        return ListPlantsResponse(
            plants=[_listed(name, summaries[name]) for name in names[:size]],
            next_page_token=names[size - 1].encode().hex() if len(names) > size else "",
        )

    async def DeletePlant(self, request: DeletePlantRequest, call: Call) -> DeletePlantResponse:
        refuse(unknown_fields(request) + negative("expectedVersion", request.expected_version))
        plant = await live_plant(self._plants, request.plant_id)
        return DeletePlantResponse(version=await plant.delete(request.expected_version, call.caller.name))


def _last_listed(page_token: str) -> str:
    try:
        return bytes.fromhex(page_token).decode()
    except ValueError:
        raise InputError([Fault("pageToken", "is not one that ListPlants gave")]) from None


def _listed(plant_id: str, summary: Summary) -> PlantSummary:
    listed = PlantSummary(
        plant_id=plant_id,
        version=summary.version,
        objective=summary.objective,
        late_order_count=summary.late_orders,
        unplanned_count=summary.unplanned,
    )
    if summary.now is not None:
        listed.as_of_time.FromSeconds(summary.now)
    return listed
