"""Lots of one that meet through stocks of parts, as at the pans plant.

The lots of a step are alike, so a literal for each step, machine and second says that one starts there. The model is
exact for changeovers that no detour through a third family shortens. Taktline's first plan is its horizon and its hint.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from loadtests.solver.comparison.cp_sat.common import Placed, Reader, lengths_by_channel
from taktline.construction.completion import complete
from taktline.shop.plan import new_plan
from taktline.shop.tables import Shop
from taktline.timetabler.timing import new_timing

Starts = dict[tuple[int, int], list[IntVar]]
"""By a step's first operation and a channel, a literal for each second."""


def build(model: CpModel, shop: Shop) -> Reader:
    alike: dict[int, list[int]] = {}
    for step in np.unique(shop.ops["step"]):
        ops = np.flatnonzero(shop.ops["step"] == step).tolist()
        alike[ops[0]] = ops
    lengths = {(op, c): length for op in alike for c, length in lengths_by_channel(shop, op).items()}
    timing = new_timing(shop)
    complete(shop, timing, new_plan(shop, np.zeros(0, np.int64)))
    horizon = int(timing.times["end"].max())
    starts = {key: [model.new_bool_var("") for _ in range(horizon - length + 1)] for key, length in lengths.items()}
    over = [model.new_bool_var("") for _ in range(horizon)]
    for second in range(1, horizon):
        model.add_implication(over[second - 1], over[second])
    for op, ops in alike.items():
        model.add(sum(LinearExpr.sum(row) for key, row in starts.items() if key[0] == op) == len(ops))
    first_ops = {op: first for first, ops in alike.items() for op in ops}
    hinted = {(first_ops[op], *place) for op, place in enumerate(timing.times[["channel", "start"]].tolist())}
    for key, row in starts.items():
        for second, start in enumerate(row):
            model.add_hint(start, (*key, second) in hinted)
    _keep_channels(model, shop, starts, lengths, over)
    _keep_stocks(model, shop, starts, lengths, horizon)
    model.minimize(horizon - LinearExpr.sum(over))

    def read(values: Sequence[int]) -> list[Placed]:
        taken = sorted((t, *key) for key, row in starts.items() for t, start in enumerate(row) if values[start.index])
        waiting = {op: iter(ops) for op, ops in alike.items()}
        return [Placed(second, next(waiting[op]), channel) for second, op, channel in taken]

    return read


def _keep_channels(
    model: CpModel, shop: Shop, starts: Starts, lengths: dict[tuple[int, int], int], over: list[IntVar]
) -> None:
    def running(key: tuple[int, int], second: int) -> list[IntVar]:
        return starts[key][max(0, second - lengths[key] + 1) : second + 1]

    for channel in range(len(shop.channels)):
        here = [key for key in starts if key[1] == channel]
        for second, ended in enumerate(over):
            model.add_at_most_one([ended, *(start for key in here for start in running(key, second))])
        for early, late in ((early, late) for early in here for late in here):
            for gap in range(1, _changeover(shop, early[0], late[0], channel) + 1):
                for second in range(len(over) - gap):
                    model.add_at_most_one(running(early, second) + running(late, second + gap))


def _changeover(shop: Shop, early: int, late: int, channel: int) -> int:
    if shop.steps["family"][shop.ops["step"][early]] == shop.steps["family"][shop.ops["step"][late]]:
        return 0
    row, column = (
        shop.options[name][shop.ops["first_option"][op] + list(lengths_by_channel(shop, op)).index(channel)]
        for op, name in ((early, "row"), (late, "column"))
    )
    return int(shop.changeovers[row + column])


def _keep_stocks(model: CpModel, shop: Shop, starts: Starts, lengths: dict[tuple[int, int], int], horizon: int) -> None:
    parts = shop.steps["part"][shop.ops["step"]]
    changes: dict[int, dict[int, list[LinearExpr]]] = defaultdict(lambda: defaultdict(list))
    for (op, channel), row in starts.items():
        taken = parts[shop.links["before"][shop.ops["first_link"][op] : shop.ops["last_link"][op]]].tolist()
        for second, start in enumerate(row):
            changes[parts[op]][second + lengths[op, channel]].append(start)
            for part in taken:
                changes[part][second].append(-start)
    for part in np.unique(parts[parts >= 0]):
        stocks = [0, *(model.new_int_var(0, len(parts), "") for _ in range(horizon))]
        for second in range(horizon):
            model.add(stocks[second + 1] == stocks[second] + sum(changes[part][second]))
