"""What the models share: how one is read back, and the parts that most plants have."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExprT

from taktline.shop.tables import FOREVER, Shop


class Placed(NamedTuple):
    start: int
    op: int
    channel: int
    option: int | None = None
    """Needed only where a channel has several."""


Reader = Callable[[Sequence[int]], list[Placed]]
"""Turns the values of a model's variables into every operation's place."""


class Campaign(NamedTuple):
    """Operations that keep one machine of a group from `begin` to `end`, with their starts."""

    begin: int
    end: int
    starts: list[tuple[int, int]]
    channel: int | None = None


def lengths_by_channel(shop: Shop, op: int) -> dict[int, int]:
    options = shop.options[shop.ops["first_option"][op] : shop.ops["last_option"][op]]
    return dict(zip(options["channel"].tolist(), options["length"].tolist(), strict=True))


def longest_changeover(shop: Shop, op: int, channel: int) -> int:
    """To the operation, from any family that the channel can have."""
    options = shop.options[shop.ops["first_option"][op] : shop.ops["last_option"][op]]
    (option,) = options[options["channel"] == channel]
    rows = np.append(shop.options["row"][shop.options["channel"] == channel], shop.channels["initial_row"][channel])
    return int(max(shop.changeovers[rows + option["column"]].max(), option["repeat"]))


def keep_routes(model: CpModel, shop: Shop, starts: list[IntVar], ends: list[LinearExprT]) -> None:
    waits = shop.steps["min_wait"][shop.ops["step"]].tolist()
    for before, after in shop.links[["before", "after"]].tolist():
        model.add(starts[after] >= ends[before] + waits[after])


def minimise_ends(model: CpModel, shop: Shop, ends: list[LinearExprT], horizon: int) -> None:
    """The makespan, and the weighted tardiness and flow time."""
    makespan = model.new_int_var(0, horizon, "")
    last = np.flatnonzero(shop.ops["first_follower"] == shop.ops["last_follower"])
    model.add_max_equality(makespan, [ends[op] for op in last])
    cost = shop.weights.makespan * makespan
    order_of = shop.lots["order"][shop.ops["lot"][last]]
    for order in np.flatnonzero(shop.orders["due"] < FOREVER) if shop.weights.tardiness else ():
        late, due = model.new_int_var(0, horizon, ""), int(shop.orders["due"][order])
        model.add_max_equality(late, [0, *(ends[op] - due for op in last[order_of == order])])
        cost += shop.weights.tardiness * float(shop.orders["weight"][order]) * late
    for order in range(len(shop.orders)) if shop.weights.flow_time else ():
        end = model.new_int_var(0, horizon, "")
        model.add_max_equality(end, [ends[op] for op in last[order_of == order]])
        cost += shop.weights.flow_time * float(shop.orders["weight"][order]) * end
    model.minimize(cost if shop.weights.tardiness or shop.weights.flow_time else makespan)


def seat(campaigns: list[Campaign], channels: Sequence[int]) -> list[Placed]:
    """Gives each campaign one of a group of like machines, of which a cumulative constraint has left enough."""
    free, placed = dict.fromkeys(channels, -FOREVER), []
    for campaign in sorted(campaigns, key=lambda campaign: (campaign.begin, campaign.channel is None)):
        channel = min(free, key=free.__getitem__) if campaign.channel is None else campaign.channel
        free[channel] = campaign.end
        placed += [Placed(start, op, channel) for start, op in campaign.starts]
    return placed
