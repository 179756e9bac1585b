"""CP-SAT as a rival: a model for each kind of plant, and `solving`, which picks one and runs it."""
