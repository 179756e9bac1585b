"""What the service counts. The names and labels are public."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from taktline.v1 import Event
from taktline_service.store import Summary

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


class ServiceMetrics:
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
        self.calls = Counter("taktline_calls", "Calls ended.", ["method", "status"], registry=registry)
        self.search_time = Histogram(
            "taktline_search_seconds", "Time that searches ran.", ["purpose"], buckets=_SECONDS, registry=registry
        )
        self.searches_running = Gauge("taktline_searches_running", "Searches under way.", registry=registry)
        self.background_searches = Counter(
            "taktline_background_searches", "Background searches ended.", ["outcome"], registry=registry
        )
        self.search_gain = Counter(
            "taktline_search_gain", "Objective won by searches of the live schedule.", ["plant"], registry=registry
        )
        self.disturbed_operations = Counter(
            "taktline_disturbed_operations",
            "Operations that versions put on another machine or out of their order.",
            ["plant"],
            registry=registry,
        )
        self.consumer_lag = Gauge(
            "taktline_consumer_lag_records", "Records not yet handled.", ["topic", "partition"], registry=registry
        )
        self.kafka_connected = Gauge("taktline_kafka_connected", "1 while Kafka is in use.", registry=registry)
        self.kafka_configured = Gauge("taktline_kafka_configured", "1 if Kafka is to be used.", registry=registry)
        self.store_connected = Gauge("taktline_store_connected", "1 while the store answers.", registry=registry)
        self.store_writable = Gauge("taktline_store_writable", "0 while it is full or read-only.", registry=registry)
        self.unreadable_partitions = Gauge(
            "taktline_unreadable_partitions", "Input partitions that can't be read.", ["topic"], registry=registry
        )
        self.searches_queued = Gauge("taktline_searches_queued", "Calls that wait to search.", registry=registry)
        self.watchers = Gauge("taktline_watchers", "Open WatchSchedule calls.", registry=registry)
        self.plants_cached = Gauge("taktline_plants_cached", "Plants held in memory.", registry=registry)
        self.dead_letters = Counter("taktline_dead_letters", "Dead letters published.", registry=registry)
        self.plant_failures = Counter(
            "taktline_plant_failures", "Failures to take events, tick or publish.", ["plant"], registry=registry
        )
        self.refused_repairs = Counter(
            "taktline_refused_repairs",
            "Repairs that the checker refused for a simpler plan.",
            ["plant"],
            registry=registry,
        )
        self.certificate_expiry = Gauge(
            "taktline_certificate_expiry_timestamp_seconds", "When the TLS certificate ends, or 0.", registry=registry
        )
        self.background_searches.labels("failed")
        self._by_plant = self.plant_failures, self.refused_repairs, self.search_gain, self.disturbed_operations

    def count_from_nothing(self, plant_id: str) -> None:
        """Prometheus sees no increase in a counter that first appears at 1."""
        for counter in self._by_plant:
            counter.labels(plant_id)

    def forget_plant(self, plant_id: str) -> None:
        for counter in self._by_plant:
            with suppress(KeyError):  # as older releases of the library raise for a label that has no count
                counter.remove(plant_id)

    def count_event(self, event: Event | None, outcome: str) -> None:
        kind = event.WhichOneof("body") if event else None
        self._events.labels(kind or "unknown", outcome).inc()

    def time_publication(self, to: str, sent_at: float | None) -> None:
        if sent_at is not None:
            self._publication.labels(to).observe(max(0.0, time.time() - sent_at))


class PlantCollector(Collector):
    """Every replica reports every plant, as the store has it."""

    def __init__(self, summaries: Callable[[], Mapping[str, Summary]], publishing: bool) -> None:
        self._summaries = summaries
        self._publishing = publishing

    def collect(self) -> Iterator[GaugeMetricFamily]:
        version = GaugeMetricFamily("taktline_plant_version", "The live version.", labels=["plant"])
        objective = GaugeMetricFamily("taktline_plant_objective", "The live schedule's objective.", labels=["plant"])
        late = GaugeMetricFamily("taktline_plant_late_orders", "Orders planned to end late.", labels=["plant"])
        unplanned = GaugeMetricFamily(
            "taktline_plant_unplanned_operations", "Operations with no place in the schedule.", labels=["plant"]
        )
        unpublished = GaugeMetricFamily(
            "taktline_plant_unpublished_versions", "Versions that Kafka lacks.", labels=["plant"]
        )
        for plant_id, summary in self._summaries().items():
            version.add_metric([plant_id], summary.version)
            objective.add_metric([plant_id], summary.objective)
            late.add_metric([plant_id], summary.late_orders)
            unplanned.add_metric([plant_id], summary.unplanned)
            if self._publishing:
                unpublished.add_metric([plant_id], max(summary.version - summary.published, 0))
        yield from (version, objective, late, unplanned, unpublished)
