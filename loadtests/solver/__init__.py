"""Benchmarks of the engine: how good its schedules are, and how soon they come."""
