"""A press shop in which every order is an hour's work."""

from typing import Any

from taktline.v1 import Problem, Schedule
from testkit.shop_floor import Json, minutes, operation, order, problem, product, schedule, step


def presses(
    *orders: str | Json, machines: str = "press-1", frozen: float = 0, rules: Json | None = None, **fields: Any
) -> Problem:
    """The objective is the flow time unless given. `rules` are fields of the one step."""
    fields = {"objective": {"flowTime": 1}, "policy": {"frozenHorizon": minutes(frozen)}} | fields
    listed = [order(name, "lid") if isinstance(name, str) else name for name in orders]
    return problem([product("lid", step("press", machines, 60, **(rules or {})))], listed, **fields)


def pressing(*queues: str, now: float | None = None) -> Schedule:
    """Each press's orders hour by hour from minute 0, one letter each, and "." for an idle hour."""
    work = [
        operation(name, "press", f"press-{number}", 60 * hour, 60 * hour + 60)
        for number, queue in enumerate(queues, 1)
        for hour, name in enumerate(queue)
        if name != "."
    ]
    return schedule(*work, now=now)
