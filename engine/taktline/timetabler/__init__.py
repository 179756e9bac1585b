"""Turns a plan into times under every rule. `placing.py` is the place to start reading: each rule has a file."""
