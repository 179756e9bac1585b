"""Real servers for tests: the service, Kafka, PostgreSQL and a browser."""
