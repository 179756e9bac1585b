"""What deliveries, counts, the history and a new version make of a material."""

import math
from fractions import Fraction

from taktline.model.lists import delete_marked
from taktline.model.quantities import exact
from taktline.v1 import Event, Material


def change_material(material: Material, event: Event, now: int) -> None:
    match event.WhichOneof("body"):
        case "material_counted":
            count(material, event.material_counted.stock, now)
        case "receipt_cancelled":
            delete_marked(material.receipts, [each.id == event.receipt_cancelled.id for each in material.receipts])
        case "receipt_expected":
            receipt = event.receipt_expected.receipt
            known = next((each for each in material.receipts if each.id == receipt.id), None)
            (material.receipts.add() if known is None else known).CopyFrom(receipt)


def count(material: Material, stock: float, now: int) -> None:
    material.count.stock = stock
    material.count.time.FromSeconds(now)
    material.adjustment = 0


def adjust(material: Material, change: Fraction) -> None:
    """Where a double can't hold the sum it is rounded up, so that no work comes to lack material."""
    total = exact(material.adjustment) + change
    material.adjustment = float(total)
    if exact(material.adjustment) < total:
        material.adjustment = math.nextafter(material.adjustment, math.inf)


def keep_supplies(new: Material, old: Material, now: int) -> None:
    """Gives a material that is sent again what events have told of it. Only a stock that differs is news."""
    named = {receipt.id for receipt in new.receipts if receipt.id}
    new.receipts.extend([each for each in old.receipts if each.id not in named and each not in new.receipts])
    new.adjustment = old.adjustment
    if new.stock != old.stock:
        count(new, new.stock, now)
    elif old.HasField("count"):
        new.count.CopyFrom(old.count)
