"""Events in from Kafka, and updates and dead letters out."""

from taktline_service.kafka.link import KafkaLink
from taktline_service.kafka.topics import Topics

__all__ = ["KafkaLink", "Topics"]
