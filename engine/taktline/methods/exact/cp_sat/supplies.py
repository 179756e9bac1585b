"""What operations share beside channels: tools, parts and feeders."""

from collections import defaultdict

import numpy as np
from ortools.sat.python.cp_model import IntervalVar

from taktline.methods.exact.cp_sat.frame import Frame, Number
from taktline.shop.tables import NONE


def hold_tools(frame: Frame) -> None:
    shop, holders = frame.shop, defaultdict[int, list[IntervalVar]](list)
    for op, (first, last) in enumerate(shop.steps[["first_tool", "last_tool"]][shop.ops["step"]].tolist()):
        for tool in shop.step_tools[first:last].tolist():
            holders[tool].append(frame.holding[op])
    for tool, own in holders.items():
        frame.model.add_cumulative(
            own, [1] * len(own), int(shop.tools["last_copy"][tool] - shop.tools["first_copy"][tool])
        )


def keep_stocks(frame: Frame) -> None:
    """Of all the units of a part, none is both yet to be made and taken already."""
    shop, parts = frame.shop, frame.shop.steps["part"][frame.shop.ops["step"]]
    sizes, first, beyond = (
        shop.lots["size"][shop.ops["lot"]],
        frame.number(0, 0, 0),
        frame.number(frame.horizon, frame.horizon, frame.horizon),
    )
    for part in np.unique(parts[parts != NONE]).tolist():
        makers, takers = np.flatnonzero(parts == part), shop.links["after"][parts[shop.links["before"]] == part]
        absent = [frame.interval(first, frame.leaves[op]) for op in makers] + [
            frame.interval(frame.starts[op], beyond) for op in takers
        ]
        frame.model.add_cumulative(absent, sizes[np.append(makers, takers)].tolist(), int(sizes[makers].sum()))


def place_feeders(frame: Frame) -> None:
    shop, needs = frame.shop, defaultdict[tuple[int, int], list[Number]](list)
    for op, feeder in enumerate(shop.steps["feeder"][shop.ops["step"]].tolist()):
        for center, there in frame.places(op, shop.channels["center"].tolist()).items() if feeder != NONE else ():
            needs[feeder, center].append(there)
    stands = {place: frame.flag(any(flag.hint for flag in flags)).var for place, flags in needs.items()}
    for place, flags in needs.items():
        frame.model.add_bool_and([~flag.var for flag in flags]).only_enforce_if(~stands[place])
    spaces = shop.feeders["space"].tolist()
    for number, count in enumerate(shop.feeders["count"].tolist()):
        frame.model.add(sum(flag for (feeder, _), flag in stands.items() if feeder == number) <= count)
    for number, space in enumerate(shop.centers["feeder_space"].tolist()):
        frame.model.add(
            sum(spaces[feeder] * flag for (feeder, center), flag in stands.items() if center == number) <= space
        )
