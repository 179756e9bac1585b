"""Works out which features a shop has, and which of its rows use each."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.compiler.floor import Floor
from taktline.shop.features import Features
from taktline.shop.rows import range_edges
from taktline.shop.tables import FOREVER, NO_CREW, NONE, Shop


def features_of(shop: Shop, floor: Floor) -> Features:
    """Equipment counts even if no order needs it, as work that has started or a mounted tool may still be on it.

    So does a maximum wait that has no step before it, as the dispatcher and the carousels heed it all the same.
    """
    users = operations_using(shop) | channels_using(shop, floor)
    users["max_waits"] = shop.steps["max_wait"][shop.ops["step"]] < FOREVER
    users["instant_steps"] = shop.options["length"] == 0
    users["outages"] = shop.copies["back_at"] > 0
    users["later_outages"] = shop.outages["end"] > shop.now
    users["route_setups"] = _any_option(shop, shop.options["column"] >= floor.changeovers.first_own_column)
    users["changeovers"] = np.append(users["changeovers"], users["route_setups"])
    users["just_in_time"] = (shop.orders["due"] < FOREVER) & (shop.margin != NONE)
    used = {name: bool(mask.any()) for name, mask in users.items()}
    return Features(**used, other_objective=bool(other_terms(shop)))


def operations_using(shop: Shop) -> dict[str, Ints]:
    """A mask of the operations for each feature that a step, a route or an order brings."""
    ops = shop.ops
    steps = shop.steps.take(ops["step"])
    orders = shop.lots["order"][ops["lot"]]
    is_later_step = shop.lots["first_op"][ops["lot"]] != np.arange(len(ops))
    predecessors = ops["last_link"] - ops["first_link"]
    successors = ops["last_follower"] - ops["first_follower"]
    has_other_lots = (shop.orders["last_lot"] - shop.orders["first_lot"] > 1)[shop.lots["order"]]
    waits_for_its_lot = np.bincount(shop.links["after"], shop.links["stocked"] == 0, len(ops)) > 0
    return {
        "routes": is_later_step,
        "branches": (predecessors != is_later_step) | (successors > 1),
        "releases": ops["earliest"] > 0,
        "max_runs": steps["max_run"] < FOREVER,
        "held_tools": steps["last_tool"] - steps["first_tool"] > steps["fitted_tools"],
        "fitted_tools": steps["fitted_tools"] > 0,
        "min_waits": waits_for_its_lot & (steps["min_wait"] > 0),
        "max_waits": waits_for_its_lot & (steps["max_wait"] < FOREVER),
        "parts": steps["part"] != NONE,
        "feeders": steps["feeder"] != NONE,
        "free_lots": ((shop.lots["max_size"] > 0) & has_other_lots)[ops["lot"]],
        "crews": _any_option(shop, shop.option_rules["crew"] != NO_CREW),
        "materials": steps["first_use"] < steps["last_use"],
        "sequels": (shop.orders["first_earlier"] < shop.orders["last_earlier"])[orders],
        "overlaps": steps["overlaps"] != 0,
        "decimals": ((shop.orders["unit"] != 1) & (shop.weights.unit_tardiness != 0))[orders],
    }


def _any_option(shop: Shop, marked: Ints) -> Ints:
    """A mask of the operations that have any of these options."""
    if not marked.any():
        return np.zeros(len(shop.ops), bool)
    before = range_edges(marked)
    has_one: Ints = before[shop.ops["last_option"]] > before[shop.ops["first_option"]]
    return has_one


def channels_using(shop: Shop, floor: Floor) -> dict[str, Ints]:
    """A mask of the channels for each feature that a machine or its work centre brings."""
    channels = shop.channels
    has_transport_to = np.broadcast_to(shop.transports.max(axis=0) > 0, len(shop.centers))
    return {
        "closed_time": channels["first_window"] < channels["last_window"],
        "carousels": channels["carousel"] != 0,
        "changeovers": floor.has_changeovers[channels["machine"]],
        "transports": has_transport_to[channels["center"]],
        "buffers": shop.centers["capacity"][channels["center"]] < FOREVER,
        "lines": channels["line"] != NONE,
        "setup_crews": channels["setup_crew"] != NO_CREW,
        "loads": channels["capacity"] > 0,
        "outside": channels["outside"] != 0,
    }


def other_terms(shop: Shop) -> list[str]:
    """The terms beside the makespan that can count in a fresh plan. With none and no makespan, that says so."""
    weights = shop.weights
    terms = {"flowTime": weights.flow_time, "setupTime": weights.setup_time, "processingTime": weights.processing_time}
    if (shop.orders["due"] < FOREVER).any():
        terms |= {"maxLateness": weights.max_lateness, "tardiness": weights.tardiness}
        terms |= {"unitTardiness": weights.unit_tardiness, "lateOrders": weights.late_orders}
    counted = [name for name, weight in terms.items() if weight]
    return counted if counted or weights.makespan else ["it counts nothing"]
