"""Local search over the timetabler's input, which serves every rule: annealing, and tabu search over the same moves."""
