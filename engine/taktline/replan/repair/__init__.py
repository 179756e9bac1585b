"""Finds a good plan for the residual problem, with a bounded effort. Start reading at `repair.py`."""
