"""The natural units and the shape of a shop, by which the searches set their parameters."""

import numpy as np

from taktline.shop.tables import FOREVER, Shop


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
        + weights.unit_tardiness * float(shop.lots["size"].mean())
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
