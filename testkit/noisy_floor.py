"""A shop floor and an ERP that send all that real ones do, and the sums that must hold whatever they send."""

import copy
import random
from collections import Counter, defaultdict
from functools import partial

import taktline
from taktline.model.routes import as_ordered, steps_before
from taktline.v1 import Event, Operation, Order, Problem, Schedule
from testkit.random_everyday_events import EVERYDAY_KINDS, follow_another
from testkit.random_plants import TICK

REQUESTS = ("order_placed", "operation_pinned", "plant_changed")
"""These may be refused. All else that is drawn here is a fact."""


class NoisyFloor:
    """Draws events for the plant as it stands, mostly about the work that is next."""

    def __init__(self, seed, everyday=False):
        self.rng, self.count = random.Random(seed), 0
        self.kinds = {
            self._start: 12,
            self._finish: 14,
            self._count: 8,
            self._pause: 4,
            self._correct: 3,
            self._wrong_card: 2,
            self._break_down: 2,
            self._bring_up: 2,
            self._slow: 2,
            self._take_out: 1,
            self._hold: 2,
            self._release: 3,
            self._cancel: 1,
            self._amend: 4,
            self._reroute: 2,
            self._change_product: 1,
            self._remove_machine: 0.5,
            self._sync: 2,
            self._pin: 2,
        }
        if everyday:
            self.kinds |= {partial(self._everyday, kind): often for kind, often in EVERYDAY_KINDS.items()}
            self.kinds[self._follow] = 1

    def batch(self, problem: Problem, schedule: Schedule) -> list[Event]:
        """Of one second. A request comes alone, so that its refusal takes no fact with it."""
        rng, self.problem, self.schedule = self.rng, problem, schedule
        self.now = max(problem.start_time.seconds, schedule.as_of_time.seconds)
        ends = [op.end_time.seconds for op in schedule.operations if op.end_time.seconds > self.now]
        self.now += rng.choice((0, 1, 60, TICK, min(ends, default=self.now) - self.now))
        batch, wanted = [], rng.choice((1, 1, 1, 2, 4))
        while len(batch) < wanted:
            event = self._event()
            rng.choices(list(self.kinds), self.kinds.values())[0](event)
            kind = event.WhichOneof("body")
            if kind in (*REQUESTS, "orders_synced"):
                return batch or [event]
            if kind and (problem.policy.reports_progress or not kind.startswith("operation")):
                batch.append(event)
        return batch

    def _everyday(self, kind, event):
        kind(self.rng, event, self.problem, self.schedule)

    def _event(self):
        self.count += 1
        event = Event(id=f"event-{self.count}")
        event.time.seconds = self.now
        return event

    def _some(self, wanted, among=3) -> Operation | None:
        found = [op for op in self.schedule.operations if wanted(op)]
        return self.rng.choice(found[:among]) if found else None

    def _name(self, body, op):
        body.order, body.lot, body.step = op.order, op.lot, op.step

    def _report(self, report, op):
        rng = self.rng
        self._name(report, op)
        if rng.random() < 0.1:
            report.lot = 0
        if rng.random() < 0.15:
            report.machine = rng.choice(self.problem.plant.machines).id
        if rng.random() < 0.05:
            report.start_time.seconds = self.now - TICK * rng.randint(1, 20)

    def _counts(self, report, op):
        rng = self.rng
        report.good_quantity = rng.choice((op.quantity, rng.randint(0, op.quantity), op.quantity + rng.randint(0, 3)))
        if rng.random() < 0.3:
            report.scrap_quantity = rng.randint(1, op.quantity)

    def _start(self, event):
        if op := self._some(lambda op: not op.HasField("progress") or op.progress.paused):
            self._report(event.operation_started, op)

    def _finish(self, event):
        if op := self._some(lambda op: not op.progress.finished):
            self._report(event.operation_finished, op)
            if self.rng.random() < 0.4:
                self._counts(event.operation_finished, op)

    def _count(self, event):
        if op := self._some(lambda op: not op.progress.finished or op.progress.assumed):
            self._report(event.operation_progressed, op)
            self._counts(event.operation_progressed, op)

    def _pause(self, event):
        if op := self._some(lambda op: op.HasField("progress") and not op.progress.finished):
            self._report(event.operation_paused, op)
            if self.rng.random() < 0.5:
                event.operation_paused.good_quantity = self.rng.randint(0, op.quantity)

    def _correct(self, event):
        if op := self._some(lambda op: op.progress.counted, among=None):
            report = getattr(event, self.rng.choice(("operation_progressed",) * 3 + ("operation_started",)))
            self._name(report, op)
            self._counts(report, op)
            report.correction = True

    def _wrong_card(self, event):
        """Any step of any lot that is known, also of work that is on hold or unplanned."""
        if op := self._some(bool, among=None):
            report = getattr(event, self.rng.choice(("operation_started", "operation_finished")))
            self._report(report, self.rng.choice([op, *self.schedule.unplanned[:1]]))
            order = next(order for order in self.problem.orders if order.id == report.order)
            report.step = self.rng.choice(route_of(self.problem, order).steps).id

    def _break_down(self, event):
        running = self._some(lambda op: op.HasField("progress") and not op.progress.finished)
        event.machine_down.machine = running.machine if running else self.rng.choice(self.problem.plant.machines).id
        if self.rng.random() < 0.8:
            event.machine_down.expected_end_time.seconds = self.now + self.rng.choice((TICK, 24 * TICK, 500_000))

    def _bring_up(self, event):
        if down := [m for m in self.problem.plant.machines if any(d.open_ended for d in m.downtimes)]:
            event.machine_up.machine = self.rng.choice(down).id

    def _slow(self, event):
        event.machine_slowed.machine = self.rng.choice(self.problem.plant.machines).id
        event.machine_slowed.pace_percent = self.rng.choice((5, 50, 80, 100, 100))

    def _take_out(self, event):
        if self.problem.plant.tools:
            tool = self.rng.choice(self.problem.plant.tools)
            body = event.tool_up if tool.outages else event.tool_down
            body.tool, body.copy = tool.id, tool.outages[0].copy if tool.outages else 1

    def _order(self, wanted=bool) -> Order | None:
        found = [order for order in self.problem.orders if wanted(order)]
        return copy.deepcopy(self.rng.choice(found)) if found else None

    def _hold(self, event):
        if order := self._order():
            event.order_held.order = order.id

    def _release(self, event):
        if order := self._order(lambda order: order.held):
            event.order_released.order = order.id

    def _cancel(self, event):
        if order := self._order():
            event.order_cancelled.order = order.id

    def _amend(self, event):
        if order := self._order():
            rng, order.cancelled = self.rng, False
            order.quantity = rng.choice((order.quantity, rng.randint(1, order.quantity), order.quantity + 3))
            if rng.random() < 0.3:
                order.due_time.seconds = self.now + TICK * rng.randint(1, 100)
            if rng.random() < 0.2:
                order.release_time.seconds = self.now + TICK * rng.randint(-5, 30)
            if rng.random() < 0.15:
                order.id += f"-{self.count}"
                order.ClearField("former_steps")
            event.order_placed.order.CopyFrom(order)
            event.order_placed.rush = rng.random() < 0.1

    def _follow(self, event):
        if order := self._order():
            order.ClearField("after")
            follow_another(self.rng, order, self.problem)
            event.order_placed.order.CopyFrom(order)

    def _other_steps(self, steps):
        """With one more, one less, or other tools."""
        rng, steps = self.rng, [copy.deepcopy(step) for step in steps]
        step, what = rng.choice(steps), rng.randrange(3)
        if what == 0:
            extra = type(step)(id=f"rework-{self.count}", options=step.options)
            extra.after.extend([step.id] * any(other.after for other in steps))
            steps.insert(rng.randint(0, len(steps)), extra)
        elif what == 1 and len(steps) > 1:
            steps.remove(step)
            for other in (other for other in steps if step.id in other.after):
                other.after[:] = dict.fromkeys([name for name in other.after if name != step.id] + list(step.after))
        else:
            step.tools[:] = [] if step.tools else [tool.id for tool in self.problem.plant.tools[:1]]
        return steps

    def _reroute(self, event):
        if order := self._order():
            steps = self._other_steps(route_of(self.problem, order).steps)
            del order.steps[:]
            order.steps.extend(steps if self.rng.random() < 0.8 else ())
            event.order_placed.order.CopyFrom(order)

    def _change_product(self, event):
        product = self.rng.choice(self.problem.plant.products)
        steps = self._other_steps(product.steps)
        kept = {name: getattr(product, name) for name in ("id", "lot_policy", "makes", "unit", "decimals")}
        event.plant_changed.plant.products.add(steps=steps, **kept)

    def _remove_machine(self, event):
        event.plant_changed.removed.machines.add(id=self.rng.choice(self.problem.plant.machines).id)

    def _sync(self, event):
        """An export that lacks an order, and has news of some work."""
        synced = event.orders_synced
        synced.force = True
        synced.orders.extend(order for order in self.problem.orders if self.rng.random() < 0.95)
        if self.problem.policy.reports_progress and (op := self._some(lambda op: not op.progress.finished)):
            self._report(report := synced.progress.add(finished=self.rng.random() < 0.5), op)
            self._counts(report, op)

    def _pin(self, event):
        if op := self._some(lambda op: not op.progress.finished, among=None):
            self._name(event.operation_pinned, op)
            event.operation_pinned.machine = self.rng.choice(
                (op.machine, self.rng.choice(self.problem.plant.machines).id)
            )


