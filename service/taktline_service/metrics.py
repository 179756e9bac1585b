"""What the service counts. The names and labels are public."""

import time
from collections.abc import Callable, Iterator, Mapping

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from taktline.stream import late_orders
from taktline.v1 import Event
from taktline_service.store import Live

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._events = Counter("taktline_events", "Events received.", ["kind", "outcome"], registry=registry)
        self._publication = Histogram(
            "taktline_event_to_publication_seconds",
            "Time from the oldest event of a version to its publication.",
            ["to"],
            buckets=_SECONDS,
            registry=registry,
        )
        self.calls = Counter("taktline_calls", "gRPC calls ended.", ["method", "status"], registry=registry)
        self.search_time = Histogram(
            "taktline_search_seconds", "Time that searches ran.", ["purpose"], buckets=_SECONDS, registry=registry
        )
        self.searches_running = Gauge("taktline_searches_running", "Searches under way.", registry=registry)
        self.background_searches = Counter(
            "taktline_background_searches", "Background searches ended.", ["outcome"], registry=registry
        )
        self.search_gain = Counter(
            "taktline_search_gain", "Objective won by adopted background searches.", ["plant"], registry=registry
        )
        self.consumer_lag = Gauge(
            "taktline_consumer_lag_records", "Records not yet handled.", ["topic", "partition"], registry=registry
        )
        self.kafka_connected = Gauge("taktline_kafka_connected", "1 while Kafka is in use.", registry=registry)

    def count_event(self, event: Event | None, outcome: str) -> None:
        kind = event.WhichOneof("body") if event else None
        self._events.labels(kind or "unknown", outcome).inc()

    def time_publication(self, to: str, sent_at: float | None) -> None:
        if sent_at is not None:
            self._publication.labels(to).observe(max(0.0, time.time() - sent_at))


class PlantCollector(Collector):
    """Reads each plant's figures when scraped, which keeps that work out of an event's way."""

    def __init__(self, lives: Callable[[], Mapping[str, Live]]) -> None:
        self._lives = lives

    def collect(self) -> Iterator[GaugeMetricFamily]:
        version = GaugeMetricFamily("taktline_plant_version", "The live version.", labels=["plant"])
        objective = GaugeMetricFamily("taktline_plant_objective", "The live schedule's objective.", labels=["plant"])
        late = GaugeMetricFamily("taktline_plant_late_orders", "Orders planned to end late.", labels=["plant"])
        for plant_id, live in self._lives().items():
            version.add_metric([plant_id], live.version)
            objective.add_metric([plant_id], live.schedule.metrics.objective)
            late.add_metric([plant_id], len(late_orders(live.state)))
        yield from (version, objective, late)
