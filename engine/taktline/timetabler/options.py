"""An operation's options: the channels that can run it. Frozen work keeps its machine."""

from taktline.jit.kernel import inlined
from taktline.shop.tables import NONE, Shop


@inlined
def option_on(shop: Shop, op: int, channel: int) -> int:
    for option in range(shop.ops[op].first_option, shop.ops[op].last_option):
        if shop.options[option].channel == channel:
            return option
    return NONE


@inlined
def keeps_machine(shop: Shop, op: int, channel: int) -> bool:
    return bool(shop.ops[op].frozen_machine == NONE or shop.ops[op].frozen_machine == shop.channels[channel].machine)
