"""A queue for each plant, so that one that is slow, flooded or failing holds up no other."""

import asyncio
import heapq
from collections import Counter, deque
from collections.abc import Iterable
from itertools import islice

from taktline_service.live import UNREADABLE, Arrival, LivePlant, NotYetLiveError, Plants
from taktline_service.live.fairness import FairQueue
from taktline_service.logs import log
from taktline_service.metrics import ServiceMetrics
from taktline_service.store import Partition, is_outage

PlantQueue = dict[Partition, deque[Arrival]]

_RECORDS_OF_A_CHUNK = 5000
_OPERATIONS_OF_A_CHUNK = 200_000
_FEWEST_BATCHES = 10
_MOST_BATCHES = 200
_CHUNKS_AT_ONCE = 2
"""One is repaired while the other is with the store."""
_PAUSE_STEP_SECONDS = 0.2
_LONGEST_PAUSE_IN_OUTAGE_SECONDS = 2
_LONGEST_PAUSE_SECONDS = 30.0
_ACTIVATION_POLL_SECONDS = 0.5
_BYTES_BESIDE_A_RECORD = 1000
_BYTES_OF_A_PARTITION = 64 * 2**20
_BYTES_IN_ALL = 256 * 2**20


class PlantQueues:
    """A record stays in its queue until its effect is stored. A plant takes its records a chunk at a time."""

    def __init__(self, plants: Plants, metrics: ServiceMetrics, group: asyncio.TaskGroup) -> None:
        self.waiting = Counter[Partition]()
        self._plants = plants
        self._metrics = metrics
        self._group = group
        self._queues: dict[str, tuple[PlantQueue, asyncio.Task[None]]] = {}
        self._bytes = Counter[Partition]()
        self._live_plants = FairQueue(_CHUNKS_AT_ONCE)
        # A producer that keys its records wrongly names thousands of plants that are not live.
        self._unknown_plants = FairQueue(at_once=1)

    @property
    def queued(self) -> int:
        """The plants that wait to have a chunk taken."""
        return max(len(self._queues) - _CHUNKS_AT_ONCE, 0)

    def add(self, arrivals: Iterable[tuple[str, Arrival]]) -> None:
        for plant_id, arrival in arrivals:
            if plant_id not in self._queues:
                queue = PlantQueue()
                self._queues[plant_id] = queue, self._group.create_task(self._work(plant_id, queue))
            self._queues[plant_id][0].setdefault(arrival.partition, deque()).append(arrival)
            self._count(arrival, change=1)

    def clear(self) -> None:
        """A commit under way is finished. Whoever gets the partitions reads the rest again."""
        for _, task in self._queues.values():
            task.cancel()
        self._queues = {}
        self.waiting = Counter()
        self._bytes = Counter()

    def oldest(self) -> dict[Partition, int]:
        """The first offset of each partition that is still to be handled."""
        heads = [records[0] for queue, _ in self._queues.values() for records in queue.values() if records]
        return {head.partition: head.offset for head in sorted(heads, key=lambda head: -head.offset)}

    def is_full(self, partition: Partition) -> bool:
        held = self._bytes[partition]
        return held > _BYTES_OF_A_PARTITION or (held > 2**20 and self._bytes.total() > _BYTES_IN_ALL)

    def _count(self, arrival: Arrival, change: int) -> None:
        self.waiting[arrival.partition] += change
        self._bytes[arrival.partition] += change * (2 * arrival.size + _BYTES_BESIDE_A_RECORD)

    async def _work(self, plant_id: str, queue: PlantQueue) -> None:
        pause = 0.0
        while any(queue.values()):
            fair_queue = self._live_plants if plant_id in self._plants.summaries else self._unknown_plants
            try:
                async with fair_queue.taken():  # first, so that what comes meanwhile joins the chunk
                    arrivals = await self._take_chunk(self._plants.writer(plant_id), queue)
            except NotYetLiveError:
                await asyncio.sleep(_ACTIVATION_POLL_SECONDS)
            except Exception as error:
                longest = _LONGEST_PAUSE_IN_OUTAGE_SECONDS if is_outage(error) else _LONGEST_PAUSE_SECONDS
                pause = min(2 * pause + _PAUSE_STEP_SECONDS, longest)
                await asyncio.sleep(pause)
            else:
                pause = 0
                for arrival in arrivals:
                    self._count(queue[arrival.partition].popleft(), change=-1)
        del self._queues[plant_id]

    async def _take_chunk(self, plant: LivePlant, queue: PlantQueue) -> list[Arrival]:
        arrivals = _next_chunk(queue, plant)
        try:
            await plant.receive(arrivals)
        except Exception as error:
            if is_outage(error) or isinstance(error, NotYetLiveError):
                raise
            log.exception("a plant can't take its events", plant=plant.id)
            self._metrics.plant_failures.labels("" if plant.id == UNREADABLE else plant.id).inc()
            if not any(self.is_full(partition) for partition, records in queue.items() if records):
                raise
            arrivals = [arrival for records in queue.values() for arrival in islice(records, _RECORDS_OF_A_CHUNK)]
            arrivals += _rest_of_their_records(arrivals, queue)
            await plant.dead_letter_all(
                arrivals, "the plant could not take its events, and others were waiting behind them"
            )
        return arrivals


def _next_chunk(queue: PlantQueue, plant: LivePlant) -> list[Arrival]:
    """The earliest events, with each partition's in their order. About a second's work, as threads are shared."""
    size = live.state.size if (live := plant.repository.cached) else 0
    most_batches = min(max(_OPERATIONS_OF_A_CHUNK // (size + 1), _FEWEST_BATCHES), _MOST_BATCHES)
    arrivals = list[Arrival]()
    seconds = set[int]()
    for arrival in heapq.merge(*queue.values(), key=lambda arrival: arrival.event.time.seconds):
        seconds.add(arrival.event.time.seconds)
        if len(seconds) > most_batches or len(arrivals) == _RECORDS_OF_A_CHUNK:
            break
        arrivals.append(arrival)
    return arrivals + _rest_of_their_records(arrivals, queue)


def _rest_of_their_records(first: list[Arrival], queue: PlantQueue) -> list[Arrival]:
    """A mapping can make several events of one record, and an offset stands for them all."""
    rest = list[Arrival]()
    for partition, count in Counter(arrival.partition for arrival in first).items():
        offset = queue[partition][count - 1].offset
        for arrival in islice(queue[partition], count, None):
            if arrival.offset != offset:
                break
            rest.append(arrival)
    return rest
