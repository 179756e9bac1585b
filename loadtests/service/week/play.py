"""The week's timetable, and what must hold in it."""

import heapq
import random
from collections import Counter
from collections.abc import Callable
from datetime import datetime, time, timedelta
from functools import partial
from itertools import count
from pathlib import Path
from zoneinfo import ZoneInfo

import taktline
from loadtests.service.week.erp import Erp, under_way
from loadtests.service.week.floor import Floor, is_running
from loadtests.service.week.site import Opening, Site
from taktline.model.bodies import order_of
from taktline.model.ordering import Key, operation_key
from taktline.v1 import Event, MachineDown, MachineUp, Problem, Schedule, Tick

_HOUR = 3600
_LAST_WORKDAY = 4


class Week:
    """After its days the floor works on, with nothing more going wrong, until nothing is left. Raises WrongError."""

    def __init__(self, problem: Problem, opening: Opening, folder: Path, seed: int, time_limit: float) -> None:
        self.events, self.sites = Counter[str](), list[Site]()
        self.quiet_exports, self.moved_by_changes, self.left_at_the_move = 0, list[int](), 0
        self.problem, self.now = under_way(problem), problem.start_time.seconds
        self._opening, self._folder, self._time_limit, self._rng = opening, folder, time_limit, random.Random(seed)
        self.floor = Floor(self.problem, self._rng)
        self.erp = Erp(self.problem, self.floor, self._rng)
        self._agenda: list[tuple[int, int, Callable[[], None]]] = []
        self._numbers, self._changes = count(), count()

    @property
    def _site(self) -> Site:
        return self.sites[-1]

    def play(self, days: int) -> None:
        self._go_live(self.problem, "go-live")
        for day in range(days):
            self._plan_day(day)
        self._plan(self._at(min(2, days // 2), 11), self._move_to_an_empty_store)
        while True:
            work = self.floor.next_work(self._site.schedule, self.erp.routes, self.now)
            if self._agenda and (not work or self._agenda[0][0] <= work[0]):
                self.now, _, happen = heapq.heappop(self._agenda)
                happen()
            elif work:
                self.now = work[0]
                self._send(self.floor.work_on(work[1], self.now))
            else:
                break
        if left := _work_left(self._site.schedule):
            raise self._site.wrong(f"the floor can't start what is left, such as {min(left)}")
        for text in self.erp.wrongly_made():
            raise self._site.wrong(text)

    def _plan_day(self, day: int) -> None:
        if day <= _LAST_WORKDAY:
            for happening in (self._break_down, self._break_down, self._pause, *[self._change_an_order] * 3):
                self._plan(self._at(day, 7) + self._rng.randrange(8 * _HOUR), happening)
        self._plan(self._at(day, 23), partial(self._export, day))

    def _at(self, day: int, hour: int) -> int:
        zone = ZoneInfo(self.problem.plant.time_zone)
        first = datetime.fromtimestamp(self.problem.start_time.seconds, zone).date()
        return int(datetime.combine(first + timedelta(day), time(hour), zone).timestamp())

    def _plan(self, when: int, happening: Callable[[], None]) -> None:
        heapq.heappush(self._agenda, (when, next(self._numbers), happening))

    def _go_live(self, problem: Problem, name: str) -> None:
        taktline.write_problem(problem, f"{self._folder / name}/")
        self.sites.append(self._opening(problem.plant.id))
        self._site.activate(self._folder / name, self._time_limit)
        self._require_agreement()

    def _send(self, event: Event) -> set[Key]:
        """Gives the operations that it moved, added or dropped."""
        event.id, event.time.seconds = f"event-{self.events.total()}", self.now
        self.events[event.WhichOneof("body")] += 1
        changes = self._site.send(event).changes
        self._require_agreement()
        return set(
            map(operation_key, [*changes.changed_operations, *changes.added_operations, *changes.removed_operations])
        )

    def _require_agreement(self) -> None:
        for text in self.floor.disagreements(self._site.schedule):
            raise self._site.wrong(text)

    def _break_down(self) -> None:
        """It is back somewhat sooner than expected."""
        busy = {op.machine for op in self._site.schedule.operations if is_running(op)} - self.floor.down
        if not busy:
            return
        machine, length = self._rng.choice(sorted(busy)), self._rng.randint(_HOUR, 6 * _HOUR)
        self.floor.break_down(machine)
        self._send(Event(machine_down=MachineDown(machine=machine, expected_end_time={"seconds": self.now + length})))
        self._plan(self.now + length * 3 // 4, partial(self._mend, machine))

    def _mend(self, machine: str) -> None:
        self.floor.down.remove(machine)
        self._send(Event(machine_up=MachineUp(machine=machine)))

    def _pause(self) -> None:
        if counted := [op for op in self._site.schedule.operations if is_running(op) and op.progress.good_quantity]:
            self._send(self.floor.pause(self._rng.choice(counted), self.now))

    def _change_an_order(self) -> None:
        self._send(self.erp.change(next(self._changes), self.now))

    def _export(self, day: int) -> None:
        """Every second night it brings two changes of its own, and is then sent again."""
        self._send(Event(tick=Tick()))  # so that what the export moves is not the hours since the last event
        if day % 2:
            changed = {order_of(self.erp.change(next(self._changes), self.now)) for _ in range(2)}
            before = _work_left(self._site.schedule, but_for=changed)
            moved = self._send(self.erp.export(self._folder / f"night-{day}", self.now))
            if _work_left(self._site.schedule, but_for=changed) != before:
                raise self._site.wrong("an export changed the lots of orders that it left as they were")
            self.moved_by_changes.append(sum(order not in changed for order, _, _ in moved))
        if moved := self._send(self.erp.export(self._folder / f"night-{day}-again", self.now)):
            raise self._site.wrong(f"an export of what is live changed {len(moved)} operations, such as {min(moved)}")
        self.quiet_exports += 1

    def _move_to_an_empty_store(self) -> None:
        self._send(Event(tick=Tick()))
        left = _work_left(self._site.schedule)
        self._go_live(self._site.problem(), "mid-week")
        if differences := left.items() ^ _work_left(self._site.schedule).items():
            raise self._site.wrong(f"GetProblem went live with other work left: {sorted(differences)[:4]}")
        self.left_at_the_move = len(left)


def _work_left(schedule: Schedule, but_for: frozenset[str] | set[str] = frozenset()) -> dict[Key, int]:
    """The units that each unfinished operation has yet to make."""
    return {
        operation_key(op): op.quantity - op.progress.good_quantity - op.progress.scrap_quantity
        for op in schedule.operations
        if not (op.progress.finished or op.order in but_for)
    }
