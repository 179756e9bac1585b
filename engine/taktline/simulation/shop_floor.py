"""A shop floor that follows the plan that it was last given, and takes as long as the work really takes."""

import math
from zlib import crc32

import numpy as np

from taktline.columnar import ScheduleColumns
from taktline.columnar.stints import as_stints, fully_staffed
from taktline.jit.arrays import Floats, Ints
from taktline.replan.execution.past import Past
from taktline.replan.repair.right_shift import right_shift
from taktline.replan.repair.setting_aside import leave_unplanned
from taktline.replan.residual.problem import ResidualProblem
from taktline.replan.state import State
from taktline.shop.plan import Plan
from taktline.shop.rows import spread
from taktline.shop.tables import FOREVER, NONE, Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from taktline.v1 import Event, OperationReport


class SimulatedFloor:
    """Each channel keeps its sequence, and nothing starts before its planned time or before the rules allow."""

    def __init__(self, noise: float, seed: int) -> None:
        self._spread, self._seed = math.sqrt(math.log1p(noise**2)), seed
        self._left: dict[tuple[str, int, str], int] = {}
        """The working time that each running operation really needs."""

    def follow(self, state: State) -> None:
        """Works out what will happen unless the plan changes."""
        past = Past(state, {}, state.now)
        leave_unplanned(past)
        residual = ResidualProblem(past)
        self._situation, self._columns = residual, past.facts.columns
        shop, plan = self._as_it_is(residual.shop, residual.as_planned())
        timing = new_timing(shop)
        if timetable(shop, plan, timing) == math.inf:  # say, a step has become too long for any shift
            right_shift(residual, residual.as_planned(), timing)
        self._stints = timing.stints[: timing.tally["stints"][0]]
        self._times, self._open = timing.times, ~residual.beside(residual.past.facts.finished)

    def _as_it_is(self, shop: Shop, plan: Plan) -> tuple[Shop, Plan]:
        """Operations that are alike share their options, so here each gets its own."""
        ops = shop.ops.copy()
        rows, owners = spread(ops["first_option"], ops["last_option"])
        options, counts = shop.options.take(rows), ops["last_option"] - ops["first_option"]
        luck = _luck(self._columns, self._seed, self._spread)[self._situation.rows][owners]
        options["length"] = np.rint(options["length"] * luck)
        if len(shop.option_rules):
            shop = shop._replace(option_rules=shop.option_rules.take(rows))
        if len(shop.rates):  # the first and last units of an overlap are as quick or slow as the rest
            shop = shop._replace(rates=shop.rates.take(rows))
            for field in ("fixed_nanos", "unit_nanos"):
                shop.rates[field] = shop.rates[field] * luck
        firsts, chosen = np.cumsum(counts) - counts, plan.choices["option"][: len(ops)]
        chosen += (firsts - ops["first_option"]) * (chosen != NONE)
        ops["first_option"], ops["last_option"] = firsts, firsts + counts
        for op in np.flatnonzero(ops["left"]).tolist():
            ops["left"][op] = self._left.get(self._situation.compiled.key(op), ops["left"][op])
        return shop._replace(ops=ops, options=options, features=shop.features._replace(max_waits=False)), plan

    def next_news(self) -> int | None:
        """When there is first something to report. None once all is done."""
        news = np.where(self._situation.started, self._times["end"], self._times["start"] + 1)
        first = int(news[self._open].min(initial=FOREVER))
        return None if first == FOREVER else first + self._columns.floor.origin

    def reports(self, instant: int) -> list[Event]:
        """Of all that has started or finished since the last ones."""
        floor, times, residual = self._columns.floor, self._times, self._situation
        now, events, self._left = instant - floor.origin, list[Event](), {}
        for op in np.flatnonzero(self._open & (residual.started | (times["start"] < now))).tolist():
            channel, start, end = times[["channel", "start", "end"]][op].tolist()
            order, lot, step = key = residual.compiled.key(op)
            report = OperationReport(order=order, lot=lot, step=step)
            if not residual.started[op]:
                (report.machine, report.channel), report.start_time.seconds = (
                    floor.channel_names[channel],
                    start + floor.origin,
                )
                report.start_time.SetInParent()
            if end <= now:
                report.end_time.FromSeconds(end + floor.origin)
                events.append(Event(operation_finished=report))
            else:
                self._left[key] = max(self._work_left(op, channel, now, end), 1)
                events += [] if residual.started[op] else [Event(operation_started=report)]
        for event in events:
            event.time.FromSeconds(instant)
        return events

    def _work_left(self, op: int, channel: int, now: int, end: int) -> int:
        """Work with a crew goes on only while all its places are filled."""
        stints = self._stints[self._stints["owner"] == op]
        spans = fully_staffed(as_stints(stints).tobytes(), now)
        return sum(self._columns.floor.working_time(channel, first, min(last, end)) for first, last in spans)


def _luck(columns: ScheduleColumns, seed: int, spread: float) -> Floats:
    """A lognormal factor with a mean of 1 for each operation. It follows from the names, whatever the plan."""
    orders, steps = (
        np.array([crc32(f"{seed} {name}".encode()) for name in names], np.int64)
        for names in (columns.orders, columns.recipes.step_names)
    )
    first = _scrambled(_scrambled(orders[columns.ops["order"]] << 21 | columns.ops["lot"]) + steps[columns.ops["step"]])
    radius, angle = ((bits % 2**52 + 1) / 2**52 for bits in (first, _scrambled(first)))
    normal = np.sqrt(-2 * np.log(radius)) * np.cos(2 * math.pi * angle)
    factors: Floats = np.exp(spread * normal - spread**2 / 2)
    return factors


def _scrambled(numbers: Ints) -> Ints:
    bits = numbers.astype(np.uint64)
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0xBF58476D1CE4E5B9):
        bits = (bits ^ bits >> np.uint64(31)) * np.uint64(multiplier)
    return (bits ^ bits >> np.uint64(29)).astype(np.int64)
