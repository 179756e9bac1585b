"""Turns a valid problem into a shop, and a timed plan back into a schedule."""
