"""Lots of one step on groups of like machines, in runs of limited size, as at the weaving plant.

A product's lots are taken in the order in which they are due. Each carries on the run of the lot before, renews it,
or begins one with a changeover, unless it finds a machine set up at the start. A group is one cumulative constraint.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExprT

from loadtests.solver.comparison.cp_sat.common import (
    Campaign,
    Placed,
    Reader,
    lengths_by_channel,
    longest_changeover,
    seat,
)
from taktline.shop.tables import FOREVER, Shop


class _Lot(NamedTuple):
    begin: IntVar
    end: IntVar
    run: IntVar
    centers: dict[int, IntVar]
    follows: IntVar
    set_up_on: dict[int, IntVar]


def build(model: CpModel, shop: Shop) -> Reader:
    centers, families = shop.channels["center"], shop.steps["family"][shop.ops["step"]]
    dues = shop.orders["due"][shop.lots["order"][shop.ops["lot"]]]
    horizon = _horizon(shop)
    lots: dict[int, _Lot] = {}
    in_center: dict[int, list[IntervalVar]] = defaultdict(list)
    costs: list[LinearExprT] = []
    for family in np.unique(families):
        ahead = None
        for op in sorted(np.flatnonzero(families == family).tolist(), key=dues.__getitem__):
            lots[op] = ahead = _add_lot(model, shop, op, ahead, horizon, in_center, costs)
    for center, intervals in in_center.items():
        model.add_cumulative(intervals, [1] * len(intervals), int((centers == center).sum()))
    for channel in range(len(centers)):
        model.add_at_most_one(lot.set_up_on[channel] for lot in lots.values() if channel in lot.set_up_on)
    model.minimize(sum(costs))
    _hint(model, shop, lots)

    def read(values: Sequence[int]) -> list[Placed]:
        campaigns: dict[int, list[Campaign]] = defaultdict(list)
        for op, lot in lots.items():
            there = campaigns[next(center for center, chosen in lot.centers.items() if values[chosen.index])]
            begin, end = values[lot.begin.index], values[lot.end.index]
            channel = next((channel for channel, chosen in lot.set_up_on.items() if values[chosen.index]), None)
            so_far = there.pop() if values[lot.follows.index] else Campaign(begin, end, [], channel)
            there.append(so_far._replace(end=end, starts=[*so_far.starts, (begin, op)]))
        return [p for c, there in campaigns.items() for p in seat(there, np.flatnonzero(centers == c).tolist())]

    return read


def _hint(model: CpModel, shop: Shop, lots: dict[int, _Lot]) -> None:
    """A first solution: full runs, the first due first, each on the machine where it ends soonest."""
    steps, sizes = shop.steps[shop.ops["step"]], shop.lots["size"][shop.ops["lot"]]
    dues = shop.orders["due"][shop.lots["order"][shop.ops["lot"]]]
    runs: list[list[int]] = []
    for op in lots:
        alike = runs and steps["family"][runs[-1][0]] == steps["family"][op]
        if not (alike and sizes[[*runs[-1], op]].sum() <= steps["max_run"][op]):
            runs.append([])
        runs[-1].append(op)
    free = [0] * len(shop.channels)
    for run in sorted(runs, key=lambda run: dues[run[0]]):
        lengths, set_up_on = [lengths_by_channel(shop, op) for op in run], lots[run[0]].set_up_on
        changeover = longest_changeover(shop, run[0], next(iter(lengths[0])))
        starts = {c: 0 if c in set_up_on and not free[c] else free[c] + changeover for c in lengths[0]}
        _, channel = min((start + sum(length[c] for length in lengths), c) for c, start in starts.items())
        end = starts[channel]
        for op, length in zip(run, lengths, strict=True):
            model.add_hint(lots[op].begin, free[channel])
            free[channel] = end = end + length[channel]
            model.add_hint(lots[op].end, end)
            model.add_hint(lots[op].follows, op != run[0])
            model.add_hint(lots[op].centers[shop.channels["center"][channel]], True)


def _horizon(shop: Shop) -> int:
    """Enough for each lot to take a changeover and its longest time, and each run the least busy of its machines."""
    options = [lengths_by_channel(shop, op) for op in range(len(shop.ops))]
    times = [max(lengths.values()) + int(shop.changeovers.max()) for lengths in options]
    longest_run = int(np.bincount(shop.steps["family"][shop.ops["step"]], times).max())
    return longest_run + sum(-(-time // len(lengths)) for time, lengths in zip(times, options, strict=True))


def _add_lot(
    model: CpModel,
    shop: Shop,
    op: int,
    ahead: _Lot | None,
    horizon: int,
    in_center: dict[int, list[IntervalVar]],
    costs: list[LinearExprT],
) -> _Lot:
    step, row, by_channel = (
        shop.steps[shop.ops["step"][op]],
        shop.lots[shop.ops["lot"][op]],
        lengths_by_channel(shop, op),
    )
    quantity, max_run, due = int(row["size"]), int(step["max_run"]), int(shop.orders["due"][row["order"]])
    lengths = {int(shop.channels["center"][channel]): length for channel, length in by_channel.items()}
    changeover = longest_changeover(shop, op, next(iter(by_channel)))
    renewal = int(shop.channels["renewal"][list(by_channel)].max())
    begin, end = model.new_int_var(0, horizon, ""), model.new_int_var(0, horizon, "")
    lot = _Lot(
        begin,
        end,
        run=model.new_int_var(quantity, max_run, ""),
        centers={center: model.new_bool_var("") for center in lengths},
        follows=model.new_bool_var(""),
        set_up_on={
            c: model.new_bool_var("") for c in by_channel if shop.channels["initial_family"][c] == step["family"]
        },
    )
    changes, renews, carries_on = (model.new_bool_var("") for _ in range(3))
    model.add_exactly_one(lot.centers.values())
    model.add_exactly_one([changes, lot.follows, *lot.set_up_on.values()])
    model.add(renews + carries_on == lot.follows)
    model.add(lot.run == quantity).only_enforce_if(~carries_on)
    for channel, set_up in lot.set_up_on.items():
        model.add(begin == 0).only_enforce_if(set_up)
        model.add_implication(set_up, lot.centers[shop.channels["center"][channel]])
    if ahead is None:
        model.add(lot.follows == 0)
    else:
        model.add(begin == ahead.end).only_enforce_if(lot.follows)
        model.add(lot.run == ahead.run + quantity).only_enforce_if(carries_on)
        model.add(ahead.run + quantity > max_run).only_enforce_if(renews)
        for center, there in lot.centers.items():
            model.add_bool_or([~lot.follows, ~there, ahead.centers.get(center, False)])

    setup, work = changeover * changes + renewal * renews, sum(lengths[c] * there for c, there in lot.centers.items())
    size = model.new_int_var(min(lengths.values()), max(lengths.values()) + max(changeover, renewal), "")
    model.add(size == setup + work)
    for center, there in lot.centers.items():
        in_center[center].append(model.new_optional_interval_var(begin, size, end, there, ""))
    costs += [shop.weights.setup_time * setup, shop.weights.processing_time * work]
    if due < FOREVER:
        late = model.new_int_var(0, horizon - min(due, 0), "")
        model.add_max_equality(late, [0, end - due])
        costs.append(shop.weights.unit_tardiness * quantity * late)
    return lot
