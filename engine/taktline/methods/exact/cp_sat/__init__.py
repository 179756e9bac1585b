"""The plant as a model for CP-SAT. `method` runs beside the search, and all else in the solver's process."""