def route_of(problem, order):
    return as_ordered(next(product for product in problem.plant.products if product.id == order.product), order)


def echoes(problem: Problem, schedule: Schedule) -> list[list[Event]]:
    """Batches that only say what is known: each order again, and a list of all of them with their progress."""
    time, current = schedule.as_of_time, taktline.current_problem(problem, schedule)
    resent = [Event(time=time) for _ in problem.orders]
    for event, order in zip(resent, problem.orders, strict=True):
        event.order_placed.order.CopyFrom(order)
    synced = Event(time=time)
    synced.orders_synced.orders.extend(problem.orders)
    synced.orders_synced.progress.extend(current.progress if problem.policy.reports_progress else ())
    synced.orders_synced.SetInParent()
    return [resent, [synced]]


def places(schedule: Schedule) -> dict:
    return {
        (op.order, op.lot, op.step): (
            *(op.machine, op.channel, op.start_time.seconds, op.end_time.seconds, op.quantity),
            *(op.pinned_machine, op.pinned_start, len(op.earlier_runs), op.progress.finished, op.progress.paused),
        )
        for op in schedule.operations
    }


def work_left(schedule: Schedule) -> Counter:
    """The units that each step of each order has yet to make."""
    left, listed = Counter(), set()
    for op in schedule.operations:
        is_over = op.start_time.seconds < schedule.as_of_time.seconds >= op.end_time.seconds
        if not (op.progress.finished or is_over):
            left[op.order, op.step] += max(op.quantity - op.progress.good_quantity - op.progress.scrap_quantity, 0)
        listed.add((op.order, op.lot, op.step))
    for work in (work for work in schedule.unplanned if (work.order, work.lot, work.step) not in listed):
        left[work.order, work.step] += work.quantity
    return +left


