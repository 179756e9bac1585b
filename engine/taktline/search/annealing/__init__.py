"""Simulated annealing, on two ways of holding a plan: the timetabler's list, and the core's graph."""
