"""One batch of events, from the state before it to the state after."""

import time
from collections.abc import Callable, Collection
from functools import cached_property, partial

import numpy as np

from taktline.bounds import state_bound
from taktline.checker import Verdict, judge, score
from taktline.columnar import ScheduleColumns
from taktline.errors import Fault, InputError, UnschedulableError
from taktline.model.ordering import Key
from taktline.model.wording import quoted
from taktline.replan.execution.frozen_changes import frozen_changes
from taktline.replan.execution.past import Past
from taktline.replan.repair.setting_aside import first_repair
from taktline.replan.residual.problem import ResidualProblem
from taktline.replan.state import State
from taktline.runtime.cancellation import cancellation_point
from taktline.search.settings import Search
from taktline.timetabler.timing import Timing
from taktline.v1 import Event, FrozenChange, Schedule


class Round:
    """Begins with the right shift. Improve `repair` first, and then read the rest.

    `batch` has valid events by their index among those that the caller was given, or below 0 if they are only
    implied. Raises UnschedulableError.
    """

    def __init__(
        self,
        before: State,
        batch: dict[int, Event],
        now: int | None,
        resplits: bool = False,
        afresh: bool = False,
        stay: Collection[Key] = (),
        down_until: int | None = None,
    ) -> None:
        cancellation_point()
        self.before = before
        self._batch = batch
        self._is_afresh = afresh
        self.past = Past(before, batch, now, stay, down_until)
        self.refused: list[str] = []
        """What the checker found wrong with each repair that a simpler one replaced."""
        if afresh:
            self.past.forget_promises()
        try:
            self.repair = first_repair(self.past, partial(ResidualProblem, self.past, resplits, afresh))
        except UnschedulableError as error:
            raise self._blamed(error) from None

    @cached_property
    def after(self) -> State:
        """Not to be shown to anyone before `check`."""
        return self._state(*self.repair.best_schedule())

    def _state(self, columns: ScheduleColumns, timing: Timing) -> State:
        self._timing = timing
        return State(self.past.problem, self.past.instant, columns, read_cache=self.before.read_cache)

    def frozen_changes(self) -> list[FrozenChange]:
        return frozen_changes(self.past, self.after.columns)

    def _moved_off(self) -> dict[Key, int]:
        """The operations that were paused as their machines are down, by key."""
        residual, keys = self.repair.residual, self.past.moved_off
        paused = np.flatnonzero(residual.beside(self.past.facts.just_paused)).tolist() if keys else []
        return {key: op for op in paused if (key := residual.compiled.key(op)) in keys}

    def not_moved_off(self) -> set[Key]:
        """Those of them for which the repair found no better machine, and which should just wait."""
        machines, channels = self.past.floor.channel_machines, self.repair.best.timing.times["channel"]
        moved = {key for key, op in self._moved_off().items() if machines[channels[op]] not in self.past.down}
        return self.past.moved_off - moved

    def note_what_moved_off(self) -> None:
        facts, residual = self.past.facts, self.repair.residual
        for op in self._moved_off().values():
            machine = quoted(self.past.floor.machine_of(residual.before["channel"][op]).id)
            text = f"{facts.name(residual.rows[op])} is paused, as {machine} is down, and the rest is planned elsewhere"
            facts.note(self.past.event_id, text)

    def check(self) -> None:
        """Gives `after` its metrics. If the checker refuses it, the simplest plan takes its place."""
        if self.after.is_checked:
            return
        while not (verdict := self._verdict()).metrics:
            if self.refused:
                raise self._refusal(verdict.faults[0])
            self.refused.append(str(verdict.faults[0]))
            self.after = self._state(*self.repair.simplest_schedule())
        after, metrics = self.after, verdict.metrics
        if self._is_afresh and self.before.size:  # it pays for no change, but the shop floor notices them all
            metrics.disturbed = score(after.problem, after.listing, self.before.listing).disturbed
        after.accept(metrics)

    def state_bound(self, schedule: Schedule) -> None:
        """On the schedule of `after`, once it has metrics. A repair in a live plant has no time for this."""
        shop, tally, metrics = self.repair.residual.shop, self._timing.tally[0], schedule.metrics
        past = shop.weights.setup_time * (metrics.setup_time - tally["setup_time"])
        past += shop.weights.processing_time * (metrics.processing_time - tally["processing_time"])
        state_bound(schedule, self.repair.bound + past)

    def _verdict(self) -> Verdict:
        past, schedule = self.past, self.after.listing
        if self._is_afresh:  # it owes the schedule before nothing
            return judge(past.problem, schedule, schedule)
        return judge(
            self.before.problem, schedule, self.before.listing, past.batch, past.instant, self.before.read_cache
        )

    def _refusal(self, fault: Fault) -> Exception:
        before = self.before.listing
        if not self._is_afresh and (faults := judge(self.before.problem, before, before).faults):
            return InputError(Fault(f"schedule: {fault.place}", fault.cause) for fault in faults)
        for i, event in self._batch.items():
            if event.HasField("plant_changed"):
                cause = f"the live schedule can't be kept with this change: {fault.cause}"
                return UnschedulableError([Fault(f"events[{i}].plantChanged", cause)])
        return RuntimeError(f"a bug in Taktline made a schedule that breaks a rule: {fault}")

    def _blamed(self, error: UnschedulableError) -> UnschedulableError:
        """Places the fault at the event that placed or pinned its order, or else at the whole batch."""
        fault, batch = error.faults[0], self._batch
        orders = {i: event.order_placed.order.id or event.operation_pinned.order for i, event in batch.items()}
        suspects = [i for i, order in orders.items() if fault.place == f"order {quoted(order)}"][-1:]
        suspects = suspects or [i for i in batch if i >= 0]
        if not suspects:
            return error
        place = f"events[{suspects[0]}]" if len(suspects) == 1 else "events"
        names = " and ".join(f"event {quoted(batch[i].id) if batch[i].id else i}" for i in suspects)
        return UnschedulableError([Fault(place, f"after {names}, {fault.place} can't be planned: {fault.cause}")])


Answer = Callable[[State, dict[int, Event], int], Round]
"""A way to go on after a batch, as of a time."""


def right_shifted(state: State, batch: dict[int, Event], now: int) -> Round:
    this = Round(state, batch, now)
    return Round(state, batch, now, stay=this.past.moved_off) if this.past.moved_off else this


def repaired(
    state: State,
    batch: dict[int, Event],
    now: int,
    search: Search | None = None,
    began: float | None = None,
    down_until: int | None = None,
) -> Round:
    """With a search it is reoptimised too, for a time limit that counts from `began`."""
    began = began or time.monotonic()
    begun = partial(Round, state, batch, now, resplits=search is not None, down_until=down_until)
    this = begun()
    this.repair.mend()
    if stay := this.not_moved_off():
        this = begun(stay=stay)
        this.repair.mend()
    this.note_what_moved_off()
    if search:
        this.repair.reoptimise(search, began)
    return this


def solved_afresh(state: State, batch: dict[int, Event], now: int, search: Search | None = None) -> Round:
    began = time.monotonic()
    this = Round(state, batch, now, resplits=True, afresh=True)
    if search:
        this.repair.reoptimise(search, began)
    return this
