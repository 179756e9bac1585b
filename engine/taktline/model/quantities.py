"""Quantities as exact numbers. Messages count a product in whole numbers, as money is kept in cents."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from taktline.v1 import Machine, Product, Step


@lru_cache(maxsize=4096)
def exact(number: float) -> Fraction:
    """A double as the decimal that it is written as."""
    return Fraction(repr(float(number)))


def units(quantity: int, decimals: int) -> Fraction:
    """A message's quantity, in the unit of a product with so many decimals."""
    return Fraction(quantity, 10**decimals)


def load_of(step: Step, quantity: int, decimals: int) -> Fraction:
    """What a lot takes of a machine's batch capacity."""
    return units(quantity, decimals) * exact(step.load_per_unit or 1.0)


def most_in_a_load(step: Step, machine: Machine, decimals: int) -> int:
    """The largest lot that a machine with a batch capacity can take."""
    return exact(machine.batch_capacity) // load_of(step, 1, decimals)


def decimal_text(amount: Fraction | float) -> str:
    """With no exponent, no thousands mark and no zeros to spare, as in "2.5"."""
    if isinstance(amount, Fraction):
        number = Decimal(amount.numerator) / amount.denominator
    else:
        number = Decimal(repr(amount + 0))
    return f"{number.normalize():f}"


def quantity_text(quantity: int, product: Product) -> str:
    """As a planner writes it: "2.5 kg", or "40" for a product with no unit."""
    return f"{decimal_text(units(quantity, product.decimals))} {product.unit}".rstrip()
