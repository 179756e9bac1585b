"""The setups that no schedule can do without."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, NONE, Shop


def least_changeovers(shop: Shop, rows: Ints) -> Ints:
    """For each of these options, the shortest changeover to it from any family that its channel can have had."""
    least, options = np.zeros(len(rows), np.int64), shop.options.take(rows)
    if shop.changeovers.any():
        by_channel = np.argsort(options["channel"], kind="stable")
        for own in np.split(by_channel, np.flatnonzero(np.diff(options["channel"][by_channel])) + 1):
            sources = np.unique(
                np.append(options["row"][own], shop.channels["initial_row"][options["channel"][own[0]]])
            )
            columns, places = np.unique(options["column"][own], return_inverse=True)
            least[own] = shop.changeovers[sources[:, None] + columns].min(axis=0)[places]
    return least


def mounting_times(shop: Shop) -> Ints:
    """By step."""
    holds, steps = spread(shop.steps["first_tool"], shop.steps["last_tool"])
    return np.bincount(steps, shop.tools["mount"][shop.step_tools[holds]], len(shop.steps)).astype(np.int64)


def least_setup_time(shop: Shop, ops: Ints, steps: Ints, channels: Ints, changeovers: Ints) -> float:
    """For these operations. The other arguments are beside all their options."""
    return _changing_over(shop, ops, steps, channels, changeovers) + _mounting(shop, ops)


def _changing_over(shop: Shop, ops: Ints, steps: Ints, channels: Ints, changeovers: Ints) -> float:
    """Each run of a family begins with a changeover or a renewal, but for one on each channel that is set up for it."""
    families, initial = shop.steps["family"], shop.channels["initial_family"]
    count = max(families.max(), initial.max()) + 1
    (changeover, renewal), longest_run = np.full((2, count), FOREVER), np.ones(count, np.int64)
    np.minimum.at(changeover, families[steps], changeovers)
    np.minimum.at(renewal, families[steps], shop.channels["renewal"][channels])
    np.maximum.at(longest_run, families[steps], shop.steps["max_run"][steps])
    quantities = np.bincount(families[shop.ops["step"][ops]], shop.lots["size"][shop.ops["lot"][ops]], count)
    set_up = np.bincount(initial[initial != NONE], minlength=count)
    runs = np.maximum(np.ceil(quantities / longest_run) - set_up, 0)
    first = (runs > 0) & (set_up == 0)
    return float((first * changeover + (runs - first) * np.minimum(changeover, renewal)).sum())


def _mounting(shop: Shop, ops: Ints) -> float:
    steps = shop.steps.take(np.unique(shop.ops["step"][ops]))
    needed = shop.step_tools[spread(steps["first_tool"], steps["last_tool"])[0]]
    return float(shop.tools["mount"][np.setdiff1d(needed, shop.copy_tools[shop.copies["channel"] != NONE])].sum())
