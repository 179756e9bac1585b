"""What the schedule before and a batch of events settle: what has started, is frozen, or is dropped."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from taktline.model.bodies import order_of
from taktline.model.times import seconds_up
from taktline.replan.events import after_events
from taktline.replan.facts import Facts
from taktline.replan.reports import take_reports
from taktline.replan.state import State
from taktline.search.compile.floor import Floor
from taktline.search.compile.recipes import Recipes
from taktline.search.kernel import Ints
from taktline.search.shop import FOREVER, NONE
from taktline.sheets.sheet import MACHINE_PIN, START_PIN
from taktline.v1 import Event, Order, Problem


class Past:
    """Its masks are beside the rows of `facts.sheet`, and its times are as in a shop.

    `instant` is now in seconds since the epoch, or None before a plant's first event, when nothing is settled.
    """

    def __init__(self, state: State, batch: Sequence[Event], instant: int | None) -> None:
        old, sheet, origin = state.problem, state.sheet, state.problem.start_time.seconds
        self.old, self.batch, self.instant = state, batch, instant
        self.kinds = {event.WhichOneof("body") for event in batch}
        self.now = now = 0 if instant is None else instant - origin
        self.problem = after_events(old, batch, origin + now) if batch else old
        self.floor = sheet.floor.as_of(self.problem)
        if "plant_changed" in self.kinds:
            self.floor = Floor(self.problem)
            sheet = sheet.renumbered(old, self.floor, Recipes(self.floor))
        names = [order.id for order in self.problem.orders[len(sheet.orders) :]]
        # In one order, so that ties fall the same way for a state that was read back from a store.
        in_turn = np.lexsort([sheet.setups[name] for name in ("copy", "kind", "channel", "end", "start")])
        sheet = replace(sheet, floor=self.floor, orders=sheet.orders + names, setups=sheet.setups.take(in_turn))

        since = -FOREVER if state.now is None else state.now - origin
        self.facts = facts = Facts(sheet, state.sheet.floor, self.problem, now, since if self._reports() else now)
        self._rescale()
        if self._reports():
            take_reports(facts, batch)
        under_way = facts.started.copy()
        self.down = self._down(self.problem)
        self._restart_what_is_spoilt()
        self.rushed = {event.order_placed.order.id for event in batch if event.order_placed.rush}
        self.placed, self.stopped = self._fates(under_way)
        self.dropped = self._dropped()
        self.new_pins = self._pin()

        ops = facts.sheet.ops
        self.horizon = now + (0 if instant is None else seconds_up(self.problem.policy.frozen_horizon))
        self.promised: Ints = (ops["promised"] < self.horizon) | (ops["pins"] & START_PIN != 0)
        self.was_promised = self.promised.copy()
        self.frozen: Ints = self.promised & ~facts.started & ~self.dropped

    def _reports(self) -> bool:
        return self.old.problem.policy.reports_progress

    def _down(self, problem: Problem) -> dict[int, int]:
        """When each machine that is down now is expected back."""
        now, ends = self.now + self.floor.origin, dict[int, int]()
        for i, machine in enumerate(problem.plant.machines):
            for down in machine.downtimes:
                if down.start_time.seconds <= now < down.end_time.seconds:
                    ends[i] = max(ends.get(i, -FOREVER), down.end_time.seconds - self.floor.origin)
        return ends

    def _rescale(self) -> None:
        """What is left of running work takes longer or less long at another pace."""
        facts, old = self.facts, self.old.problem.plant.machines
        for row in np.flatnonzero(facts.left).tolist() if self.kinds & {"machine_slowed", "plant_changed"} else ():
            machine = self.floor.channel_machines[facts.sheet.ops["channel"][row]]
            before, after = (m[machine].pace_percent or 100 for m in (old, self.problem.plant.machines))
            facts.left[row] = -(-facts.left[row] * before // after)

    def _restart_what_is_spoilt(self) -> None:
        facts, floor, ops = self.facts, self.floor, self.facts.sheet.ops
        failed = {floor.machines[e.machine_down.machine] for e in self.batch if e.HasField("machine_down")}
        self.broken = failed & self.down.keys()
        serviced = [e.maintenance_planned for e in self.batch if e.HasField("maintenance_planned")]
        unbroken = facts.sheet.recipes.step_table()["uninterruptible"]
        for row in np.flatnonzero(facts.running).tolist() if self.broken or serviced else ():
            machine = floor.machine_of(ops["channel"][row])
            is_broken = floor.machines[machine.id] in self.broken
            is_cut = any(
                down.id in (planned.id for planned in serviced if planned.machine == machine.id)
                and self.now < down.end_time.seconds - floor.origin
                and down.start_time.seconds - floor.origin < self.now + facts.left[row] + self._stops_ahead(row)
                for down in machine.downtimes
            )
            if (is_broken and self.problem.policy.restart_on_breakdown) or (
                (is_broken or is_cut) and unbroken[ops["step"][row]]
            ):
                facts.start_again(row)

    def _stops_ahead(self, row: int) -> int:
        """The time for which a carousel is yet to stop it, by the plan."""
        planned = self.facts.planned.ops[row]
        was_running = planned["start"] < self.now and not self._reports()
        return int(planned["end"] - self.now - self.facts.left[row]) if was_running else 0

    def _fates(self, under_way: Ints) -> tuple[set[int], set[int]]:
        """The orders that are placed or released by this batch, and those that are cancelled or on hold."""
        sheet, old, orders = self.facts.sheet, self.old.problem.orders, self.problem.orders
        cancelled, held, placed = set(), set(), set()
        for i, order in enumerate(old):
            if order.held:
                held.add(i)
            elif looks_cancelled(order) and self._going_ahead(i, under_way) == set(sheet.rows_of(order.id)):
                cancelled.add(i)
        named = set(held)
        for event in self.batch:
            if (event.WhichOneof("body") or "").startswith("order_"):
                named.add(place := sheet.order_places[order_of(event)])
                if event.HasField("order_placed"):
                    placed.add(place)
                    cancelled.discard(place)
                elif event.HasField("order_cancelled"):
                    cancelled.add(place)
        on_hold = {i for i in named if orders[i].held}
        return placed | (held - on_hold), cancelled | on_hold

    def _going_ahead(self, order: int, started: Ints) -> set[int]:
        """What has started of an order, and the steps that are yet to make the parts that this took from stock."""
        facts, rows = self.facts, self.facts.sheet.rows_of(self.facts.sheet.orders[order])
        found = {row for row in rows if started[row]}
        if 0 < len(found) < len(rows):
            route, lots = facts.sheet.recipes.route(self.old.problem.orders[order].product), facts.sheet.ops["lot"]
            for lot in {lots[row] for row in found} if any(step.part for step in route.steps) else ():
                found |= facts.with_earlier({row for row in found if lots[row] == lot}, route)
        return found

    def _dropped(self) -> Ints:
        facts, sheet = self.facts, self.facts.sheet
        dropped = np.zeros(len(sheet.ops), bool)
        for order in self.stopped | self.placed:
            rows = sheet.rows_of(sheet.orders[order])
            mine = slice(rows.start, rows.stop)
            if order in self.stopped:
                dropped[mine] = True
                dropped[list(self._going_ahead(order, facts.started))] = False
            else:
                lots = sheet.ops["lot"][mine]
                dropped[mine] = ~np.isin(lots, lots[facts.started[mine]])
        for row in np.flatnonzero(sheet.ops["scrap"] == sheet.ops["quantity"]).tolist():
            lot = facts.lot_of(row)
            going = facts.with_earlier({other for other in lot if facts.started[other]}, facts.route(row))
            dropped[[other for other in lot if other not in going]] = True
        return dropped

    def _pin(self) -> dict[int, tuple[int, int]]:
        """The machine and the start, or NONE, of each operation that this batch pins. Its old pins go."""
        sheet, pins = self.facts.sheet, dict[int, tuple[int, int]]()
        for event in self.batch if self.kinds & {"operation_pinned", "operation_unpinned"} else ():
            if event.HasField("operation_unpinned"):
                key = event.operation_unpinned
                pins.pop(row := sheet.row(key.order, key.lot, key.step), None)
                sheet.ops["pins"][row] = 0
            elif event.HasField("operation_pinned"):
                pin = event.operation_pinned
                if not self.facts.started[row := sheet.row(pin.order, pin.lot, pin.step)] and not self.dropped[row]:
                    start = pin.start_time.seconds - self.floor.origin if pin.HasField("start_time") else NONE
                    pins[row], sheet.ops["pins"][row] = (self.floor.machines.get(pin.machine, NONE), start), 0
        return pins

    def forget_promises(self) -> None:
        self.promised &= self.facts.started
        self.frozen[:] = False

    def keep_pins(self) -> None:
        """Writes the new pins into the sheet."""
        ops = self.facts.sheet.ops
        for row, (machine, start) in self.new_pins.items():
            ops["pins"][row] = MACHINE_PIN * (machine != NONE) + START_PIN * (start != NONE)
            if start != NONE:
                ops["promised"][row], self.promised[row] = start, True


def looks_cancelled(order: Order) -> bool:
    return order.HasField("weight") and order.weight == 0 and not order.HasField("due_time")
