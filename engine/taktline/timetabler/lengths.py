"""How long an option takes for a lot, and for a part of one."""

from taktline.jit.kernel import inlined
from taktline.shop.plan import Plan
from taktline.shop.tables import Shop


@inlined
def processing_time(shop: Shop, plan: Plan, op: int, option: int) -> int:
    if not shop.features.free_lots or shop.lots[shop.ops[op].lot].min_size == 0:
        return int(shop.options[option].length)
    return time_for(shop, option, shop.rates[option].fixed_nanos, plan.lot_sizes[shop.ops[op].lot])


@inlined
def time_for(shop: Shop, option: int, fixed_nanos: int, quantity: int) -> int:
    """Of an option that has a rate."""
    rate = shop.rates[option]
    nanos = fixed_nanos + quantity * rate.unit_nanos - (-quantity * rate.numerator // rate.denominator)
    return int(-(100 * (-nanos // 10**9) // shop.channels[shop.options[option].channel].percent))
