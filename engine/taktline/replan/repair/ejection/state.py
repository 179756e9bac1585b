"""What a sweep of ejection chains keeps."""

from typing import NamedTuple

from taktline.jit.arrays import Ints, Table
from taktline.shop.tables import record

CLAIM = record("has_slot seeks_from is_placed waits key option setups_from needed_by", "weight")
"""An operation. While it `has_slot` it is to run as planned, with `option` and its setups from `setups_from`.

It takes an earlier gap if there is one from `seeks_from` on. Each second after `needed_by` costs `weight`.
"""


class Chains(NamedTuple):
    margin: int  # by which work must be needed sooner than that which it ejects
    machine_change: int  # the seconds that another machine must gain
    pause: int  # until work is looked at again that waits for another order
    claims: Table
    queued: Ints  # the operations that have slots, by channel and start
    next_queued: Ints  # by channel, the first of those that may still have one
    last_queued: Ints
    heap: Ints
