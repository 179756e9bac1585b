"""Holds work back, just in time or to where it was planned, without making anything late. Start at `holding.py`."""
