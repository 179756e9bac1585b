"""Whether what is reported of an operation gives a repair any reason to move other work."""

from collections.abc import Mapping

import numpy as np

from taktline.columnar.columns import FINISHED
from taktline.model.orders import is_stopped
from taktline.model.times import seconds_up
from taktline.replan.local.patched_state import PatchedState
from taktline.replan.state import State
from taktline.shop.tables import FOREVER, NONE
from taktline.v1 import Order


def moves_nothing(before: State, after: PatchedState, row: int) -> bool:
    """Any doubt counts as a reason."""
    return _Report(before, after, row).moves_nothing()


class _Report:
    def __init__(self, before: State, after: PatchedState, row: int) -> None:
        self._before, self._after, self._row = before, after, row
        self._columns = columns = after.base.columns
        self._was, self._entry = before.entries([row])[0], after.entries([row])[0]
        self._order: Order = after.base.problem.orders[int(self._entry["order"])]
        self._machine = columns.floor.machine_of(self._entry["channel"])
        self._route = columns.recipes.route(self._order)
        self._around = after.neighbours.around(row)
        lot = columns.lot_of(row)
        names = (columns.recipes.step_names[step] for step in columns.ops["step"][lot.start : lot.stop].tolist())
        self._lot: Mapping[str, int] = dict(zip(names, lot, strict=True))
        self._step = columns.recipes.step_names[self._entry["step"]]

    def moves_nothing(self) -> bool:
        was, entry, machine = self._was, self._entry, self._machine
        shares_its_machine = machine.carousel or machine.outside or machine.batch_capacity
        is_ordinary = self._lot.keys() == self._route.rows.keys() and not is_stopped(self._order)
        is_blocked_or_instant = (
            was["leave"] != was["end"] or was["start"] == was["end"] or entry["start"] == entry["end"]
        )
        if shares_its_machine or is_blocked_or_instant or not (is_ordinary and self._is_in_its_turn()):
            return False
        if any(step.transfer_quantity for step in self._route.steps):
            return False
        if (was["start"], was["end"]) == (entry["start"], entry["end"]):
            return True
        if not self._has_only_plain_rules() or self._is_late(self._before) != self._is_late(self._after):
            return False
        return self._holds_nothing_up() if entry["end"] >= was["end"] else self._frees_nothing_of_use()

    def _is_in_its_turn(self) -> bool:
        """All that it waits for was over by its start."""
        rows = [before for before, _ in self._around.queues if before != NONE]
        earlier = self._after.entries(rows + [self._lot[name] for name in self._route.before[self._step]])
        is_over = (earlier["report"] >= FINISHED) & (earlier["leave"] <= self._entry["start"])
        now = (self._after.now or 0) - self._columns.floor.origin
        if self._around.last_tool_change >= now:  # it has no length, and a whole round would drop it
            return False
        return bool(is_over.all() and self._around.setups_end <= self._entry["start"])

    def _has_only_plain_rules(self) -> bool:
        """Then its times matter only to the next work on its channel, its tools and its route."""
        floor, entry = self._columns.floor, self._entry
        if entry["staffing"] or floor.bounded_buffers or floor.stages or floor.feeders:
            return False
        if (self._machine.channels or 1) > 1 and entry["start"] != self._was["start"]:
            return False  # it may pass work in its machine's queue
        has_more = any(step.HasField("max_wait") or step.part or step.uses for step in self._route.steps)
        return not has_more and self._order.id not in self._after.neighbours.leaders

    def _is_late(self, state: State) -> bool:
        ends = state.entries(self._columns.rows_of(self._order.id))["end"]
        return (
            self._order.HasField("due_time") and ends.max() + self._columns.floor.origin > self._order.due_time.seconds
        )

    def _later_steps(self) -> list[int]:
        return [self._lot[name] for name, before in self._route.before.items() if self._step in before]

    def _next_in_queues(self) -> list[int]:
        return [after for _, after in self._around.queues if after != NONE]

    def _needed_at(self) -> int:
        """When its channel or one of its tools is next needed."""
        starts = self._after.entries(self._next_in_queues())["start"]
        return int(starts.min(initial=self._around.setups_start))

    def _holds_nothing_up(self) -> bool:
        end = self._entry["end"]
        later = self._after.entries(self._later_steps())
        return end <= self._needed_at() and all(end + self._least_wait(entry) <= entry["start"] for entry in later)

    def _least_wait(self, later: np.void) -> int:
        floor, machine = self._columns.floor, self._columns.floor.machine_of(later["channel"])
        waits = [self._columns.recipes.steps.field(later["step"], "min_wait")]
        for way in floor.plant.transports if machine.id != self._machine.id else ():
            if (way.from_work_center, way.to_work_center) == (self._machine.work_center, machine.work_center):
                waits.append(seconds_up(way.duration))
        return max(waits)

    def _frees_nothing_of_use(self) -> bool:
        """Nothing that follows it is behind its promise or in a late order, and no late order's work fits the gap."""
        after = self._after
        followers = after.entries(self._next_in_queues() + self._later_steps())
        followers = followers[followers["report"] == 0]
        if (followers["start"] > followers["promised"]).any():
            return False
        if any(self._columns.orders[place] in after.late_orders for place in followers["order"].tolist()):
            return False
        shortest = after.neighbours.shortest_late_work(self._columns.floor.machines[self._machine.id])
        return bool(shortest == FOREVER or self._needed_at() - self._entry["end"] < shortest)
