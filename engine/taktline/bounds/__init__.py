"""Costs that no valid schedule can beat. Each term of the objective is bounded by itself."""

from taktline.bounds._objective import least_cost, meets, state_bound
from taktline.bounds._routes import LeastTimes

__all__ = ["LeastTimes", "least_cost", "meets", "state_bound"]
