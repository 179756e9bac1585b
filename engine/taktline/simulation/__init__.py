"""Plays a plant through weeks of mishaps, to compare ways of answering them."""

from taktline.simulation.comparison import PolicyResults, compare
from taktline.simulation.mishaps import MishapRates
from taktline.simulation.simulation import POLICIES, Result, Setting, Simulation

__all__ = ["POLICIES", "MishapRates", "PolicyResults", "Result", "Setting", "Simulation", "compare"]
