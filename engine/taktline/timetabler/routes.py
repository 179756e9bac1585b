"""Routes: a step waits for those before it, for its minimum wait and for its parts."""

from taktline.jit.kernel import inlined
from taktline.shop.plan import Plan
from taktline.shop.tables import FOREVER, Shop
from taktline.timetabler.overlaps import first_units_made, overlaps_earlier_steps
from taktline.timetabler.stocks import in_stock
from taktline.timetabler.timing import Timing


@inlined
def lot_ready(shop: Shop, plan: Plan, timing: Timing, op: int) -> int:
    """When an operation could start if the lot had no way to go. FOREVER if the plan has it too early."""
    operation = shop.ops[op]
    ready = max(operation.earliest, plan.choices[op].not_before)
    for link in range(operation.first_link, operation.last_link):
        before = shop.links[link].before
        if shop.links[link].stocked:
            ready = max(ready, in_stock(shop, plan, timing, link))
        elif plan.position[before] > plan.position[op]:
            return FOREVER
        elif overlaps_earlier_steps(shop, op):
            ready = max(ready, first_units_made(shop, plan, timing, link) + shop.steps[operation.step].min_wait)
        else:
            ready = max(
                ready, timing.times[before].leave, timing.times[before].end + shop.steps[operation.step].min_wait
            )
    return int(ready)
