"""Moves a late order's own operations into idle time, where that has it on time."""
