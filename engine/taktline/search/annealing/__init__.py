"""Simulated annealing, on three ways of holding a plan: a list, a graph, and the queues of a single stage."""
