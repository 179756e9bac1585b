"""Rounds for ticks and reports that move nothing else. They cost the same however large the plant is.

Start reading at `local_round.py`.
"""