def assert_units_add_up(problem: Problem, schedule: Schedule) -> None:
    """Each open order's last steps bring its quantity, and no step is to make more than the one before it passes on."""
    passed_on, waiting = defaultdict(dict), {}
    for op in schedule.operations:
        is_parked = op.progress.paused and op.end_time.seconds <= schedule.as_of_time.seconds
        made = max(op.quantity - op.progress.scrap_quantity, op.progress.good_quantity)
        passed_on[op.order, op.step][op.lot] = 0 if is_parked else made
        if not op.HasField("progress") and op.start_time.seconds >= schedule.as_of_time.seconds:
            waiting[op.order, op.lot, op.step] = op.quantity
        assert sum(run.good_quantity for run in op.earlier_runs) <= op.progress.good_quantity
    for work in schedule.unplanned:
        passed_on[work.order, work.step][work.lot] = work.quantity
    for order in (order for order in problem.orders if not (order.held or order.cancelled)):
        route = route_of(problem, order)
        before, parts = steps_before(route), {step.id for step in route.steps if step.part}
        for step in before.keys() - {name for names in before.values() for name in names}:
            assert sum(passed_on[order.id, step].values()) >= order.quantity, (order.id, step)
        for (name, lot, step), quantity in waiting.items():
            for earlier in set(before[step]) - parts if name == order.id else ():
                assert quantity <= passed_on[name, earlier][lot], (name, lot, step)
