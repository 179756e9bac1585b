"""Looks for breaches of the two rules of a calm plan, from the messages and with the checker as the only judge.

It makes its counterexamples for the job shops that it draws, which have no setups and no shifts.
"""

import copy
import itertools
import random
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import taktline
from taktline.v1 import Event, Operation, Problem, Schedule
from testkit.disturbance import disturbed
from testkit.shop_floor import at, minutes, order, problem, product, step

_CENTERS = {"saw": "saw-1 saw-2", "mill": "mill-1 mill-2 mill-3", "drill": "drill-1", "bench": "bench-1 bench-2"}
_OBJECTIVES = {"tardiness": 1}, {"makespan": 1}, {"maxLateness": 1}, {"lateOrders": 1}, {"tardiness": 3, "flowTime": 1}


def draw_job_shop(seed: int) -> Problem:
    """Some have a gauge or fitters that several machines need, and then only the timetabler can repair them."""
    rng = random.Random(seed)
    needs = rng.choice(({}, {"tools": ["gauge"]}, {"crew": ["fit"]}, {"crew": ["fit"]}))
    products = []
    for name in "PQRS":
        route = rng.sample(list(_CENTERS), rng.randint(1, 3))
        steps = [step(c, _CENTERS[c], 15 * rng.randint(1, 6), **(needs if rng.random() < 0.4 else {})) for c in route]
        products.append(product(name, *steps))
    orders = []
    for number in range(rng.randint(8, 14)):
        release = 30 * rng.randint(0, 16)
        times = {"releaseTime": at(release), "dueTime": at(release + 30 * rng.randint(3, 12))}
        orders.append(order(f"order-{number}", rng.choice("PQRS"), **times))
    return problem(
        products,
        orders,
        tools=[{"id": "gauge", "count": 2}],
        workers=[{"id": name, "skills": ["fit"]} for name in ("W1", "W2")],
        objective=rng.choice(_OBJECTIVES),
        policy={"frozenHorizon": minutes(rng.choice((0, 60))), "calm": rng.choice((0, 1, 1, 1000))},
    )


class Answered(NamedTuple):
    """A batch, with the problem and schedule before and after it."""

    old_problem: Problem
    before: Schedule
    batch: list[Event]
    problem: Problem
    after: Schedule

    @property
    def now(self) -> int:
        return int(self.after.as_of_time.seconds)

    def is_no_worse(self, other: Schedule) -> bool:
        """The objective leaves out what a rush order's delay costs."""
        rushed = {each.id for each in self.problem.orders if each.rush}
        pairs = zip(self.after.operations, other.operations, strict=True)
        if any(op.order in rushed and _start(moved) > _start(op) for op, moved in pairs):
            return False
        verdict = taktline.check(self.old_problem, other, self.before, self.batch)
        return verdict.valid and verdict.metrics.objective <= self.after.metrics.objective

    def late_orders(self, schedule: Schedule) -> set[str]:
        due = {each.id: each.due_time.seconds for each in self.problem.orders if each.HasField("due_time")}
        return {op.order for op in schedule.operations if op.order in due and op.end_time.seconds > due[op.order]}

    def route(self, op: Operation) -> list:
        (name,) = (each.product for each in self.problem.orders if each.id == op.order)
        return next(list(each.steps) for each in self.problem.plant.products if each.id == name)

    def is_frozen(self, op: Operation) -> bool:
        horizon = self.now + self.problem.policy.frozen_horizon.seconds
        return any(
            _key(old) == _key(op) and old.promised_start_time.seconds < horizon for old in self.before.operations
        )

    def move(self, op: Operation, machine: str, start: int) -> None:
        (own,) = (each for each in self.route(op) if each.id == op.step)
        op.machine, op.start_time.seconds = machine, start
        op.end_time.seconds = op.leave_time.seconds = start + own.options[0].fixed_duration.seconds
        if not self.is_frozen(op):
            op.promised_start_time.seconds = start
        for stint in op.crew:
            stint.start_time.seconds, stint.end_time.seconds = start, op.end_time.seconds


def _key(op: Operation) -> tuple[str, int, str]:
    return op.order, op.lot, op.step


def _holds(op: Operation) -> set:
    return {op.machine, *((held.tool, held.copy) for held in op.tools), *(stint.worker for stint in op.crew)}


