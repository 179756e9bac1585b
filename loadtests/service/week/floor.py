"""A shop floor that works to the published schedule, a little late and with some scrap, and keeps its own books."""

import copy
import random
from collections import Counter
from collections.abc import Iterator

from taktline.model.ordering import Key, operation_key
from taktline.v1 import Event, Operation, OperationReport, Problem, Schedule

Route = list[str]
_LONGEST_DELAY = 15 * 60
_SHARE_WITH_SCRAP, _MOST_SCRAP = 0.03, 3


def is_running(op: Operation) -> bool:
    return op.HasField("progress") and not (op.progress.finished or op.progress.paused)


class Floor:
    def __init__(self, problem: Problem, rng: random.Random) -> None:
        self.books = {operation_key(report): copy.deepcopy(report) for report in problem.progress}
        """What has really been done of each operation that has begun."""
        self.down: set[str] = set()
        self._rng, self._ends = rng, dict[Key, int]()
        self._batch_steps = {
            step.id for product in problem.plant.products for step in product.steps if step.uninterruptible
        }

    def has_begun(self, order: str) -> bool:
        return any(key[0] == order for key in self.books)

    def counts(self) -> tuple[Counter[tuple[str, str]], Counter[tuple[str, str]]]:
        """The good and the scrapped units of finished operations, by order and step."""
        good, scrap = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
        for report in self.books.values():
            if report.finished:
                good[report.order, report.step] += report.good_quantity
                scrap[report.order, report.step] += report.scrap_quantity
        return good, scrap

    def disagreements(self, schedule: Schedule) -> Iterator[str]:
        for op in schedule.operations:
            report = self.books.get(operation_key(op), OperationReport())
            done = report.finished, report.good_quantity, report.scrap_quantity
            recorded = op.progress.finished, op.progress.good_quantity, op.progress.scrap_quantity
            if recorded != done:
                yield f"{operation_key(op)} has (finished, good, scrap) {recorded}, and the books have {done}"

    def next_work(self, schedule: Schedule, routes: dict[str, Route], now: int) -> tuple[int, Operation] | None:
        """The operation that is next to start, be counted or finish, and when."""
        running = [op for op in schedule.operations if is_running(op)]
        due = [(self._time_of_report(op), op) for op in running]
        due += [(op.start_time.seconds, op) for op in self._ready(schedule, routes, running)]
        due = [(max(time, now), op) for time, op in due if op.machine not in self.down]
        return min(due, key=lambda pair: pair[0], default=None)

    def _is_to_be_counted(self, op: Operation) -> bool:
        """Once, near its middle. A batch has nothing to count before its end."""
        return op.quantity > 1 and not op.progress.good_quantity and op.step not in self._batch_steps

    def _time_of_report(self, op: Operation) -> int:
        if self._is_to_be_counted(op):
            return (op.start_time.seconds + op.end_time.seconds) // 2
        return max(op.end_time.seconds, self._ends.get(operation_key(op), 0))

    def _ready(self, schedule: Schedule, routes: dict[str, Route], running: list[Operation]) -> Iterator[Operation]:
        """The first in each free channel's queue, if its lot and its tools are there."""
        taken = {(op.machine, op.channel) for op in running}
        tools = {(held.tool, held.copy) for op in running for held in op.tools}
        waiting = [op for op in schedule.operations if not (is_running(op) or op.progress.finished)]
        for op in sorted(waiting, key=lambda op: op.start_time.seconds):
            if (op.machine, op.channel) in taken:
                continue
            taken.add((op.machine, op.channel))
            route = routes[op.order]
            earlier = [self.books.get((op.order, op.lot, step)) for step in route[: route.index(op.step)]]
            has_tools = tools.isdisjoint((held.tool, held.copy) for held in op.tools)
            if has_tools and all(report and report.finished for report in earlier):
                yield op

    def work_on(self, op: Operation, now: int) -> Event:
        """Does what `next_work` said was due."""
        key = operation_key(op)
        told = OperationReport(order=op.order, lot=op.lot, step=op.step, machine=op.machine, channel=op.channel)
        if not is_running(op):
            report = self.books.setdefault(key, OperationReport(order=op.order, lot=op.lot, step=op.step))
            report.machine, report.channel, report.paused = op.machine, op.channel, False
            report.start_time.FromSeconds(now)
            report.ClearField("end_time")
            length = op.end_time.seconds - op.start_time.seconds
            self._ends[key] = now + length + self._rng.randrange(_LONGEST_DELAY)
            return Event(operation_started=told)
        report = self.books[key]
        if self._is_to_be_counted(op):
            report.good_quantity = told.good_quantity = op.quantity // 2
            return Event(operation_progressed=told)
        if op.quantity > 2 * _MOST_SCRAP and self._rng.random() < _SHARE_WITH_SCRAP:
            report.scrap_quantity = told.scrap_quantity = self._rng.randint(1, _MOST_SCRAP)
        report.good_quantity = told.good_quantity = op.quantity - report.scrap_quantity
        report.finished = True
        report.end_time.FromSeconds(now)
        return Event(operation_finished=told)

    def break_down(self, machine: str) -> None:
        """A batch that is in it has to start afresh."""
        self.down.add(machine)
        for key, report in list(self.books.items()):
            if report.machine == machine and report.step in self._batch_steps and not report.finished:
                del self.books[key]

    def pause(self, op: Operation, now: int) -> Event:
        report = self.books[operation_key(op)]
        report.paused = True
        report.end_time.FromSeconds(now)
        told = OperationReport(order=op.order, lot=op.lot, step=op.step, good_quantity=report.good_quantity)
        return Event(operation_paused=told)
