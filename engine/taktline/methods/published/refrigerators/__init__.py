"""Smutnicki: a list algorithm, and annealing, tabu search and a genetic algorithm over its list."""