def needlessly_disturbed(answer: Answered) -> Iterator[tuple[str, int, str]]:
    """The operations that can go back to their machines and turns, with others only starting later for that."""
    count, late = disturbed(answer.before, answer.after), answer.late_orders(answer.after)
    for old in answer.before.operations if count else ():
        other = _with_one_back(answer, old)
        is_calmer = other is not None and disturbed(answer.before, other) < count
        if is_calmer and answer.late_orders(other) <= late and answer.is_no_worse(other):
            yield _key(old)


def _with_one_back(answer: Answered, old: Operation) -> Schedule | None:
    other, was = copy.deepcopy(answer.after), {_key(op): op for op in answer.before.operations}
    ops = sorted((op for op in other.operations if op.start_time.seconds >= answer.now), key=_start)
    op = next((op for op in ops if _key(op) == _key(old)), None)
    if op is None:
        return None
    queue = [each for each in ops if each.machine == old.machine and each is not op]
    stayed = [each for each in queue if _key(each) in was and was[_key(each)].machine == old.machine]
    earlier = [each for each in stayed if _start(was[_key(each)]) < _start(old)]
    if stayed[: len(earlier)] != earlier:  # others are out of turn, so it has no one old turn
        return None
    first = queue.index(earlier[-1]) + 1 if earlier else 0
    last = queue.index(stayed[len(earlier)]) if len(earlier) < len(stayed) else len(queue)
    queue.insert(min(max(sum(_start(each) < _start(op) for each in queue), first), last), op)
    answer.move(op, old.machine, max(min(_start(old), _start(op)), answer.now))
    users = defaultdict(list)
    for each in sorted(other.operations, key=lambda each: [s.id for s in answer.route(each)].index(each.step)):
        users[each.order, each.lot].append(each)
    for each in sorted(other.operations, key=_start):
        if each.machine != old.machine or _start(each) < answer.now:
            users[each.machine].append(each)
    users[old.machine] += queue
    pairs = [pair for line in users.values() for pair in itertools.pairwise(line)]
    for _ in range(len(ops)):
        clashes = [(a, b) for a, b in pairs if a.end_time.seconds > _start(b) >= answer.now]
        if not clashes:
            return other
        for a, b in clashes:
            answer.move(b, b.machine, max(a.end_time.seconds, _start(b)))
    return None


def _start(op: Operation) -> int:
    return int(op.start_time.seconds)


def needlessly_late(answer: Answered) -> Iterator[str]:
    """The late orders that are on time if each of their operations takes the first idle time that it can."""
    for name in sorted(answer.late_orders(answer.after)):
        other = _in_idle_time(answer, name)
        if name not in answer.late_orders(other) and answer.is_no_worse(other):
            yield name


def _in_idle_time(answer: Answered, name: str) -> Schedule:
    other = copy.deepcopy(answer.after)
    own = sorted((op for op in other.operations if op.order == name), key=_start)
    busy = [(_holds(op), _start(op), op.end_time.seconds) for op in other.operations if op.order != name]
    for machine in answer.problem.plant.machines:
        busy += [({machine.id}, down.start_time.seconds, down.end_time.seconds) for down in machine.downtimes]
    ready = max(answer.now, *(each.release_time.seconds for each in answer.problem.orders if each.id == name))
    for op in own:
        if _start(op) >= answer.now:
            _take_first_gap(answer, op, busy, max(ready, op.promised_start_time.seconds * answer.is_frozen(op)))
        ready = max(ready, op.end_time.seconds)
    return other


def _take_first_gap(answer: Answered, op: Operation, busy: list, ready: int) -> None:
    (own,) = (each for each in answer.route(op) if each.id == op.step)
    machines = [op.machine] if answer.is_frozen(op) else [option.machine for option in own.options]
    starts = sorted({ready, *(end for _, _, end in busy if end > ready)})
    for start, machine, number in itertools.product(starts, machines, (1, 2)):
        answer.move(op, machine, start)
        for held in op.tools:
            held.copy = number
        for stint in op.crew:
            stint.worker = f"W{number}"
        holds = _holds(op)
        if not any(holds & theirs and a < op.end_time.seconds and start < b for theirs, a, b in busy):
            return
