"""The largest lot of a product that the plant can make, and what sets that limit."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from taktline.model.calendars import shift_spans, without
from taktline.model.routes import Places
from taktline.model.times import NANOS, nanos, unit_nanos
from taktline.model.validation import limits
from taktline.model.validation._products import NamedRoute, step_name
from taktline.model.wording import length_text, quoted
from taktline.v1 import Calendar, Machine, Option, Plant, Product, Step

_ANY_QUANTITY = 2**31
_DAYS_TO_SEE_EVERY_WINDOW = 400  # both clock changes, which make one window longer than all the others
_WEEK = 7 * 86_400


class LotLimit(NamedTuple):
    """A size of 0 means that not even one unit can be made."""

    size: int
    reason: str


class LotCapacity:
    """Leaves out of account the machines and steps that are already known to be faulty."""

    def __init__(
        self,
        plant: Plant,
        start: int | None,
        machines_in_doubt: Collection[str] = (),
        steps_in_doubt: Collection[tuple[str, str]] = (),
    ) -> None:
        self._has_removed = any(machine.removed for machine in plant.machines)
        self._plant, self._start = plant, start
        self._machines_in_doubt, self._steps_in_doubt = machines_in_doubt, steps_in_doubt
        self._places = Places(plant)
        self._calendars = {calendar.id: calendar for calendar in plant.calendars}
        self._slowest = min([1, *(machine.speed for machine in plant.machines if machine.speed > 0)])
        self._never_open = {
            machine.id
            for machine in plant.machines
            if machine.id not in machines_in_doubt and not self._ever_works(machine)
        }
        self._surely_short: dict[str, float] = {}
        self._windows: dict[str, int] = {}
        self._limits: dict[str, list[LotLimit]] = {}

    def broken_by(self, route: NamedRoute, lot: int) -> list[LotLimit]:
        """The limits that a lot of this size exceeds, the tightest first."""
        if route.is_own or route.name not in self._limits:  # an order's next version may have another route
            found = (limit for step in route.product.steps for limit in self._of_step(route, step))
            self._limits[route.name] = sorted(found)
        limits_found = self._limits[route.name]
        return [limit for limit in limits_found if limit.size < lot]

    def too_long(self, route: NamedRoute, lot: int) -> str:
        """Says where a lot of this size would take longer than any length may, if anywhere."""
        if route.is_own or route.name not in self._surely_short:
            self._surely_short[route.name] = self._largest_surely_short(route.product)
        if lot <= self._surely_short[route.name]:
            return ""
        for step in route.product.steps:
            for machine, option in () if (route.name, step.id) in self._steps_in_doubt else self._places.of(step):
                if machine.id not in self._machines_in_doubt and _fitting(option, machine, limits.MAX_LENGTH) < lot:
                    return (
                        f"{step_name(route, step)} would take over {limits.MAX_LENGTH_YEARS} years "
                        f"on {quoted(machine.id)}"
                    )
        self._surely_short[route.name] = lot
        return ""

    def _largest_surely_short(self, product: Product) -> float:
        """A cautious estimate, which spares nearly every order the exact arithmetic."""
        return min(
            (
                (limits.MAX_LENGTH - option.fixed_duration.seconds - 1)
                * self._slowest
                / (abs(option.unit_duration.seconds) + 1)
                for step in product.steps
                for option in step.options[:]
                if option.HasField("unit_duration")
            ),
            default=_ANY_QUANTITY,
        )

    def _of_step(self, route: NamedRoute, step: Step) -> Iterator[LotLimit]:
        if step.max_run > 0:
            yield LotLimit(step.max_run, f"{step_name(route, step)} has a maxRun of {step.max_run}")
        if (
            not (self._never_open or self._has_removed or step.uninterruptible)
            or (route.name, step.id) in self._steps_in_doubt
        ):
            return
        places = self._places.of(step)
        if any(machine.id in self._machines_in_doubt for machine, _ in places):
            return
        if not places:
            yield LotLimit(0, f"every machine for {step_name(route, step)} is removed")
            return
        working = [(machine, option) for machine, option in places if machine.id not in self._never_open]
        if not working:
            names = ", ".join(quoted(machine.id) for machine, _ in places)
            yield LotLimit(0, f"no machine for {step_name(route, step)} ever has working time ({names})")
        elif step.uninterruptible:
            size, window, name = max(
                (_fitting(option, machine, self._longest_window(machine)), self._longest_window(machine), machine.id)
                for machine, option in working
            )
            yield LotLimit(
                size,
                f"{step_name(route, step)} is uninterruptible, and "
                f"{f'at most {size:,} units fit' if size else 'it is too long for'} the longest working window "
                f"({length_text(window)}, on {quoted(name)})",
            )

    def _ever_works(self, machine: Machine) -> bool:
        if machine.calendar and not self._calendars[machine.calendar].shifts:
            return False
        return not machine.downtimes or self._longest_uptime(machine) > 0

    def _longest_uptime(self, machine: Machine) -> int:
        if self._start is None:
            return limits.HORIZON
        downtimes = [(downtime.start_time.seconds, downtime.end_time.seconds) for downtime in machine.downtimes]
        uptimes = without([(self._start, self._start + limits.HORIZON)], downtimes)
        return max((end - start for start, end in uptimes), default=0)

    def _longest_window(self, machine: Machine) -> int:
        if machine.calendar not in self._windows:
            self._windows[machine.calendar] = self._longest_shift(machine.calendar)
        return min(self._windows[machine.calendar], self._longest_uptime(machine))

    def _longest_shift(self, calendar: str) -> int:
        if not calendar or self._start is None:
            return limits.HORIZON
        # Holidays run out, so they can delay an operation but never rule it out.
        every_week = Calendar(shifts=self._calendars[calendar].shifts)
        spans = shift_spans(every_week, self._plant.time_zone, self._start, _DAYS_TO_SEE_EVERY_WINDOW)
        longest = max(end - start for start, end in spans)
        return limits.HORIZON if longest > 52 * _WEEK else longest


def _fitting(option: Option, machine: Machine, seconds: int) -> int:
    """The largest lot that takes no longer than this."""
    room, unit = seconds * NANOS - nanos(option.fixed_duration), unit_nanos(option, machine, 0)
    if room < 0:
        return 0
    return room // unit if unit else _ANY_QUANTITY
