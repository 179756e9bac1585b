"""A round that patches the rows which are reported, and leaves all else as it is."""

import copy
from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np

from taktline import columnar
from taktline.checker import LocalCheck, judge, with_objective
from taktline.model.batches import spelled_out
from taktline.model.bodies import NEWS_OF_PROGRESS
from taktline.replan.local.effects import moves_nothing
from taktline.replan.local.patched_state import PatchedState
from taktline.replan.local.reported_rows import reported_rows, some_columns
from taktline.replan.local.timelines import Neighbours, ReportDeadlines
from taktline.replan.state import State
from taktline.shop.rows import as_words
from taktline.v1 import Changes, Event, Operation


class LocalRound:
    """Its result is that of the right shift. If the state before is checked, it is put to the checker at once."""

    def __init__(self, before: State, after: PatchedState, events: Sequence[Event], rows: Sequence[int]) -> None:
        self.before, self.after, self.rows, self.events = before, after, rows, events
        if before.is_checked:
            self._check_what_changed()

    def _check_what_changed(self) -> None:
        before, after = self.before, self.after
        known = before.local_check if isinstance(before, PatchedState) else None
        known = known or LocalCheck.of(before.problem, before.listing, before.metrics, before.read_cache)
        after.local_check = known and known.after(operations(after, self.rows), self.events, after.now or 0)
        if after.local_check:
            after.accept(after.local_check.metrics)

    def fault(self) -> str | None:
        """What the checker finds wrong. It judges the whole schedule unless it has accepted what changed."""
        before, after = self.before, self.after
        if after.is_checked:
            return None
        verdict = judge(before.problem, after.listing, before.listing, self.events, after.now, before.read_cache)
        if not verdict.metrics:
            return str(verdict.faults[0])
        after.accept(verdict.metrics)
        return None


def local_round(state: State, batch: dict[int, Event], instant: int) -> LocalRound | None:
    """For valid events. None if they, or the time that has passed, may call for other work to move."""
    if state.now is None or any(event.WhichOneof("body") not in NEWS_OF_PROGRESS for event in batch.values()):
        return None
    was = (
        state
        if isinstance(state, PatchedState)
        else PatchedState(Neighbours(state), state.now, {}, ReportDeadlines(0, {}))
    )
    neighbours, problem = was.neighbours, state.base.problem
    now = instant - problem.start_time.seconds
    if not 0 <= now <= neighbours.last_quiet_time:
        return None
    items = spelled_out(problem, state, batch, instant)
    changed = reported_rows(state, neighbours, items, now)
    if changed is None:
        return None
    entries = {row: tuple(entry.item()) for row, entry in changed.items()}
    patches = {**was.patches, **entries} if entries else was.patches
    after = PatchedState(neighbours, instant, patches, was.deadlines.after(neighbours, patches, changed))
    if after.deadlines.first(neighbours) < now or not all(moves_nothing(state, after, row) for row in changed):
        return None
    return LocalRound(state, after, [item.event for item in items], sorted(changed))


def operations(state: State, rows: Sequence[int]) -> Sequence[Operation]:
    """In the order in which a schedule lists them."""
    if not rows:
        return []
    columns = some_columns(state, rows)
    return columnar.operations(columns, columnar.listed(columns, np.arange(len(rows))))


def local_changes(before: State, after: PatchedState, rows: Iterable[int]) -> Changes:
    """From a state to a checked one with the same base, which may differ in these rows. It is scored against that."""
    in_order = sorted(rows)
    was, entries = before.entries(in_order), after.entries(in_order)
    metrics = copy.deepcopy(after.metrics)
    metrics.start_shift = int(np.abs(entries["start"] - was["start"]).sum())
    after.accept(with_objective(after.base.problem, metrics))
    is_changed = (as_words(was) != as_words(entries)).any(axis=1)
    changes = Changes(changed_operations=operations(after, list(compress(in_order, is_changed))), metrics=metrics)
    changes.as_of_time.FromSeconds(after.now or 0)
    return changes
