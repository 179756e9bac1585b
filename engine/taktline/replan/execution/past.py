"""What the schedule before and a batch of events settle: what has started, is frozen, or is dropped."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from taktline import columnar
from taktline.columnar import ScheduleColumns
from taktline.columnar.columns import MACHINE_PIN, START_PIN
from taktline.jit.arrays import Ints
from taktline.model.batches import spelled_out
from taktline.model.bodies import order_of, report_of
from taktline.model.events import after_events
from taktline.model.lists import delete_marked
from taktline.model.ordering import Key
from taktline.model.orders import is_stopped
from taktline.model.routes import identity
from taktline.model.times import seconds_up
from taktline.model.wording import quoted
from taktline.replan.execution import interruptions, missing_work, runs
from taktline.replan.execution.eligibility import Eligibility
from taktline.replan.execution.facts import Facts
from taktline.replan.execution.loads import end_loads_together, start_with_their_loads
from taktline.replan.execution.lot_route import LotRoute
from taktline.replan.execution.order_sizes import Cause, size_orders
from taktline.replan.execution.reports import take_reports
from taktline.replan.execution.slipping import slip
from taktline.replan.execution.unreported_setups import follow_setups
from taktline.replan.state import State
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.lots import Splitter
from taktline.shop.compiler.recipes import Recipes
from taktline.shop.tables import FOREVER, NONE
from taktline.v1 import Event, Order


class Past:
    """Its masks are beside the rows of `facts.columns`, and its times are as in a shop.

    `instant` is now in seconds since the epoch, or None before a plant's first event, when nothing is settled.
    Running work with a key in `stay` waits for its machine, however long that is down.
    `down_until` is as for `after_events`. Raises InputError.
    """

    def __init__(
        self,
        state: State,
        batch: Mapping[int, Event],
        instant: int | None,
        stay: Collection[Key] = (),
        down_until: int | None = None,
    ) -> None:
        old, origin = state.problem, state.problem.start_time.seconds
        self.old, self.instant = state, instant
        self.now = now = 0 if instant is None else instant - origin
        self.items = spelled_out(old, state, batch, origin + now)
        self.batch = [item.event for item in self.items]
        self.kinds = {event.WhichOneof("body") for event in self.batch}
        self.problem = after_events(old, self.batch, origin + now, down_until) if batch else old
        self.floor = Floor(self.problem) if "plant_changed" in self.kinds else state.columns.floor.as_of(self.problem)
        self.horizon = now + (0 if instant is None else seconds_up(self.problem.policy.frozen_horizon))
        self.down = interruptions.down_until(self.problem, origin + now)
        self.splitter = Splitter(self.floor, self.problem.orders)

        as_planned_until = now
        if old.policy.reports_progress:
            as_planned_until = -FOREVER if state.now is None else state.now - origin
        self._named = self._orders_named()
        columns = self._carried_over(as_planned_until)
        self.facts = facts = Facts(columns, state.columns.floor, self.problem, max(now, 0), as_planned_until)
        runs.unpark(facts)
        missing_work.add_unplanned(facts, state)
        missing_work.add_given_lots(facts, state)
        self._take_news()
        self.moved_off = self._pause_on_machines_that_are_down(stay)
        self.rushed = {event.order_placed.order.id for event in self.batch if event.order_placed.rush}
        self._size_orders()
        self._forget_former_steps()
        self._note_dropped_lots()
        facts.number_turns()
        self.slipped_starts = slip(facts, self.batch)

        ops = facts.columns.ops
        self.unplanned: dict[int, str] = {}
        """The rows for which no place is sought, each with the reason."""
        self.ignores_feeders_on_record = False
        self.eligibility = Eligibility(facts)
        self.new_pins = self._pin()
        self.was_promised: Ints = self._is_promised() & ~facts.is_new & ~facts.just_paused
        self.promised: Ints = self.was_promised & (facts.started | ~facts.unplaced)
        self.must_move = self._cannot_stay()
        ops["pins"][facts.unplaced] = 0

    @property
    def dropped(self) -> Ints:
        return self.facts.dropped

    @property
    def frozen(self) -> Ints:
        frozen: Ints = self.promised & ~self.facts.started & ~self.dropped
        return frozen

    @property
    def changes_nothing(self) -> bool:
        """Whether the batch only says what is known, and moves now."""
        if self.kinds <= {"tick"}:
            return True
        facts, news = self.facts, (item for item in self.items if not item.event.HasField("tick"))
        is_as_known = (facts.columns.ops == facts.planned.ops) | facts.is_new & ~facts.started
        return all(item.is_listed and report_of(item.event) for item in news) and bool(is_as_known.all())

    def _is_promised(self) -> Ints:
        ops = self.facts.columns.ops
        promised: Ints = (ops["promised"] < self.horizon) | (ops["pins"] & START_PIN != 0)
        return promised

    def was(self, place: int) -> Order | None:
        """An order as it was before the batch."""
        return self.old.problem.orders[place] if place < len(self.old.problem.orders) else None

    def _orders_named(self) -> dict[int, str]:
        """The places of the orders that the batch places, stops or gives another route, each with an event's id."""
        events = {order_of(e): e.id for e in self.batch if (e.WhichOneof("body") or "").startswith("order_")}
        products = {product.id: e.id for e in self.batch for product in e.plant_changed.plant.products}
        return {
            place: events.get(order.id, products.get(order.product, ""))
            for place, order in (enumerate(self.problem.orders) if events or products else ())
            if order.id in events or (order.product in products and not order.steps)
        }

    @property
    def amended(self) -> list[int]:
        """The places of the known orders that have a new version."""
        known = (place for place in self._named if place < len(self.old.problem.orders))
        return [place for place in known if self.was(place) != self.problem.orders[place]]

    def _carried_over(self, as_planned_until: int) -> ScheduleColumns:
        columns, rerouted = self.old.columns, list(self._named)
        recipes = columns.recipes
        if "plant_changed" in self.kinds:
            columns, recipes = columnar.renumbered(columns, self.floor), Recipes(self.floor)
            rerouted = list(range(len(columns.orders)))
        if rerouted or recipes is not columns.recipes:
            begun = (columns.ops["start"] < as_planned_until) | (columns.ops["report"] != 0)
            columns = columnar.rerouted(columns, recipes, self.problem, rerouted, begun)
        names = [order.id for order in self.problem.orders[len(columns.orders) :]]
        # In one order, so that ties fall the same way for a state that was read back from a store.
        in_turn = np.lexsort([columns.setups[name] for name in ("copy", "kind", "channel", "end", "start")])
        return replace(columns, floor=self.floor, orders=columns.orders + names, setups=columns.setups.take(in_turn))

    def _take_news(self) -> None:
        facts, is_reported = self.facts, self.old.problem.policy.reports_progress
        if self.kinds & {"machine_slowed", "plant_changed"}:
            interruptions.rescale(facts, self.old.problem)
        missing_work.add_reported(facts, self.old, self.items, self.splitter)
        take_reports(facts, self.items)
        if any(map(report_of, self.batch)):
            start_with_their_loads(facts, self.event_id)
            end_loads_together(facts)
        if is_reported:
            follow_setups(facts)
        interruptions.restart_what_is_spoilt(facts, self.batch, self.down, is_reported)
        interruptions.pause_what_must_leave(facts, self.batch)
        self._note_just_in_time()
        if "worker_absent" in self.kinds:
            interruptions.pause_what_lost_its_crew(facts, self.event_id)
        for event, _, _, is_listed in self.items:
            name = order_of(event)
            if is_listed and event.HasField("order_cancelled"):
                facts.note(event.id, f"order {quoted(name)} is cancelled, as the list lacks it")
            elif event.HasField("order_held") and self.problem.orders[facts.columns.order_places[name]].cancelled:
                facts.note(event.id, f"order {quoted(name)} is not put on hold, as it is cancelled")

    def _note_just_in_time(self) -> None:
        old, new = self.old.problem.policy, self.problem.policy
        if (old.HasField("just_in_time"), old.just_in_time) != (new.HasField("just_in_time"), new.just_in_time):
            text = "the change of justInTime applies to new orders and to later searches. To plan all the work by it, "
            self.facts.note(self.event_id, text + "take the plant's current problem and activate that again")

    def _pause_on_machines_that_are_down(self, stay: Collection[Key]) -> set[Key]:
        """Only when a stop begins or grows, and only where the shop floor will say that the work went on."""
        if not (self.down and self.batch and self.problem.policy.reports_progress):
            return set()
        known = interruptions.down_until(self.old.problem, self.floor.origin + self.now)
        news = [machine for machine, end in self.down.items() if end > known.get(machine, -FOREVER)]
        return interruptions.pause_what_may_leave(self.facts, self.down, news, stay)

    def _size_orders(self) -> None:
        facts, places = self.facts, self.facts.columns.order_places
        events = dict.fromkeys(np.unique(facts.columns.ops["order"][facts.just_paused]).tolist(), "")
        events |= {places[work.order]: "" for work in self.old.columns.unplanned}
        events |= {places[lot.order]: "" for lot in self.old.problem.lots}
        events |= dict.fromkeys(facts.recounted, "")
        for event in self.batch:
            if report_of(event) and places[order_of(event)] in events:
                events[places[order_of(event)]] = event.id
        has_rows = np.bincount(facts.columns.ops["order"], minlength=len(places)) > 0
        # Cancelled orders stay listed for days, and looking at each would make every round slower as they pile up.
        without_work = (place for place in np.flatnonzero(~has_rows).tolist() if place not in events)
        events |= {place: "" for place in without_work if not is_stopped(self.problem.orders[place])}
        events |= self._named
        given: dict[int, dict[int, int]] = {}
        for lot in self.old.problem.lots:
            given.setdefault(places[lot.order], {})[lot.lot] = lot.quantity
        missing_work.add_missing_steps(facts, self.old, events)
        causes = {
            place: Cause(event_id, self.was(place), facts.columns.orders[place] in self.rushed, given.get(place, {}))
            for place, event_id in sorted(events.items())
        }
        is_tied = (self._is_promised() | (facts.columns.ops["pins"] != 0)) & ~facts.is_new
        self.new_lots = size_orders(facts, self.splitter, causes, is_tied)
        lost = (facts.columns.ops["pins"] != 0) & (facts.dropped | facts.unplaced)
        for row in np.flatnonzero(lost).tolist():
            place = int(facts.columns.ops["order"][row])
            facts.note(events.get(place, ""), f"{facts.name(row)} leaves the schedule, and its pin goes with it")

    def _forget_former_steps(self) -> None:
        """Of those that a route has just lost, an order keeps the ones that its work names."""
        columns = self.facts.columns
        for place in self._named:
            if (order := self.problem.orders[place]).former_steps:
                rows = [row for row in columns.rows_of(order.id) if not self.dropped[row] or self.facts.has_begun(row)]
                named = {
                    identity(columns.recipes.definitions[step]) for step in set(columns.ops["step"][rows].tolist())
                }
                delete_marked(order.former_steps, [identity(step) not in named for step in order.former_steps])

    def _note_dropped_lots(self) -> None:
        """Those of stopped orders are split anew, and need no note."""
        facts, ops = self.facts, self.facts.columns.ops
        for place in np.unique(ops["order"][facts.dropped & ~facts.is_new]).tolist() if self.batch else ():
            if not is_stopped(order := self.problem.orders[place]):
                lots = missing_work.lots_of(facts.columns, place).items()
                gone = (number for number, rows in lots if facts.dropped[rows.start : rows.stop].all())
                order.last_dropped_lot = max([order.last_dropped_lot, *gone])

    def _pin(self) -> dict[int, tuple[int, int]]:
        """The machine and the start, or NONE, of each operation that this batch pins. Its old pins go."""
        facts, columns, pins = self.facts, self.facts.columns, dict[int, tuple[int, int]]()
        for event in self.batch if self.kinds & {"operation_pinned", "operation_unpinned"} else ():
            if event.HasField("operation_unpinned"):
                key = event.operation_unpinned
                pins.pop(row := columns.row(key.order, key.lot, key.step), None)
                columns.ops["pins"][row] = 0
            elif event.HasField("operation_pinned"):
                pin = event.operation_pinned
                row = columns.row(pin.order, pin.lot, pin.step)
                if facts.started[row] or facts.dropped[row] or facts.unplaced[row]:
                    facts.note(event.id, f"{facts.name(row)} is not pinned, as it has started or lost its place")
                    continue
                start = pin.start_time.seconds - self.floor.origin if pin.HasField("start_time") else NONE
                pins[row], columns.ops["pins"][row] = (self.floor.machines.get(pin.machine, NONE), start), 0
        return pins

    def _cannot_stay(self) -> Ints:
        """A mask of the frozen and pinned operations whose machines can no longer run them. Such a pin goes."""
        facts, pins = self.facts, self.facts.columns.ops["pins"]
        is_pinned = (pins & MACHINE_PIN != 0) & ~facts.started & ~facts.dropped
        in_doubt = self.eligibility.in_doubt() & (self.frozen | is_pinned) | is_pinned
        must_move = np.zeros(len(pins), bool)
        must_move[[row for row in np.flatnonzero(in_doubt).tolist() if not self.eligibility.can_stay(row)]] = True
        for row in np.flatnonzero(must_move & is_pinned).tolist():
            pins[row] &= ~MACHINE_PIN
            machine = quoted(self.floor.machine_of(facts.columns.ops["channel"][row]).id)
            facts.note(self.event_id, f"{facts.name(row)} is no longer pinned to {machine}, which can't run it")
        return must_move

    @property
    def event_id(self) -> str:
        """For a notice that is about the whole batch."""
        return self.batch[0].id if self.batch else ""

    def set_aside(self, row: int, reason: str) -> None:
        """With the steps that wait for it, and those that it must follow within a maximum wait."""
        facts, lot_route = self.facts, LotRoute(self.facts, row)
        steps, found = facts.columns.recipes.definitions, {row}
        while True:
            rows = {other for other in lot_route.with_later(found) if not facts.started[other]}
            for before, after, stocked in lot_route.links:
                is_limited = steps[facts.columns.ops["step"][after]].HasField("max_wait") and not stocked
                if after in rows and is_limited and not facts.started[before]:
                    rows.add(before)
            if rows == found:
                break
            found = rows
        name = quoted(facts.columns.recipes.step_names[facts.columns.ops["step"][row]])
        for other in (other for other in found if not facts.dropped[other]):
            self.unplanned[other] = reason if other == row else f"step {name} of its lot is unplanned"
            facts.dropped[other] = True
            self.new_pins.pop(other, None)
        self.unplanned[row] = reason
        facts.excuse_from_line(lot_route.rows)

    def forget_promises(self) -> None:
        self.promised &= self.facts.started

    def keep_pins(self) -> None:
        """Writes the new pins into the columns."""
        ops = self.facts.columns.ops
        for row, (machine, start) in self.new_pins.items():
            ops["pins"][row] = MACHINE_PIN * (machine != NONE) + START_PIN * (start != NONE)
            if start != NONE:
                ops["promised"][row], self.promised[row] = start, True
