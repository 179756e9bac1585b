"""The rules on how lots get from step to step: routes, waits, buffers, stocks, lines and feeders."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from operator import attrgetter, itemgetter

import numpy as np

from taktline.checker._columns import Bools, combined
from taktline.checker._history import History
from taktline.checker._problem import IndexedProblem
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import PlannedOperation
from taktline.checker._working_time import NEVER
from taktline.errors import Fault
from taktline.model.wording import instant_text, length_text, quoted

Movement = tuple[int, int, PlannedOperation]
"""An instant, what it adds to a count, and the operation that causes it."""


def steps_follow_their_route(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    ops, (earlier, later) = plan.ops, plan.link_rows
    waits = ops.start[later] - ops.leave[earlier]
    for before, op in plan.links((waits < 0) & plan.moves_whole):
        yield op.breaks("route", f"starts before its lot has left {before}")
    if shop.master.has_transport:
        travels = combined(ops.station[earlier], ops.station[later]).ints(lambda way: shop.master.travel(*way))
        for before, op in plan.links((waits >= 0) & (waits < travels) & plan.moves_whole):
            travel = length_text(shop.master.travel(before.station, op.station))
            yield op.breaks("transport", f"starts before its lot has travelled {travel} from {before}")


def unfinished_steps_come_first(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    """A step that started ahead of one before it ends no sooner, and what is yet to start waits for both."""
    ops, (earlier, later) = plan.ops, plan.route_rows
    overtaken = (ops.on_record | plan.is_paused)[later] & (ops.end[earlier] > history.now)
    for first in plan.at(np.unique(earlier[overtaken])):
        lot, unseen = plan.lot(*first.key[:2]), [first]
        while unseen:
            name = unseen.pop().step.id
            for op in (op for op in lot if name in op.step.before):
                both_run = first.on_record and op.end > history.now
                if not op.on_record and op.start < first.end and not op.step.transfer:
                    yield op.breaks("route", f"starts before {first} ends")
                elif both_run and op.end < first.end and not (first.station.carousel or op.station.carousel):
                    yield op.breaks("route", f"ends before {first} does")
                elif op.on_record and not (op.step.part or op.is_parked):
                    unseen.append(op)


def waits_are_within_limits(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    ops, (earlier, later) = plan.ops, plan.link_rows
    waits, steps = ops.start[later] - ops.end[earlier], ops.step[later]
    least = steps.ints(lambda step: step.min_wait or -NEVER)
    most = steps.ints(lambda step: NEVER if step.max_wait is None else step.max_wait)
    for before, op in plan.links((waits < least) & plan.moves_whole):
        wait = length_text(op.start - before.end)
        yield op.breaks("minimum wait", f"starts {wait} after {before}, not {length_text(op.step.min_wait)}")
    # What has started can't be held back, so events may force a longer wait after it.
    for before, op in plan.links((waits > most) & ~history.has_run[earlier]):
        wait = length_text(op.start - before.end)
        yield op.breaks("maximum wait", f"starts {wait} after {before}, over {length_text(op.step.max_wait or 0)}")


def buffers_hold_their_lots(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    capacities = shop.master.buffers
    if not capacities:
        return
    is_next = plan.is_next_on_channel(history.now)
    # At one instant: lots go out, then those come in that can't be held back any more, then the others.
    out, forced_in, chosen_in = 0, 1, 2
    movements: dict[str, list[Movement]] = defaultdict(list)
    for earlier, op in plan.links(plan.moves_whole):
        if op.station.center in capacities and not is_next(earlier, op):
            arrival = earlier.leave + shop.master.travel(earlier.station, op.station)
            if arrival < op.start:
                way_in = forced_in if earlier.leave < history.now else chosen_in
                movements[op.station.center] += (arrival, way_in, op), (op.start, out, op)
    for center, moves in movements.items():
        waiting = 0
        for moment, way, op in sorted(moves, key=itemgetter(0, 1)):
            waiting += -1 if way == out else 1
            if way == chosen_in and waiting > capacities[center]:
                yield op.breaks(
                    "buffer",
                    f"has its lot arrive at {instant_text(moment)}, which makes {waiting} in the buffer of "
                    f"{quoted(center)}, with room for {capacities[center]}",
                )


def stocks_are_never_negative(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    movements: dict[str, list[Movement]] = defaultdict(list)
    if not any(step.part for step in plan.steps):
        return
    for op in plan.operations:
        if op.step.part and not op.is_parked:
            movements[op.step.part].append((op.leave, op.made, op))
        for name in op.step.before:
            if part := shop.route(op.key[0])[name].part:
                movements[part].append((op.first_start, -op.quantity, op))
    opening = {stock.part: stock.quantity for stock in shop.problem.opening.stocks}
    for part, moves in movements.items():
        stock = max(opening.get(part, 0), 0)
        for _, change, op in sorted(moves, key=lambda move: (move[0], not _is_fact(*move[1:]), -move[1])):
            is_fact = _is_fact(change, op)
            if change < 0 and stock + change < 0 and not is_fact:
                yield op.breaks("part stock", f"takes {-change} of {quoted(part)}, with {max(stock, 0)} in stock")
            stock += change
            if is_fact:  # what was taken must have been there
                stock = max(stock, 0)


def _is_fact(change: int, op: PlannedOperation) -> bool:
    return op.on_record or (op.is_paused and change < 0)


def lines_flow_one_way(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    stages = shop.master.stages
    if not stages:
        return
    is_next = plan.is_next_on_channel(history.now)
    for earlier, op in plan.links():
        source, target = stages.get(earlier.station.center), stages.get(op.station.center)
        if source and target and source[0] == target[0] and not earlier.on_record:
            if target < source:
                yield op.breaks("line", f"is in an earlier stage of {quoted(source[0])} than {earlier}")
            elif target == source and not is_next(earlier, op):
                yield op.breaks("line", f"is in the same stage as {earlier}, but not next on its channel")


def feeders_fit(shop: IndexedProblem, plan: IndexedSchedule, history: History) -> Iterator[Fault]:
    """Where reports have broken a limit, what was planned may stay, and what is on record need not count."""
    plant, old = shop.master.plant, history.old.master.plant
    if not plant.feeders:
        return
    space = {feeder.id: feeder.space for feeder in plant.feeders}
    stands, on_record = (
        _stands(plan, ~plan.is_parked, space),
        _stands(plan, plan.ops.on_record & ~plan.is_parked, space),
    )
    is_as_before = shop.record_time > -NEVER and old.feeders == plant.feeders and old.work_centers == plant.work_centers
    known = on_record | (_stands(history.before, np.ones(history.before.size, bool), space) if is_as_before else set())
    excused = on_record if history.reports else set()
    for feeder in plant.feeders:
        centers, had, free = (
            [at for name, at in sorted(each) if name == feeder.id] for each in (stands, known, excused)
        )
        if feeder.count and len(centers) > max(feeder.count + len(free), len(had)):
            yield Fault(
                "operations",
                f"feeder count: {quoted(feeder.id)} is needed in {' and '.join(map(quoted, centers))}, "
                f"but may stand in only {feeder.count}",
            )
    for center in (center for center in plant.work_centers if center.HasField("feeder_space")):
        names, had, free = ([name for name, at in sorted(each) if at == center.id] for each in (stands, known, excused))
        used, used_before, spared = (sum(map(space.__getitem__, each)) for each in (names, had, free))
        if used > max(center.feeder_space + spared, used_before):
            yield Fault(
                "operations",
                f"feeder space: {quoted(center.id)} needs {' and '.join(map(quoted, names))}, "
                f"which take {used} of its {center.feeder_space}",
            )


def _stands(plan: IndexedSchedule, among: Bools, feeders: Collection[str]) -> set[tuple[str, str]]:
    """Each feeder that some operations need, with a work centre where they do."""
    places = combined(plan.ops.step.regrouped(attrgetter("feeder")), plan.ops.station.regrouped(attrgetter("center")))
    return {(name, center) for name, center in places[among].used() if name in feeders}
