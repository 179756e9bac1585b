"""The lots that each channel has yet to make, as linked lists. A lot has one operation, with the same number."""

from typing import NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.shop.features import Features, supports
from taktline.shop.plan import Plan, new_plan
from taktline.shop.rows import spread
from taktline.shop.tables import CHANGEOVER, FOREVER, NONE, Shop, record
from taktline.timetabler.prefix import past_length
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import Timing

TURN = record("lot previous next number channel option free family row run set_up end lateness", "cost surrogate")
"""A lot's turn on its channel, and what it leaves the channel as.

`end` and `lateness` are the largest in the queue so far. `cost` holds the terms that are sums over lots. `surrogate` is
the lot's share of the other terms, which are maxima and so wouldn't notice most moves.
"""

KIN = record("first last place first_option")
"""A lot's family is `Queues.waiting[first:last]`, and it is at `place`. `first_option` is in `Queues.options`."""


class Queues(NamedTuple):
    """The turns of the lots are followed by a head for each channel: its state once all that has begun is over."""

    turns: Table
    lasts: Ints  # by channel
    not_before: Ints  # by lot
    waiting: Ints  # the lots that have not started, by family and then by due time
    kin: Table
    options: Ints  # for each set of like lots, the option on each channel, or NONE
    has_order_terms: bool
    has_peak_terms: bool


SUPPORTED = Features(
    releases=True,
    max_runs=True,
    min_waits=True,
    max_waits=True,
    parts=True,
    instant_steps=True,
    closed_time=True,
    changeovers=True,
    transports=True,
    buffers=True,
    outages=True,
    other_objective=True,
    past=True,
)
"""With one step there is nothing for waits, transports, buffers and parts to act on, nor for outages without tools."""


def fits(shop: Shop) -> bool:
    """Whether channels are all that the lots share, and there is a lot left to plan."""
    has_only_changeovers = (shop.setups["kind"] == CHANGEOVER).all()
    return bool(supports(SUPPORTED, shop.features) and has_only_changeovers and not shop.ops["started"].all())


def new_queues(shop: Shop, plan: Plan, timing: Timing) -> Queues:
    """The queues of a valid plan, yet to be timed."""
    ops, channels, weights = shop.ops, len(shop.channels), shop.weights
    turns = np.zeros(len(ops) + channels, TURN)
    turns["lot"], turns["previous"], turns["next"] = np.arange(len(turns)), NONE, NONE
    dues = shop.orders["due"][shop.lots["order"]]
    _note_the_past(shop, new_plan(shop, plan.tasks[: past_length(shop)], plan), timing, turns, dues)

    timetable(shop, plan, timing)
    lasts, waiting = np.arange(len(ops), len(turns)), np.flatnonzero(ops["started"] == 0)
    for lot in waiting[np.argsort(plan.position[waiting])].tolist():
        channel = timing.times["channel"][lot]
        turns["next"][lasts[channel]] = lot
        lasts[channel] = lot

    families = shop.steps["family"][ops["step"]]
    waiting = waiting[np.lexsort((dues[waiting], families[waiting]))]
    kin = np.zeros(len(ops), KIN)
    kin["first"], kin["last"] = (np.searchsorted(families[waiting], families, side) for side in ("left", "right"))
    kin["place"][waiting] = np.arange(len(waiting))
    _, examples, kinds = np.unique(ops["first_option"], return_index=True, return_inverse=True)
    kin["first_option"] = kinds * channels
    rows, owners = spread(ops["first_option"][examples], ops["last_option"][examples])
    options = np.full(len(examples) * channels, NONE, np.int64)
    options[owners * channels + shop.options["channel"][rows]] = rows
    return Queues(
        turns=turns,
        lasts=lasts,
        not_before=plan.choices["not_before"][: len(ops)].copy(),
        waiting=waiting,
        kin=kin,
        options=options,
        has_order_terms=any((weights.tardiness, weights.late_orders, weights.flow_time, shop.orders["urgency"].any())),
        has_peak_terms=any((weights.makespan, weights.max_lateness)),
    )


def _note_the_past(shop: Shop, past: Plan, timing: Timing, turns: Table, dues: Ints) -> None:
    timetable(shop, past, timing)
    heads, started = turns[len(shop.ops) :], np.flatnonzero(shop.ops["started"])
    for name in ("family", "row", "run", "set_up"):
        heads[name] = timing.channels[name]
    heads["channel"], heads["free"] = np.arange(len(heads)), np.maximum(timing.channels["free"], shop.now)
    turns["end"][started] = timing.times["end"][started]
    dated = started[dues[started] < FOREVER]
    heads["lateness"] = -FOREVER
    np.maximum.at(heads["end"], timing.times["channel"][started], turns["end"][started])
    np.maximum.at(heads["lateness"], timing.times["channel"][dated], turns["end"][dated] - dues[dated])
