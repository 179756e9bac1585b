"""New plants of the same kinds as the example plants, to tell a search that is strong from one that is tuned."""

import random

from google.protobuf.duration_pb2 import Duration

from taktline.v1 import Order, Problem
from testkit.example_plants import plant

_SPREAD = 0.2


def redrawn(name: str, seed: int) -> Problem:
    """The machines and routes stay. Each step is up to a fifth longer or shorter, and the orders are dealt anew."""
    problem = plant(name)
    rng = random.Random(f"{name} {seed}")
    for product in problem.plant.products:
        for step in product.steps:
            factor = rng.uniform(1 - _SPREAD, 1 + _SPREAD)
            for option in step.options:
                _scale(option.unit_duration, factor)
                _scale(option.fixed_duration, factor)
    _shuffle(problem, rng, "quantity")
    _shuffle(problem, rng, "release_time", "due_time", "weight")
    return problem


def _scale(length: Duration, factor: float) -> None:
    if length.seconds:
        length.FromSeconds(round(length.seconds * factor))


def _shuffle(problem: Problem, rng: random.Random, *names: str) -> None:
    """Each order gets another's values of these fields."""
    dealt = [Order(**{f.name: value for f, value in order.ListFields() if f.name in names}) for order in problem.orders]
    rng.shuffle(dealt)
    for order, values in zip(problem.orders, dealt, strict=True):
        for name in names:
            order.ClearField(name)
        order.MergeFrom(values)
