"""Schedules in pages, for those too large for one message."""

import secrets
from collections import OrderedDict

from grpc import StatusCode

from taktline.v1 import GetScheduleResponse, Schedule
from taktline_service.api.statuses import RefusalError

_READINGS = 32


class Pages:
    """Holds on to the schedules being read, so that a reader gets one version however fast the plant changes."""

    def __init__(self) -> None:
        self._readings: OrderedDict[tuple[str, str], tuple[int, Schedule]] = OrderedDict()

    def first(self, plant_id: str, version: int, schedule: Schedule, size: int) -> GetScheduleResponse:
        if not size or size >= len(schedule.operations) + len(schedule.setups):
            return GetScheduleResponse(schedule=schedule, version=version)
        reading = secrets.token_hex(8)
        self._readings[plant_id, reading] = (version, schedule)
        if len(self._readings) > _READINGS:
            self._readings.popitem(last=False)
        return self.next(plant_id, f"{reading}-0", size)

    def next(self, plant_id: str, token: str, size: int) -> GetScheduleResponse:
        reading, _, place = token.partition("-")
        if (plant_id, reading) not in self._readings or not (place.isdecimal() and len(place) < 12):
            raise RefusalError(StatusCode.ABORTED, "the page token has expired or is not this plant's; start again")
        self._readings.move_to_end((plant_id, reading))
        version, schedule = self._readings[plant_id, reading]
        count = len(schedule.operations)
        start, total = int(place), count + len(schedule.setups)
        end = start + size if size else total
        page = Schedule(
            operations=schedule.operations[start:end],
            setups=schedule.setups[max(0, start - count) : max(0, end - count)],
            metrics=schedule.metrics,
            as_of_time=schedule.as_of_time if schedule.HasField("as_of_time") else None,
        )
        return GetScheduleResponse(
            schedule=page, version=version, next_page_token=f"{reading}-{end}" if end < total else ""
        )
