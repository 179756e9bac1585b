"""One plant, one seed and one policy, from the first plan until all the work is done."""

import copy
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from taktline.checker import MachineStarts, are_disturbed
from taktline.columnar import ScheduleColumns, matches
from taktline.facade.rescheduling import improved
from taktline.model import downtimes
from taktline.model.events import tick
from taktline.model.materials import shortage_time
from taktline.model.policy import max_time_jump
from taktline.replan.rounds import Answer, repaired, right_shifted, solved_afresh
from taktline.replan.state import State
from taktline.search.settings import Search
from taktline.shop.tables import NONE
from taktline.simulation.mishaps import MishapRates, draw_mishaps
from taktline.simulation.shop_floor import SimulatedFloor
from taktline.stream import KEEP_FINISHED, MIN_GAIN, Outcome, Stream, adopted
from taktline.v1 import Event, Order, Problem, Schedule


@dataclass(frozen=True)
class _Policy:
    to_reports: Answer
    to_mishaps: Answer
    reoptimises: bool = False

    @property
    def repairs(self) -> bool:
        """Only then do the frozen horizon and the calm make a difference."""
        return self.to_mishaps is repaired


POLICIES = {
    "wait": _Policy(right_shifted, right_shifted),
    "repair": _Policy(repaired, repaired),
    "reoptimise": _Policy(repaired, repaired, reoptimises=True),
    "afresh": _Policy(right_shifted, solved_afresh),
}


@dataclass(frozen=True, kw_only=True)
class Setting:
    """Times are in seconds. The search is for each mishap, and its seed also draws what happens."""

    rates: MishapRates
    search: Search
    report_every: int = 3600
    search_after_reports: bool = False
    """Reoptimise after each round of reports too, as the service does. That takes many times as many searches."""
    keep_finished: int = KEEP_FINISHED


@dataclass
class Result:
    """What really happened. Times are in seconds, and the tardiness is weighted."""

    mishaps: int = 0
    tardiness: float = 0
    makespan: int = 0
    disturbed: int = 0
    """Summed over all versions of the schedule, each against the one before."""
    moved: int = 0
    """Summed over the mishaps: the operations that have another machine or start once it has been answered."""
    drifted: int = 0
    """The same over the rounds of reports, but a start must differ by more than the time between two rounds."""


