"""Tool outages that begin later: inside one, no operation starts with the copy and no mount of it begins."""

from taktline.jit.kernel import inlined, out_of_line
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.timing import Timing


@inlined
def in_service_from(shop: Shop, copy: int, time: int) -> int:
    if shop.features.later_outages:
        for row in range(shop.copies[copy].first_outage, shop.copies[copy].last_outage):
            if shop.outages[row].start <= time < shop.outages[row].end:
                return int(shop.outages[row].end)
    return time


@out_of_line
def tools_in_service_from(shop: Shop, plan: Plan, timing: Timing, op: int, start: int) -> int:
    """`start` if the operation can have all its tools then, and otherwise the next time at which it may."""
    step, usable = shop.steps[shop.ops[op].step], start
    for i in range(step.last_tool - step.first_tool):
        hold, tool = shop.ops[op].first_hold + i, shop.tools[shop.step_tools[step.first_tool + i]]
        first, last = tool.first_copy, tool.last_copy
        if i < step.fitted_tools or plan.choices[op].keeps_tools:
            first = timing.held_copies[hold] if i < step.fitted_tools else plan.copies[hold]
            last = first + 1
        soonest = 4 * FOREVER
        for copy in range(first, last):
            soonest = min(soonest, in_service_from(shop, copy, max(start, timing.copies[copy].free)))
        usable = max(usable, soonest)
    return int(usable)
