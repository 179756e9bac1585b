"""Lines: a lot flows one way through the stages, and stays on one channel within a stage."""

from taktline.jit.kernel import inlined
from taktline.shop.plan import Plan
from taktline.shop.tables import NONE, Shop
from taktline.timetabler.options import keeps_machine, option_on
from taktline.timetabler.timing import Timing


@inlined
def next_in_stage(shop: Shop, plan: Plan, op: int, channel: int) -> int:
    """The lot's next operation, if the plan has it in the same stage of a line."""
    if shop.channels[channel].line != NONE and not shop.ops[op].strayed:
        for i in range(shop.ops[op].first_follower, shop.ops[op].last_follower):
            link = shop.links[shop.followers[i]]
            waits = not (link.stocked or shop.ops[link.after].started)
            if waits and plan.choices[link.after].center == shop.channels[channel].center:
                return int(link.after)
    return NONE


@inlined
def flows_on(shop: Shop, plan: Plan, timing: Timing, op: int, channel: int) -> bool:
    there = shop.channels[channel]
    for link in range(shop.ops[op].first_link, shop.ops[op].last_link):
        before = shop.links[link].before
        here = shop.channels[timing.times[before].channel]
        if here.line == there.line and here.stage >= there.stage and not shop.links[link].stocked:  # noqa: SIM102
            if timing.channels[channel].last_op != before and not shop.ops[before].strayed:
                return False
    if timing.channels[channel].reserved_for != op:  # the lot enters the stage, and stays on this channel
        op = next_in_stage(shop, plan, op, channel)
        while op != NONE:
            if option_on(shop, op, channel) == NONE or not keeps_machine(shop, op, channel):
                return False
            op = next_in_stage(shop, plan, op, channel)
    return True