class Simulation:
    """The shop floor reports at a steady pace, and before each mishap. Each answer to a mishap is checked."""

    def __init__(
        self, problem: Problem, plan: Schedule, policy: str, setting: Setting, mishaps_of: Schedule | None = None
    ) -> None:
        """With `mishaps_of`, it meets those that another first plan would."""
        problem, plan = _with_shortages_bought(problem, plan)
        problem.policy.reports_progress = True
        self.result, self._stream = Result(), Stream(State.of(problem, plan), keep_finished=setting.keep_finished)
        self._policy, self._setting, self._start = POLICIES[policy], setting, problem.start_time.seconds
        self._coming = deque(draw_mishaps(problem, mishaps_of or plan, setting.rates, setting.search.seed))
        self._floor = SimulatedFloor(setting.rates.noise, setting.search.seed)
        self._searches = count(1)

    @property
    def state(self) -> State:
        return self._stream.state

    def to_the_end(self) -> Result:
        deque(self.batches(), maxlen=0)
        return self.result

    def batches(self) -> Iterator[tuple[Sequence[Event], float]]:
        """Plays on, and gives each batch of events with the seconds that its answer took."""
        while (now := self._next_time()) is not None:
            mishaps, reports = list[Event](), self._floor.reports(now)
            while self._coming and self._coming[0].time.seconds <= now:
                mishaps.append(self._coming.popleft())
            if reports or not mishaps:
                before = self.state.columns
                yield self._take(reports or [tick(now)], is_mishap=False)
                if self._policy.reoptimises and self._setting.search_after_reports and not mishaps:
                    self._reoptimise()
                self.result.drifted += _moved(before, self.state.columns, self._setting.report_every)
            if mishaps:
                before = self.state.columns
                self.result.mishaps += len(mishaps)
                yield self._take(mishaps, is_mishap=True)
                if self._policy.reoptimises:
                    self._reoptimise()
                self.result.moved += _moved(before, self.state.columns, 0)
        for order, end in zip(self.state.problem.orders, self.state.columns.order_ends().tolist(), strict=True):
            self._deliver(order, end + self._start)

    def _next_time(self) -> int | None:
        state, every = self.state, self._setting.report_every
        now, times = self._start if state.now is None else state.now, list[int]()
        self._floor.follow(state)
        if self._coming:
            times.append(self._coming[0].time.seconds)
        if (news := self._floor.next_news()) is not None:
            times.append((soonest := max(news, now + 1)) + (self._start - soonest) % every)
        if not times:
            return None
        soonest = min(*times, now + max_time_jump(state.problem.policy))
        # The shop floor goes by the planner's estimates, so it must hear when one runs out.
        return downtimes.next_lapse(state.problem.plant, state.now, soonest) or soonest

    def _next_search(self) -> Search:
        return replace(self._setting.search, seed=self._setting.search.seed * 100_003 + next(self._searches))

    def _take(self, batch: list[Event], is_mishap: bool) -> tuple[list[Event], float]:
        answer, began = self._policy.to_mishaps if is_mishap else self._policy.to_reports, time.perf_counter()
        if answer is solved_afresh:
            answer = partial(solved_afresh, search=self._next_search())
        stream = self._stream.taken(dict(enumerate(batch)), answer=answer)
        _, seconds = stream.state.columns, time.perf_counter() - began  # the columns are written when first read
        if is_mishap:
            self._go_on(stream.outcome())
        else:
            self._go_on(stream.closed())
        return batch, seconds

    def _reoptimise(self) -> None:
        found = improved(self.state, self._next_search())
        if found and (outcome := adopted(self._stream, found, MIN_GAIN)):
            self._go_on(outcome)

    def _go_on(self, last: Outcome | Stream) -> None:
        """The shop floor gets a new version."""
        self.result.disturbed += _disturbed(self.state.columns, last.state.columns)
        self._stream = Stream(last.state, last.watermarks, self._setting.keep_finished)
        for entry in {entry.order.id: entry for entry in last.history if entry.operations}.values():
            self._deliver(entry.order, entry.end_time.seconds)

    def _deliver(self, order: Order, end: int) -> None:
        self.result.makespan = max(self.result.makespan, end - self._start)
        if order.HasField("due_time"):
            weight = order.weight if order.HasField("weight") else 1
            self.result.tardiness += weight * max(end - order.due_time.seconds, 0)


def _with_shortages_bought(problem: Problem, plan: Schedule) -> tuple[Problem, Schedule]:
    """Copies. In a live plant a shortage stays a lead time away until somebody orders it, so that is done at once."""
    problem, plan, start = copy.deepcopy(problem), copy.deepcopy(plan), problem.start_time.seconds
    materials = {material.id: material for material in problem.plant.materials}
    for shortage in plan.shortages:
        material = materials[shortage.material]
        taken = {receipt.id for receipt in material.receipts}
        name = next(name for number in count(1) if (name := f"shortage-{number}") not in taken)
        material.receipts.add(id=name, quantity=shortage.quantity).time.FromSeconds(
            shortage_time(material, start, start)
        )
    plan.ClearField("shortages")
    return problem, plan


def _disturbed(before: ScheduleColumns, after: ScheduleColumns) -> int:
    """As `Metrics.disturbed`, which a version has only once it is checked."""
    rows, machines = matches(before, after), after.floor.channel_machines
    old, new = (MachineStarts(machines[each.ops["channel"]], each.ops["start"]) for each in (before, after))
    return int(are_disturbed(old.only(rows != NONE), new.only(rows[rows != NONE])).sum())


def _moved(before: ScheduleColumns, after: ScheduleColumns, tolerance: int) -> int:
    """Of the operations that have yet to start. One whose lot is split anew counts too."""
    rows, machines = matches(before, after), after.floor.channel_machines
    old, new = before.ops[rows != NONE], after.ops[rows[rows != NONE]]
    differ = (machines[old["channel"]] != machines[new["channel"]]) | (abs(new["start"] - old["start"]) > tolerance)
    gone = (rows == NONE) & (before.ops["report"] == 0)
    return int(np.count_nonzero(differ & (new["report"] == 0)) + np.count_nonzero(gone))
