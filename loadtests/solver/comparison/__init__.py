"""The benchmark of Taktline against CP-SAT."""
