"""A queue for each plant, so that one that is slow, flooded or failing holds up no other."""

import asyncio
import heapq
from collections import Counter, deque
from collections.abc import Iterable
from itertools import islice

from taktline_service.live import UNREADABLE, Arrival, LivePlant, NotYetLiveError, Plants
from taktline_service.live.fairness import FairQueue
from taktline_service.logs import log
from taktline_service.metrics import Metrics
from taktline_service.store import Partition, is_outage

Lane = dict[Partition, deque[Arrival]]

_RECORDS_OF_A_ROUND, _OPERATIONS_OF_A_ROUND = 5000, 200_000
_FEWEST_BATCHES, _MOST_BATCHES = 10, 200
_ROUNDS_AT_ONCE = 2
"""One is repaired while the other is with the store."""
_LONGEST_PAUSE_SECONDS, _ACTIVATION_GLANCE_SECONDS = 30.0, 0.5
_BYTES_BESIDE_A_RECORD = 1000
_BYTES_OF_A_PARTITION, _BYTES_IN_ALL = 64 * 2**20, 256 * 2**20


class Lanes:
    """A record stays in its lane until its effect is stored."""

    def __init__(self, plants: Plants, metrics: Metrics, group: asyncio.TaskGroup) -> None:
        self.waiting = Counter[Partition]()
        self._plants, self._metrics, self._group = plants, metrics, group
        self._lanes: dict[str, tuple[Lane, asyncio.Task[None]]] = {}
        self._bytes = Counter[Partition]()
        # A producer that keys its records wrongly names thousands of plants that are not live.
        self._turns, self._turns_of_strangers = FairQueue(_ROUNDS_AT_ONCE), FairQueue(1)

    @property
    def queued(self) -> int:
        """The plants that wait for their round."""
        return max(len(self._lanes) - _ROUNDS_AT_ONCE, 0)

    def add(self, arrivals: Iterable[tuple[str, Arrival]]) -> None:
        for plant_id, arrival in arrivals:
            if plant_id not in self._lanes:
                lane = Lane()
                self._lanes[plant_id] = lane, self._group.create_task(self._work(plant_id, lane))
            self._lanes[plant_id][0].setdefault(arrival.partition, deque()).append(arrival)
            self._count(arrival, 1)

    def clear(self) -> None:
        """A commit under way is finished. Whoever gets the partitions reads the rest again."""
        for _, task in self._lanes.values():
            task.cancel()
        self._lanes, self.waiting, self._bytes = {}, Counter(), Counter()

    def oldest(self) -> dict[Partition, int]:
        """The first offset of each partition that is still to be handled."""
        heads = [queue[0] for lane, _ in self._lanes.values() for queue in lane.values() if queue]
        return {head.partition: head.offset for head in sorted(heads, key=lambda head: -head.offset)}

    def is_full(self, partition: Partition) -> bool:
        held = self._bytes[partition]
        return held > _BYTES_OF_A_PARTITION or (held > 2**20 and self._bytes.total() > _BYTES_IN_ALL)

    def _count(self, arrival: Arrival, change: int) -> None:
        self.waiting[arrival.partition] += change
        self._bytes[arrival.partition] += change * (2 * arrival.size + _BYTES_BESIDE_A_RECORD)

    async def _work(self, plant_id: str, lane: Lane) -> None:
        pause = 0.0
        while any(lane.values()):
            turns = self._turns if plant_id in self._plants.summaries else self._turns_of_strangers
            try:
                async with turns.taken():  # first, so that what comes meanwhile joins the round
                    arrivals = await self._take_round(self._plants.writer(plant_id), lane)
            except NotYetLiveError:
                await asyncio.sleep(_ACTIVATION_GLANCE_SECONDS)
            except Exception as error:
                await asyncio.sleep(pause := min(2 * pause + 0.2, 2 if is_outage(error) else _LONGEST_PAUSE_SECONDS))
            else:
                pause = 0
                for arrival in arrivals:
                    self._count(lane[arrival.partition].popleft(), -1)
        del self._lanes[plant_id]

    async def _take_round(self, plant: LivePlant, lane: Lane) -> list[Arrival]:
        arrivals = _next_round(lane, plant)
        try:
            await plant.receive(arrivals)
        except Exception as error:
            if is_outage(error) or isinstance(error, NotYetLiveError):
                raise
            log.exception("a plant can't take its events", plant=plant.id)
            self._metrics.plant_failures.labels("" if plant.id == UNREADABLE else plant.id).inc()
            if not any(self.is_full(partition) for partition, queue in lane.items() if queue):
                raise
            arrivals = [arrival for queue in lane.values() for arrival in islice(queue, _RECORDS_OF_A_ROUND)]
            await plant.set_aside(arrivals, "the plant could not take its events, and others were waiting behind them")
        return arrivals


def _next_round(lane: Lane, plant: LivePlant) -> list[Arrival]:
    """The earliest events, with each partition's in their order. About a second's work, as threads are shared."""
    size = len(live.schedule.operations) if (live := plant.repository.cached) else 0
    most_batches = min(max(_OPERATIONS_OF_A_ROUND // (size + 1), _FEWEST_BATCHES), _MOST_BATCHES)
    arrivals, seconds = list[Arrival](), set[int]()
    for arrival in heapq.merge(*lane.values(), key=lambda arrival: arrival.event.time.seconds):
        seconds.add(arrival.event.time.seconds)
        if len(seconds) > most_batches or len(arrivals) == _RECORDS_OF_A_ROUND:
            break
        arrivals.append(arrival)
    return arrivals
