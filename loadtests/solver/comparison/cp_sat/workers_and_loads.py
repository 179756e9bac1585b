"""Flexible job shops whose options name a worker, or with changeovers and loads of like members. It is exact."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExprT

from loadtests.solver.comparison.cp_sat.common import Placed, Reader, keep_routes, minimise_ends
from taktline.core.rules.loads import has_even_loads, option_loads
from taktline.search.tabu.workers.crews import sole_workers
from taktline.shop.tables import NONE, Shop


class _Choice(NamedTuple):
    op: int
    option: int
    is_taken: IntVar
    interval: IntervalVar


def fits(shop: Shop) -> bool:
    """Beside its features."""
    if shop.features.crews and (sole_workers(shop) == NONE).any():
        return False
    if shop.features.loads:
        return has_even_loads(shop) and not shop.features.instant_steps
    return shop.features.crews


def build(model: CpModel, shop: Shop) -> Reader:
    options = [range(first, last) for first, last in shop.ops[["first_option", "last_option"]].tolist()]
    lengths = shop.options["length"].tolist()
    gaps = int(shop.steps["min_wait"][shop.ops["step"]].sum())
    gaps += int(max(shop.changeovers.max(), shop.options["repeat"].max())) * len(options)
    horizon = int(shop.ops["earliest"].max()) + gaps + sum(max(lengths[row] for row in own) for own in options)
    starts = [model.new_int_var(release, horizon, "") for release in shop.ops["earliest"].tolist()]
    ends: list[LinearExprT] = [model.new_int_var(0, horizon, "") for _ in options]
    choices = []
    for op, own in enumerate(options):
        taken = {row: model.new_bool_var("") for row in own}
        model.add_exactly_one(taken.values())
        model.add(ends[op] == starts[op] + sum(lengths[row] * taken[row] for row in own))
        for row in own:
            interval = model.new_optional_fixed_size_interval_var(starts[op], lengths[row], taken[row], "")
            choices.append(_Choice(op, row, taken[row], interval))
    keep_routes(model, shop, starts, ends)
    _keep_channels(model, shop, choices, starts)
    if shop.features.crews:
        for turns in _grouped(choices, sole_workers(shop).tolist()).values():
            model.add_no_overlap(choice.interval for choice in turns)
    minimise_ends(model, shop, ends, horizon)

    def read(values: Sequence[int]) -> list[Placed]:
        return [
            Placed(values[starts[op].index], op, int(shop.options["channel"][option]), option)
            for op, option, is_taken, _ in choices
            if values[is_taken.index]
        ]

    return read


def _grouped(choices: list[_Choice], by_option: list[int]) -> dict[int, list[_Choice]]:
    groups = defaultdict(list)
    for choice in choices:
        groups[by_option[choice.option]].append(choice)
    return groups


def _keep_channels(model: CpModel, shop: Shop, choices: list[_Choice], starts: list[IntVar]) -> None:
    bulks = option_loads(shop)["bulk"].tolist()
    for channel, queue in _grouped(choices, shop.options["channel"].tolist()).items():
        intervals, capacity = [choice.interval for choice in queue], int(shop.channels["capacity"][channel])
        if capacity:
            model.add_cumulative(intervals, [bulks[choice.option] for choice in queue], capacity)
        else:
            model.add_no_overlap(intervals)
        if capacity or shop.features.changeovers:
            _take_turns(model, shop, channel, queue, starts)


def _take_turns(model: CpModel, shop: Shop, channel: int, queue: list[_Choice], starts: list[IntVar]) -> None:
    """A circuit from and to node 0. On each arc the later operation shares the earlier's load, or follows its end."""
    families, own = shop.steps["family"][shop.ops["step"]].tolist(), shop.channels[channel]

    def changeover(family: int, row: int, choice: _Choice) -> int:
        option = shop.options[choice.option]
        return int(option["repeat"] if family == families[choice.op] else shop.changeovers[row + option["column"]])

    arcs = [(0, 0, model.new_bool_var(""))]
    for node, choice in enumerate(queue, 1):
        is_first = model.new_bool_var("")
        arcs += [(0, node, is_first), (node, 0, model.new_bool_var("")), (node, node, ~choice.is_taken)]  # type: ignore[list-item]
        model.add(starts[choice.op] >= changeover(own["initial_family"], own["initial_row"], choice)).only_enforce_if(
            is_first
        )
    for (node, early), (next_node, late) in permutations(enumerate(queue, 1), 2):
        follows, option = model.new_bool_var(""), shop.options[early.option]
        arcs.append((node, next_node, follows))
        gap = int(option["length"]) + changeover(families[early.op], option["row"], late)
        in_turn = model.add(starts[late.op] >= starts[early.op] + gap)
        if own["capacity"] and families[early.op] == families[late.op] and node < next_node:
            shares = model.new_bool_var("")
            model.add(starts[late.op] == starts[early.op]).only_enforce_if(shares)
            in_turn.only_enforce_if(follows, ~shares)
        else:
            in_turn.only_enforce_if(follows)
    model.add_circuit(arcs)
