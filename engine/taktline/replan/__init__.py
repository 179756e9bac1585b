"""From a schedule and a batch of events to the next schedule.

A round (`rounds.py`) works out what has happened (`execution`), compiles what is left (`residual`), and plans that
(`repair`).
"""
