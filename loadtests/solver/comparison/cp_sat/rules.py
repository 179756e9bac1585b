"""Job shops with one machine for each step, and blocking, maximum waits, held tools or changeovers. It is exact."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations

from ortools.sat.python.cp_model import CpModel, IntervalVar, IntVar, LinearExprT

from loadtests.solver.comparison.cp_sat.common import Placed, Reader, keep_routes, minimise_ends
from taktline.shop.tables import FOREVER, Shop


def fits(shop: Shop) -> bool:
    """Beside its features."""
    capacities = shop.centers["capacity"]
    has_one_option = (shop.ops["last_option"] - shop.ops["first_option"] == 1).all()
    only_blocks = ((capacities == 0) | (capacities == FOREVER)).all()
    return bool(has_one_option and only_blocks and not (shop.features.buffers and shop.features.branches))


def build(model: CpModel, shop: Shop) -> Reader:
    options = shop.options[shop.ops["first_option"]]
    steps = shop.steps[shop.ops["step"]]
    gaps = int(steps["min_wait"].sum()) + int(shop.changeovers.max()) * len(options)
    horizon = int(shop.ops["earliest"].max()) + int(options["length"].sum()) + gaps
    starts = [model.new_int_var(release, horizon, "") for release in shop.ops["earliest"].tolist()]
    ends: list[LinearExprT] = [start + length for start, length in zip(starts, options["length"].tolist(), strict=True)]
    keep_routes(model, shop, starts, ends)
    leaves = _keep_waits(model, shop, starts, ends)

    on_channel: dict[int, dict[int, IntervalVar]] = defaultdict(dict)
    with_tool: dict[int, list[IntervalVar]] = defaultdict(list)
    for op, (channel, length) in enumerate(options[["channel", "length"]].tolist()):
        size = length if leaves[op] is ends[op] else model.new_int_var(length, horizon, "")
        on_channel[channel][op] = model.new_interval_var(starts[op], size, leaves[op], "")
        for tool in shop.step_tools[steps["first_tool"][op] : steps["last_tool"][op]].tolist():
            with_tool[tool].append(on_channel[channel][op])
    for channel, intervals in on_channel.items():
        model.add_no_overlap(intervals.values())
        if shop.features.changeovers:
            _change_over(model, shop, channel, list(intervals), starts, leaves)
    for tool, intervals in with_tool.items():
        copies = int(shop.tools["last_copy"][tool] - shop.tools["first_copy"][tool])
        model.add_cumulative(intervals, [1] * len(intervals), copies)
    minimise_ends(model, shop, ends, horizon)

    def read(values: Sequence[int]) -> list[Placed]:
        return [Placed(values[start.index], op, int(options["channel"][op])) for op, start in enumerate(starts)]

    return read


def _keep_waits(model: CpModel, shop: Shop, starts: list[IntVar], ends: list[LinearExprT]) -> list[LinearExprT]:
    """Gives when each operation leaves its machine."""
    leaves = list(ends)
    centers = shop.channels["center"][shop.options["channel"][shop.ops["first_option"]]]
    for before, after in shop.links[["before", "after"]].tolist():
        if (max_wait := int(shop.steps["max_wait"][shop.ops["step"][after]])) < FOREVER:
            model.add(starts[after] <= ends[before] + max_wait)
        if shop.centers["capacity"][centers[after]] == 0:
            leaves[before] = starts[after]
    return leaves


def _change_over(
    model: CpModel, shop: Shop, channel: int, ops: list[int], starts: list[IntVar], leaves: list[LinearExprT]
) -> None:
    """A circuit through the channel's operations, from and to node 0."""
    options = shop.options[shop.ops["first_option"]]
    families = shop.steps["family"][shop.ops["step"]]

    def length(family: int, row: int, op: int) -> int:
        return int(options["repeat"][op] if family == families[op] else shop.changeovers[row + options["column"][op]])

    arcs = []
    for node, op in enumerate(ops, 1):
        is_first = model.new_bool_var("")
        arcs += [(0, node, is_first), (node, 0, model.new_bool_var(""))]
        initial = length(shop.channels["initial_family"][channel], shop.channels["initial_row"][channel], op)
        model.add(starts[op] >= initial).only_enforce_if(is_first)
    for (node, op), (next_node, next_op) in permutations(enumerate(ops, 1), 2):
        follows = model.new_bool_var("")
        arcs.append((node, next_node, follows))
        setup = length(families[op], options["row"][op], next_op)
        model.add(starts[next_op] >= leaves[op] + setup).only_enforce_if(follows)
    model.add_circuit(arcs)
