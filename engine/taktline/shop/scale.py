"""The natural units and the shape of a shop, by which the searches set their parameters."""

import numpy as np

from taktline.jit.arrays import Floats
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, Shop


def lot_units(shop: Shop) -> Floats:
    """Each lot's size in its product's unit."""
    units: Floats = shop.lots["size"] * shop.orders["unit"][shop.lots["order"]]
    return units


def typical_length(shop: Shop) -> float:
    """Of an operation, in seconds."""
    return max(float(np.mean(shop.options["length"][shop.ops["first_option"]])), 1.0)


def cost_of_a_second(shop: Shop) -> float:
    """About what it costs when a lot that matters is a second later."""
    weights, orders = shop.weights, shop.orders
    weight, dated = float(orders["weight"].mean()), bool((orders["due"] < FOREVER).any())
    late = (
        weights.max_lateness
        + weight * (weights.tardiness + weights.late_orders / typical_length(shop))
        + weights.unit_tardiness * float(lot_units(shop).mean())
    )
    cost = weights.makespan + weight * weights.flow_time + dated * late + weights.setup_time + weights.processing_time
    return cost or 1.0


def sums_over_orders(shop: Shop) -> bool:
    """Whether every order's end can count in the cost, and not only the worst."""
    weights = shop.weights
    counts_lateness = weights.tardiness or weights.late_orders or weights.unit_tardiness
    return bool(weights.flow_time or (counts_lateness and (shop.orders["due"] < FOREVER).any()))


def mostly_tied(shop: Shop) -> bool:
    """Whether lots mostly move as a whole, as most operations are tied to the one before."""
    return bool(shop.ops["tied"].mean() > 0.5)


def tightest_pool(shop: Shop, least_copies: int) -> float:
    """The highest load on a copy of a held tool that has so many, as a share of the highest on a channel."""
    ops, steps = shop.ops, shop.steps.take(shop.ops["step"])
    first = shop.options.take(ops["first_option"])
    rows, holders = spread(steps["first_tool"] + steps["fitted_tools"], steps["last_tool"])
    copies = shop.tools["last_copy"] - shop.tools["first_copy"]
    on_copies = np.bincount(shop.step_tools[rows], first["length"][holders], len(copies)) / copies
    on_channels = np.bincount(first["channel"], first["length"] / (ops["last_option"] - ops["first_option"]))
    return float(on_copies[copies >= least_copies].max(initial=0) / max(on_channels.max(), 1))


def is_flow_shop(shop: Shop) -> bool:
    """Whether every lot visits the same two or more channels in the same order, with no choice."""
    ops, lots = shop.ops, shop.lots
    stages = int(lots["last_op"][0])
    is_alike = (lots["last_op"] - lots["first_op"] == stages).all() and not shop.features.branches
    if stages < 2 or not is_alike or (ops["last_option"] - ops["first_option"] != 1).any():
        return False
    channels = shop.options["channel"][ops["first_option"]].reshape(-1, stages)
    return bool((channels == channels[0]).all() and len(np.unique(channels[0])) == stages)
