"""Job shops, flexible or not: an interval for each option, and no overlap on a machine. The model is exact."""

from collections import defaultdict
from collections.abc import Sequence

from ortools.sat.python.cp_model import CpModel, Domain, IntervalVar, IntVar, LinearExprT

from loadtests.solver.comparison.cp_sat.common import Placed, Reader, keep_routes, lengths_by_channel, minimise_ends
from taktline.shop.tables import Shop


def build(model: CpModel, shop: Shop) -> Reader:
    options = [lengths_by_channel(shop, op) for op in range(len(shop.ops))]
    releases = shop.ops["earliest"].tolist()
    waits = int(shop.steps["min_wait"][shop.ops["step"]].sum())
    horizon = max(releases) + waits + sum(max(lengths.values()) for lengths in options)
    starts = [model.new_int_var(release, horizon, "") for release in releases]
    ends: list[LinearExprT] = []
    chosen: list[dict[int, IntVar]] = []
    on_channel: dict[int, list[IntervalVar]] = defaultdict(list)
    for start, lengths in zip(starts, options, strict=True):
        if len(lengths) == 1:
            ((channel, length),) = lengths.items()
            on_channel[channel].append(model.new_fixed_size_interval_var(start, length, ""))
            ends.append(start + length)
            chosen.append({})
            continue
        size = model.new_int_var_from_domain(Domain.from_values(sorted(set(lengths.values()))), "")
        ends.append(end := model.new_int_var(0, horizon, ""))
        model.new_interval_var(start, size, end, "")
        chosen.append({channel: model.new_bool_var("") for channel in lengths})
        model.add_exactly_one(chosen[-1].values())
        for channel, there in chosen[-1].items():
            on_channel[channel].append(model.new_optional_fixed_size_interval_var(start, lengths[channel], there, ""))
            model.add(size == lengths[channel]).only_enforce_if(there)
    for intervals in on_channel.values():
        model.add_no_overlap(intervals)
    keep_routes(model, shop, starts, ends)
    minimise_ends(model, shop, ends, horizon)

    def read(values: Sequence[int]) -> list[Placed]:
        return [
            Placed(values[start.index], op, next(c for c in options[op] if not there or values[there[c].index]))
            for op, (start, there) in enumerate(zip(starts, chosen, strict=True))
        ]

    return read
