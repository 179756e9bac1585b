"""Lengths of time as the model rounds them."""

import math
from fractions import Fraction

from google.protobuf.duration_pb2 import Duration

from taktline.model.quantities import exact, units
from taktline.v1 import Machine, Option

NANOS = 10**9


def nanos(length: Duration) -> int:
    return length.seconds * NANOS + length.nanos


def seconds_up(length: Duration) -> int:
    return length.seconds + (length.nanos > 0)


def unit_nanos(option: Option, machine: Machine, decimals: int) -> Fraction:
    """The exact time for a quantity of 1, of a product with so many decimals."""
    return nanos(option.unit_duration) * units(1, decimals) / exact(machine.speed or 1.0)


def processing_time(option: Option, machine: Machine, quantity: int, decimals: int) -> int:
    if not option.HasField("unit_duration"):
        return seconds_up(option.fixed_duration)
    if machine.speed in (0, 1) and not decimals:
        return -(-(nanos(option.fixed_duration) + quantity * nanos(option.unit_duration)) // NANOS)
    return math.ceil((nanos(option.fixed_duration) + quantity * unit_nanos(option, machine, decimals)) / NANOS)


def at_pace(length: int, machine: Machine) -> int:
    """A processing time on a machine that may be slowed."""
    return -(-100 * length // (machine.pace_percent or 100))
