"""Benchmarks of the service, on real Kafka and PostgreSQL."""
