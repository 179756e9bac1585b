"""Charrua Santos, Brojo and Vilarinho: the mill planner's rule, and annealing that moves and swaps its batches."""
