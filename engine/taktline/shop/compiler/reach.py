"""How far ahead shifts are laid out."""

from datetime import date

import numpy as np

from taktline.jit.arrays import Table
from taktline.model.calendars import shift_spans, weekly_shifts
from taktline.model.validation import limits
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.hours import stops_of
from taktline.shop.tables import FOREVER
from taktline.v1 import Calendar, Shift

_DAY, _YEAR = 86_400, 366
_EPOCH = date(1970, 1, 1)


def calendar_days(floor: Floor, ops: Table, options: Table, orders: Table, busy_until: int) -> int:
    """Whole years, so that they can be cached: two more than the work could plausibly take."""
    plant = floor.plant
    if not plant.calendars:
        return 0
    lengths = options["length"][ops["first_option"]]
    share = lengths / (ops["last_option"] - ops["first_option"])
    load = np.bincount(options["channel"][ops["first_option"]], share).max(initial=0)
    if plant.workers or orders["last_earlier"].any():  # one person or one chain of orders may have all the work
        load = max(load, lengths.sum() / 3)
    latest = max(busy_until, ops["earliest"].max(initial=0))
    latest = max([latest, *(time for time in _openings(floor) if time <= latest + limits.MAX_LENGTH)])
    ways = max((way.duration.seconds for way in plant.transports), default=0)
    lead_time = max((material.lead_time.seconds for material in plant.materials), default=0)
    needed = latest + ops["tail"].max(initial=0) + ways + lead_time + 3 * load * 7 * _DAY / _least_weekly_time(floor)
    return _YEAR * min(2 + round(min(needed, FOREVER) / _DAY / _YEAR), _most_years(floor))


def _most_years(floor: Floor) -> int:
    """Two more than validation lets work wait."""
    a_year = 52 * sum(map(weekly_shifts, floor.plant.calendars))
    years = 2 + max(limits.ANY_SHIFTS_YEARS, limits.MAX_SHIFTS_AHEAD // max(a_year, 1) + 1)
    return min(years, 2 * limits.HORIZON_YEARS)


def _openings(floor: Floor) -> list[int]:
    """The times that work may have to wait for."""
    plant = floor.plant
    instants = [end for owners in (plant.machines, plant.workers) for owner in owners for _, end in stops_of(owner)]
    instants += [outage.end_time.seconds for tool in plant.tools for outage in tool.outages]
    instants += [receipt.time.seconds for material in plant.materials for receipt in material.receipts]
    dates = (shift.first_date for calendar in plant.calendars for shift in calendar.shifts if shift.first_date)
    instants += [(date.fromisoformat(day) - _EPOCH).days * _DAY for day in dates]
    return [instant - floor.origin for instant in instants]


def _least_weekly_time(floor: Floor) -> int:
    """Of any calendar's shifts that go on for ever."""
    weeks = []
    for calendar in floor.plant.calendars:
        shifts = [Shift(days=s.days, start=s.start, end=s.end) for s in calendar.shifts if not s.last_date]
        weeks.append(shift_spans(Calendar(shifts=shifts), floor.plant.time_zone, floor.origin, 6))
    return min((sum(end - start for start, end in week) for week in weeks if week), default=_DAY)
