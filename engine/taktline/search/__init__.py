"""Improves a valid plan. `selection.py` picks searchers, `portfolio.py` runs them, and `params.py` tunes them."""
