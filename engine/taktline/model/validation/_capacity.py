"""The largest lot of a product that the plant can make, and what sets that limit."""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

from taktline.model.calendars import shift_spans, without
from taktline.model.quantities import decimal_text, most_in_a_load, quantity_text
from taktline.model.routes import Places, crew_of, overlapping_steps
from taktline.model.times import NANOS, nanos, unit_nanos
from taktline.model.validation import limits
from taktline.model.validation._calendars import lasting
from taktline.model.validation._crew_hours import CrewHours
from taktline.model.validation._products import NamedRoute, step_name
from taktline.model.wording import length_text, quoted
from taktline.v1 import Machine, Option, Plant, Product, Step

_ANY_QUANTITY = 2**31
_DAYS_TO_SEE_EVERY_WINDOW = 400  # both clock changes, which make one window longer than all the others
_WEEK = 7 * 86_400


class LotLimit(NamedTuple):
    """A size of 0 means that not even one unit can be made."""

    size: int
    reason: str
    step: str
    window: int = 0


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
        self._machines_in_doubt, self._steps_in_doubt = set(machines_in_doubt), steps_in_doubt
        self._has_rules = bool(plant.workers) or any(m.outside or m.batch_capacity for m in plant.machines)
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
            self._limits[route.name] = sorted(self._of_route(route))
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
                if machine.id in self._machines_in_doubt:
                    continue
                if _fitting(option, machine, limits.MAX_LENGTH, route.product.decimals) < lot:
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
                * 10**product.decimals
                / (abs(option.unit_duration.seconds) + 1)
                for step in product.steps
                for option in step.options[:]
                if option.HasField("unit_duration")
            ),
            default=_ANY_QUANTITY,
        )

    def _of_route(self, route: NamedRoute) -> Iterator[LotLimit]:
        overlapping = overlapping_steps(route.product) if self._has_rules else set()
        for step in route.product.steps:
            if step.max_run > 0:
                yield LotLimit(step.max_run, f"{step_name(route, step)} has a maxRun of {step.max_run}", step.id)
            may_be_limited = self._never_open or self._has_removed or self._has_rules or step.uninterruptible
            if may_be_limited and (route.name, step.id) not in self._steps_in_doubt:
                yield from self._of_step(route, step, step.id in overlapping)

    def _of_step(self, route: NamedRoute, step: Step, overlaps: bool) -> Iterator[LotLimit]:
        places = self._places.of(step, overlaps)
        if not self._machines_in_doubt.isdisjoint(machine.id for machine, _ in places):
            return
        working = [(machine, option) for machine, option in places if machine.id not in self._never_open]
        limits_found = []
        for machine, option in working:
            if (limit := self._of_place(route, step, machine, option)) is None:
                return
            limits_found.append(limit)
        if limits_found:
            yield max(limits_found, key=lambda limit: (limit.size, limit.window, limit.reason))
        elif places:
            machines = {machine.id: machine for machine, _ in places}
            cause = f"no machine for {step_name(route, step)} ever has working time"
            if any(self._has_last_date(machine) for machine in machines.values()):
                cause += " but in shifts with a lastDate, which run out"
            cause += f" ({', '.join(map(quoted, machines))})"
            calendars = dict.fromkeys(machine.calendar for machine in machines.values() if machine.calendar)
            if empty := [name for name in calendars if not self._calendars[name].shifts]:
                cause += f". Calendar {quoted(empty[0])} has no shifts, and holidays alone open no day"
            yield LotLimit(0, cause, step.id)
        else:
            yield LotLimit(0, self._why_nowhere(route, step), step.id)

    def _why_nowhere(self, route: NamedRoute, step: Step) -> str:
        named = {option.machine for option in step.options}
        centers = {option.work_center for option in step.options if option.work_center}
        left = (m for m in self._plant.machines if not m.removed and (m.id in named or m.work_center in centers))
        if (machine := next(left, None)) is None:
            return f"every machine for {step_name(route, step)} is removed"
        why = "is outside, and so takes no step with a fitted tool"
        if not machine.outside:
            why = "takes loads, and so no step with a crew, tools, a maxRun, a feeder or an overlap"
        return f"{step_name(route, step)} can't run anywhere: {quoted(machine.id)} {why}"

    def _of_place(self, route: NamedRoute, step: Step, machine: Machine, option: Option) -> LotLimit | None:
        """The tightest limit on one machine with one crew, if there is any."""
        crew, product, found = crew_of(step, option), route.product, []
        setters = tuple(sorted(machine.setup_crew)) if machine.setup_crew and not machine.outside else ()
        if crew and not self._crew_hours.can_fill(machine.calendar, crew):
            return LotLimit(0, f"{step_name(route, step)} {self._why_unfilled(machine, crew)}", step.id)
        if setters and not self._crew_hours.can_fill(machine.calendar, setters):
            why = self._why_unfilled(machine, setters)
            return LotLimit(0, f"a setup on {quoted(machine.id)} for {step_name(route, step)} {why}", step.id)
        if machine.batch_capacity:
            size = most_in_a_load(step, machine, product.decimals)
            reason = (
                f"a load of {step_name(route, step)} holds at most {amount_text(size, product)} "
                f"(a batchCapacity of {decimal_text(machine.batch_capacity)}, on {quoted(machine.id)})"
            )
            found.append(LotLimit(size, reason, step.id))
        if step.uninterruptible:
            found.append(self._unbroken(route, step, machine, option))
        return min(found, default=None)

    def _unbroken(self, route: NamedRoute, step: Step, machine: Machine, option: Option) -> LotLimit:
        window, where, product = self._longest_window(machine), quoted(machine.id), route.product
        if crew := crew_of(step, option):
            window = min(window, self._crew_hours.longest_unbroken(machine.calendar, crew))
            where += f" with a crew of {_crew_text(crew)}"
        size = _fitting(option, machine, window, product.decimals)
        fits = f"at most {amount_text(size, product)}{'' if product.unit else ' units'} fit"
        reason = (
            f"{step_name(route, step)} is uninterruptible, and {fits if size else 'it is too long for'} "
            f"the longest working window ({length_text(window)}, on {where})"
        )
        return LotLimit(size, reason, step.id, window)

    @cached_property
    def _crew_hours(self) -> CrewHours:
        return CrewHours(self._plant, limits.LAST_INSTANT if self._start is None else self._start)

    def _why_unfilled(self, machine: Machine, crew: tuple[str, ...]) -> str:
        if skill := self._crew_hours.lacking(crew):
            places = crew.count(skill)
            if places > 1:
                return f"needs {places} workers with the skill {quoted(skill)}, and the plant has fewer"
            return f"needs the skill {quoted(skill)}, and every worker who has it is removed or away for good"
        dated = any(shift.last_date for calendar in self._plant.calendars for shift in calendar.shifts)
        why = f"needs a crew of {_crew_text(crew)}, which is never all there while {quoted(machine.id)} works"
        return why + " (shifts with a lastDate run out, and don't count)" * dated

    def _has_last_date(self, machine: Machine) -> bool:
        return bool(machine.calendar) and any(shift.last_date for shift in self._calendars[machine.calendar].shifts)

    def _ever_works(self, machine: Machine) -> bool:
        if machine.calendar and all(shift.last_date for shift in self._calendars[machine.calendar].shifts):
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
        every_week = lasting(self._calendars[calendar])
        spans = shift_spans(every_week, self._plant.time_zone, self._start, _DAYS_TO_SEE_EVERY_WINDOW)
        longest = max(end - start for start, end in spans)
        return limits.HORIZON if longest > 52 * _WEEK else longest


def amount_text(quantity: int, product: Product) -> str:
    return quantity_text(quantity, product) if product.unit or product.decimals else f"{quantity:,}"


def _crew_text(crew: tuple[str, ...]) -> str:
    return " and ".join(map(quoted, crew))


def _fitting(option: Option, machine: Machine, seconds: int, decimals: int) -> int:
    """The largest lot that takes no longer than this."""
    room, unit = seconds * NANOS - nanos(option.fixed_duration), unit_nanos(option, machine, decimals)
    if room < 0:
        return 0
    return room // unit if unit else _ANY_QUANTITY
