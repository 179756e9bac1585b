"""Plays a plant through weeks of mishaps, to compare ways of answering them."""

from taktline.simulation.comparison import Trial, compare
from taktline.simulation.mishaps import Weather
from taktline.simulation.play import POLICIES, Play, Result, Setting

__all__ = ["POLICIES", "Play", "Result", "Setting", "Trial", "Weather", "compare"]
