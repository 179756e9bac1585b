"""Whether an operation would be in the way of work that has a slot and that it may not eject."""

from taktline.jit.kernel import inlined, out_of_line
from taktline.replan.repair.ejection.state import Chains
from taktline.replan.repair.setup_estimates import setup_between
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timing import Timing
from taktline.timetabler.workers import drafts, first_reservation_after
from taktline.timetabler.working_time import working_span


@inlined
def _gives_way(shop: Shop, chains: Chains, op: int, other: int, until: int) -> bool:
    """Whether the operation would rather wait until then than eject the other."""
    if other in (op, NONE):
        return False
    own, its = chains.claims[op], chains.claims[other]
    if not its.has_slot or its.is_placed:
        return False
    if own.has_slot or shop.ops[other].latest < FOREVER or until <= own.needed_by:
        return True
    return bool(own.weight * (until - own.needed_by - chains.margin) <= its.weight * (until - its.needed_by))


@out_of_line
def channel_conflict(shop: Shop, chains: Chains, op: int, option: int, end: int) -> int:
    """The planned start of the first operation to which it must give way on its channel, or NONE."""
    channel = shop.options[option].channel
    for i in range(chains.next_queued[channel], chains.last_queued[channel]):
        other = chains.queued[i]
        claim, start = chains.claims[other], shop.ops[other].planned_start
        if claim.is_placed or not claim.has_slot:
            chains.next_queued[channel] += i == chains.next_queued[channel]
        elif other != op:
            setup = setup_between(shop, op, option, other, claim.option)
            if working_span(shop, channel, end, setup, False)[1] <= start:
                break
            if _gives_way(shop, chains, op, other, max(start, end)):
                return int(start)
    return NONE


@out_of_line
def people_conflict(shop: Shop, timing: Timing, chains: Chains, op: int) -> int:
    """How much later its drafted stints must be to clear the first reservation to which it must give way, or 0."""
    first, last = drafts(timing)
    for row in range(first, last if len(shop.reservations) else first):
        stint = timing.stints[row]
        ahead = first_reservation_after(shop, stint.worker, stint.start)
        for i in range(ahead, shop.workers[stint.worker].last_reservation):
            reserved = shop.planned_stints[shop.reservations[i]]
            if reserved.start >= stint.end:
                break
            other = reserved.task if reserved.task < len(shop.ops) else shop.setups[reserved.task - len(shop.ops)].owner
            if _gives_way(shop, chains, op, other, reserved.end):
                return int(
                    reserved.end - stint.start if row == first else min(reserved.end - stint.start, chains.pause)
                )
    return 0
