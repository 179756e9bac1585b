"""Beam search for the sequence in which whole lots go down a line."""
