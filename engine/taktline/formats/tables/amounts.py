"""Quantities of a product as people write them, such as "2.5 kg"."""

from taktline.formats.tables.numbers import number, plain, shown, unmistakable
from taktline.model.quantities import decimal_text, quantity_text, units
from taktline.model.validation.limits import MAX_DECIMALS
from taktline.model.wording import quoted
from taktline.v1 import Product

_MOST = 2**31 - 1
MEASURES = {"mg", "g", "kg", "t", "oz", "lb", "lbs", "mm", "cm", "m", "km", "in", "ft", "yd", "ml", "l", "hl", "gal"}
"""The units that a heading can give. Any other remark in it, such as "pcs", may be another word for the product's."""


def read_quantity(cell: object, product: Product, mark: str | None = None) -> int:
    """The whole count that messages hold. A bare number is in the product's unit too. Raises ValueError.

    `mark` is the decimal mark, for digits that don't show it.
    """
    if not 0 <= product.decimals <= MAX_DECIMALS:
        raise ValueError(f"{quoted(product.id)} has {product.decimals} decimals, and may have 0 to {MAX_DECIMALS}")
    count = number(_without_unit(cell, product), mark) * 10**product.decimals
    if count.denominator != 1 and not product.decimals:
        raise ValueError(f"expected a whole number, found {shown(cell)}")
    if count.denominator != 1:
        raise ValueError(f"{quoted(product.id)} is counted in steps of {quantity_text(1, product)}, not {shown(cell)}")
    if abs(count) > _MOST:
        raise ValueError(f"{shown(cell)} is too large: the most is {quantity_text(_MOST, product)}")
    return int(count)


def check_measure(measure: str | None, product: Product) -> None:
    """Raises ValueError if a heading's unit is plainly not the product's."""
    unit = plain(product.unit).casefold()
    if measure and unit in MEASURES and measure.removesuffix("s") != unit.removesuffix("s"):
        raise ValueError(f"{quoted(product.id)} is measured in {quoted(product.unit)}, and the heading says {measure}")


def quantity_cell(quantity: int, product: Product | None) -> object:
    """A number, unless the product has a unit."""
    if product is None or not 0 <= product.decimals <= MAX_DECIMALS:
        return quantity
    amount = units(quantity, product.decimals)
    if unit := plain(product.unit):
        return f"{unmistakable(decimal_text(amount))} {unit}"
    return float(amount) if product.decimals else quantity


def _without_unit(cell: object, product: Product) -> object:
    if not (isinstance(cell, str) and (unit := plain(product.unit))):
        return cell
    text = plain(cell)
    if text[-len(unit) :].casefold() == unit.casefold() and not text[: -len(unit)][-1:].isalpha():
        return text[: -len(unit)]
    if text[:1].isdigit() and text[-1:].isalpha():
        raise ValueError(f"{quoted(product.id)} is measured in {quoted(product.unit)}, and this is {shown(cell)}")
    return cell
