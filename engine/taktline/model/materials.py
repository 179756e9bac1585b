"""Where a material's level starts from, what is delivered, and when a shortage is taken to come."""

from fractions import Fraction

from taktline.model.quantities import exact
from taktline.model.times import seconds_up
from taktline.v1 import Material

_DAY = 86_400
_LEAD_TIME = 30 * _DAY


def base_level(material: Material) -> Fraction:
    """Before the receipts and the work that are not in it."""
    stock = material.count.stock if material.HasField("count") else material.stock
    return exact(stock) + exact(material.adjustment)


def base_time(material: Material, start: int) -> int:
    """What work took before this instant, and had made by then, is in the base level."""
    return material.count.time.seconds if material.HasField("count") else start


def receipts_to_add(material: Material) -> list[tuple[int, Fraction]]:
    """The time and quantity of each receipt that is not in the base level."""
    receipts = [(receipt.time.seconds, exact(receipt.quantity)) for receipt in material.receipts]
    if material.HasField("count"):
        return [(time, quantity) for time, quantity in receipts if time > material.count.time.seconds]
    return receipts


def shortage_time(material: Material, start: int, now: int) -> int:
    """It moves on by whole days, so that the work which waits for it doesn't move with every event."""
    lead_time = seconds_up(material.lead_time) if material.HasField("lead_time") else _LEAD_TIME
    time = start + lead_time + max(now - start, 0) // _DAY * _DAY
    return time + _DAY if lead_time and time <= now else time
