"""The objective in whole numbers, and how far the model must look for the best schedule."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from taktline.jit.arrays import Table
from taktline.methods.exact.cp_sat.frame import Frame, Number
from taktline.shop.tables import FOREVER, Shop

_WEEK, _LARGEST = 7 * 86_400, 2**52
Terms = list[tuple[Fraction, IntVar]]


def horizon_of(shop: Shop, times: Table, cost: float) -> tuple[int, bool]:
    """And whether some best schedule is sure to end by then. `times` are of a schedule with this cost."""
    weights, orders, end = shop.weights, shop.orders, int(times["leave"].max())
    is_dated = orders["due"] < FOREVER
    rates = weights.makespan + orders["weight"] * (weights.flow_time + is_dated * weights.tardiness)
    rates += is_dated * (weights.max_lateness + weights.unit_tardiness)
    spare = cost + weights.max_lateness * orders["due"][is_dated].max(initial=0)
    enough = math.inf
    if weights.makespan:
        enough = spare / weights.makespan
    if rates.all():  # an order that ends later costs more than that by itself
        enough = min(enough, (np.maximum(orders["release"], orders["due"] * is_dated) + spare / rates).max())
    if not len(shop.windows):  # a time in which nothing happens can be cut out
        pause = (
            max(shop.changeovers.max(), shop.channels["renewal"].max())
            + shop.transports.max()
            + shop.steps["min_wait"].max()
        )
        longest = sum(
            shop.options["length"][first:last].max() + pause
            for first, last in shop.ops[["first_option", "last_option"]].tolist()
        )
        enough = min(enough, orders["release"].max() + longest)
    most = 2 * end + _WEEK if len(shop.windows) else min(1000 * end, shop.horizon)
    return max(math.ceil(min(enough, most)), end), bool(enough <= most)


def minimise(frame: Frame, setups: Sequence[tuple[int, IntVar]]) -> tuple[float, float]:
    """What the model's objective is multiplied by, and then added to, for a cost that is at most the true one."""
    shop, weights = frame.shop, {name: _exact(weight) for name, weight in frame.shop.weights._asdict().items()}
    lot_ends = [
        _latest(frame, frame.ends[first:last]) for first, last in shop.lots[["first_final", "last_op"]].tolist()
    ]
    terms: Terms = [(weights["setup_time"] * length, flag) for length, flag in setups]
    terms += [
        (weights["processing_time"] * int(shop.options["length"][row]), taken.var)
        for own in frame.options
        for row, taken in own.values()
    ]
    ends, latenesses, last_due = [], [], int(shop.orders["due"][shop.orders["due"] < FOREVER].max(initial=0))
    orders = shop.orders[["first_lot", "last_lot", "release", "due", "weight"]]
    for first, last, release, due, plain_weight in orders.tolist():
        ends.append(end := _latest(frame, lot_ends[first:last]))
        weight = _exact(plain_weight)
        terms += _beyond(frame, weight * weights["flow_time"], end, release)
        if due < FOREVER:
            latenesses.append((end, last_due - due))
            terms += _beyond(frame, weight * weights["tardiness"], end, due)
            for lot in range(first, last):
                terms += _beyond(frame, weights["unit_tardiness"] * int(shop.lots["size"][lot]), lot_ends[lot], due)
            frame.model.add(end.var <= due).only_enforce_if(~(is_late := frame.flag(end.hint > due).var))
            terms.append((weight * weights["late_orders"], is_late))
    terms.append((weights["makespan"], _latest(frame, ends).var))
    if latenesses:
        terms.append((weights["max_lateness"], _latest(frame, *zip(*latenesses, strict=True)).var))
    terms = [(weight, variable) for weight, variable in terms if weight and max(variable.proto.domain)]
    most = sum(weight * max(variable.proto.domain) for weight, variable in terms)
    scale = min(Fraction(math.lcm(*(weight.denominator for weight, _ in terms))), _LARGEST / (most + Fraction(1)))
    frame.model.minimize(
        LinearExpr.weighted_sum([v for _, v in terms], [math.floor(weight * scale) for weight, _ in terms])
    )
    return float(1 / scale), -shop.weights.max_lateness * last_due


def _exact(weight: float) -> Fraction:
    return Fraction(repr(float(weight)))


def _latest(frame: Frame, times: Sequence[Number], offsets: Sequence[int] = ()) -> Number:
    if len(times) == 1 and not offsets:
        return times[0]
    pairs = list(zip(times, offsets or [0] * len(times), strict=True))
    latest = frame.number(0, frame.horizon + max(offsets, default=0), max(time.hint + offset for time, offset in pairs))
    frame.model.add_max_equality(latest.var, [time.var + offset for time, offset in pairs])
    return latest


def _beyond(frame: Frame, weight: Fraction, end: Number, time: int) -> Terms:
    if not weight:
        return []
    excess = frame.number(0, max(frame.horizon - time, 0), max(end.hint - time, 0)).var
    frame.model.add(excess >= end.var - time)
    return [(weight, excess)]
