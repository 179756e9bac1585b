"""Like lots on groups of like machines, with changeovers and held tools, as at the radiator plant.

Exact changeovers take a literal for each pair of operations in a group, hundreds of thousands in all. Here a lot either
keeps the machine of an earlier lot of its product, or allows for the longest changeover. So a group is one cumulative
constraint, every solution is a valid schedule, and timing it afterwards gives back what was allowed for in vain.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExprT

from loadtests.solver.comparison.cp_sat.common import (
    Campaign,
    Placed,
    Reader,
    keep_routes,
    lengths_by_channel,
    longest_changeover,
    minimise_ends,
    seat,
)
from taktline.shop.tables import FOREVER, NONE, Shop


def build(model: CpModel, shop: Shop) -> Reader:
    options = [lengths_by_channel(shop, op) for op in range(len(shop.ops))]
    groups, lengths = [tuple(option) for option in options], [max(option.values()) for option in options]
    setups = [longest_changeover(shop, op, group[0]) for op, group in enumerate(groups)]
    horizon = int(shop.ops["earliest"].max()) + sum(lengths) + sum(setups)
    starts = [model.new_int_var(release, horizon, "") for release in shop.ops["earliest"].tolist()]
    ends: list[LinearExprT] = [start + length for start, length in zip(starts, lengths, strict=True)]
    copies = (shop.tools["last_copy"] - shop.tools["first_copy"]).tolist()
    in_group: dict[tuple[int, ...], list[IntervalVar]] = defaultdict(list)
    with_tool: dict[int, list[IntervalVar]] = defaultdict(list)
    of_step: dict[int, list[int]] = defaultdict(list)
    keeps: dict[int, tuple[int, IntVar]] = {}
    orders = shop.lots["order"][shop.ops["lot"]]
    for op in np.argsort(shop.orders["due"][orders], kind="stable").tolist():
        step, earlier = shop.steps[shop.ops["step"][op]], of_step[shop.ops["step"][op]]
        tools = shop.step_tools[step["first_tool"] : step["last_tool"]].tolist()
        for tool in tools:
            with_tool[tool].append(model.new_fixed_size_interval_var(starts[op], lengths[op], ""))
        if earlier and orders[earlier[-1]] == orders[op] and lengths[earlier[-1]] == lengths[op]:
            model.add(starts[op] >= starts[earlier[-1]])  # like lots need only be tried in one order
        abreast = min([len(groups[op]), *(copies[tool] for tool in tools)])
        if setups[op] and len(earlier) >= abreast and not shop.options["repeat"][shop.ops["first_option"][op]]:
            keeps[op] = ahead, kept = earlier[-abreast], model.new_bool_var("")
            begin, size = model.new_int_var(-setups[op], horizon, ""), model.new_int_var(lengths[op], horizon, "")
            model.add(begin == ends[ahead]).only_enforce_if(kept)
            model.add(size == lengths[op] + setups[op]).only_enforce_if(~kept)
            held = model.new_interval_var(begin, size, ends[op], "")
        else:
            held = model.new_fixed_size_interval_var(starts[op] - setups[op], setups[op] + lengths[op], "")
        in_group[groups[op]].append(held)
        earlier.append(op)
    for intervals, count in [(i, len(g)) for g, i in in_group.items()] + [(i, copies[t]) for t, i in with_tool.items()]:
        model.add_cumulative(intervals, [1] * len(intervals), count)
    keep_routes(model, shop, starts, ends)
    minimise_ends(model, shop, ends, horizon)
    aheads = {op: ahead for op, (ahead, _) in keeps.items()}
    for op, start, goes_on in _dispatch(shop, list(of_step.values()), aheads, groups, lengths, setups):
        model.add_hint(starts[op], start)
        if op in keeps:
            model.add_hint(keeps[op][1], goes_on)

    def read(values: Sequence[int]) -> list[Placed]:
        by_last: dict[int, Campaign] = {}
        for start, op in sorted((values[start.index], op) for op, start in enumerate(starts)):
            goes_on = op in keeps and values[keeps[op][1].index]
            so_far = by_last.pop(keeps[op][0]) if goes_on else Campaign(start - setups[op], 0, [])
            by_last[op] = Campaign(so_far.begin, start + lengths[op], [*so_far.starts, (start, op)])
        return [p for g in in_group for p in seat([c for op, c in by_last.items() if groups[op] == g], g)]

    return read


def _dispatch(
    shop: Shop,
    queues: list[list[int]],
    aheads: dict[int, int],
    groups: list[tuple[int, ...]],
    lengths: list[int],
    setups: list[int],
) -> Iterator[tuple[int, int, bool]]:
    """A first solution: start what can start first. Yields each operation, its start, and if it keeps a machine."""
    ends: dict[int, int] = {}
    free, last = [-FOREVER] * len(shop.channels), [NONE] * len(shop.channels)
    copies = [[0] * count for count in shop.tools["last_copy"] - shop.tools["first_copy"]]
    steps = shop.steps[shop.ops["step"]]
    tools = [shop.step_tools[first:stop].tolist() for first, stop in steps[["first_tool", "last_tool"]].tolist()]
    befores = [
        shop.links["before"][first:stop].tolist() for first, stop in shop.ops[["first_link", "last_link"]].tolist()
    ]
    waits, releases = steps["min_wait"].tolist(), shop.ops["earliest"].tolist()

    def offer(queue: list[int], now: int) -> tuple[int, bool, int, int]:
        op = queue[0]
        arrivals = [ends.get(before, FOREVER) + waits[op] for before in befores[op]]
        ready = max([now, releases[op], *arrivals, *(min(copies[tool]) for tool in tools[op])])
        changes = {channel: last[channel] != aheads.get(op) for channel in groups[op]}
        return min((max(ready, free[c] + setups[op] * change), change, op, c) for c, change in changes.items())

    start = 0
    while queues := [queue for queue in queues if queue]:
        (start, changes, op, channel), turn = min((offer(queue, start), i) for i, queue in enumerate(queues))
        queues[turn] = queues[turn][1:]
        free[channel] = ends[op] = start + lengths[op]
        last[channel] = op
        for tool in tools[op]:
            copies[tool][copies[tool].index(min(copies[tool]))] = ends[op]
        yield op, start, not changes
