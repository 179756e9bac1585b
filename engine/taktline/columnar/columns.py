"""A schedule as tables. Times and ids are as in a shop."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from taktline.columnar.stints import NO_STAFFINGS, as_stints, fully_staffed, packed, unpacked
from taktline.jit.arrays import Ints, Table
from taktline.model.calendars import Span, without
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.recipes import Recipes
from taktline.shop.compiler.shop import Compiled
from taktline.shop.plan import Plan
from taktline.shop.rows import copied, joined, numbered, spread
from taktline.shop.tables import CHANGEOVER, FOREVER, NONE, Shop, record
from taktline.timetabler.timing import Timing
from taktline.v1 import Operation, Run, Unplanned

ENTRY = record(
    "order lot step quantity channel start end leave promised turn pins report good scrap counted share crew staffing"
)
"""An operation. `order` is its place among the problem's orders, and `lot` its number.

`counted` says whether a report has given a count, and `share` how much of a paused one is left.
`crew` is that which its stints show, and `staffing`, which must stay last, its row in the schedule's `staffings`.
"""

SETUP_ENTRY = record("kind channel start end family copy staffing")

MACHINE_PIN, START_PIN = 1, 2
STARTED, PAUSED, PARKED, FINISHED, ASSUMED, IMPLIED = range(1, 7)
"""What is known from reports, if anything. From FINISHED on, it is done.

PAUSED: its times are the plan for the rest. PARKED: it is paused, and the rest has no place.
ASSUMED: it started, and is taken as finished. IMPLIED: it is taken as finished, and was never reported.
"""

_BITS = 21
LARGEST_LOT_KEY = 2**_BITS - 1


def keys_of(orders: Ints, lots: Ints, steps: Ints) -> Ints:
    keys: Ints = (((orders << _BITS) | lots) << _BITS) | steps
    return keys


def lot_keys(keys: Ints) -> Ints:
    return keys >> _BITS


@dataclass(frozen=True, eq=False)
class ScheduleColumns:
    """`ops` is sorted by order, lot and step. `copies` has a row beside each, in the order of its step's tools.

    `runs` has beside each the bytes of an operation with only its earlier runs.
    """

    floor: Floor
    recipes: Recipes
    orders: list[str]
    ops: Table
    copies: Ints
    setups: Table
    runs: NDArray[np.object_]
    unplanned: tuple[Unplanned, ...] = ()
    staffings: NDArray[np.object_] = field(default_factory=NO_STAFFINGS.copy)

    @cached_property
    def keys(self) -> Ints:
        return keys_of(self.ops["order"], self.ops["lot"], self.ops["step"])

    @cached_property
    def order_places(self) -> dict[str, int]:
        return numbered(self.orders)

    def find(self, keys: Ints) -> Ints:
        """The row with each key, or NONE."""
        if not len(self.ops):
            return np.full(len(keys), NONE, np.int64)
        rows = np.searchsorted(self.keys, keys).clip(max=len(self.ops) - 1)
        return np.where(self.keys[rows] == keys, rows, NONE)

    def rows_of(self, order: str, lot: int | None = None) -> range:
        if (place := self.order_places.get(order)) is None:
            return range(0)
        low, high = (0, LARGEST_LOT_KEY + 1) if lot is None else (lot, lot + 1)
        return self._rows_of_lots((place << _BITS) + low, (place << _BITS) + high)

    def lot_of(self, row: int) -> range:
        """The rows of an operation's lot."""
        lot = int(self.keys[row]) >> _BITS
        return self._rows_of_lots(lot, lot + 1)

    def _rows_of_lots(self, first: int, last: int) -> range:
        return range(self.keys.searchsorted(first << _BITS), self.keys.searchsorted(last << _BITS))

    def row(self, order: str, lot: int, step: str) -> int:
        """Of an operation that is known to be there."""
        return next(row for row in self.rows_of(order, lot) if self.recipes.step_names[self.ops["step"][row]] == step)

    def order_ends(self, column: str = "end") -> Ints:
        """-FOREVER for an order with no operations."""
        ends = np.full(len(self.orders), -FOREVER, np.int64)
        firsts = np.flatnonzero(np.diff(self.ops["order"], prepend=NONE))
        ends[self.ops["order"][firsts]] = np.maximum.reduceat(self.ops[column], firsts)
        return ends

    def only(self, rows: Ints) -> "ScheduleColumns":
        return replace(self, ops=self.ops.take(rows), copies=self.copies[rows], runs=self.runs[rows])

    def copy(self) -> "ScheduleColumns":
        ops, setups = copied(self.ops), copied(self.setups)
        return replace(self, ops=ops, copies=self.copies.copy(), setups=setups, runs=self.runs.copy())

    def earlier_runs(self, row: int) -> list[Run]:
        return list(Operation.FromString(self.runs[row]).earlier_runs)

    def set_earlier_runs(self, row: int, runs: list[Run]) -> None:
        self.runs[row] = Operation(earlier_runs=runs).SerializeToString()

    def stints(self) -> tuple[Ints, Table]:
        """Each with its owner: a row of the operations or, numbered after them, of the setups."""
        return unpacked(self.staffings[np.concatenate([self.ops["staffing"], self.setups["staffing"]])])

    def with_stints(self, owners: Ints, stints: Table) -> "ScheduleColumns":
        """In place of those that it had. Its tables are changed too."""
        numbers, staffings = packed(self.floor.people, owners, stints, len(self.ops) + len(self.setups))
        self.ops["staffing"], self.setups["staffing"] = numbers[: len(self.ops)], numbers[len(self.ops) :]
        return replace(self, staffings=staffings)

    def progress(self, entry: np.void, start: int, end: int, hours: Floor | None = None) -> list[Span]:
        """When an operation or setup makes progress between two times, by its floor's working time or `hours`."""
        floor = hours or self.floor
        spans = floor.spans_between(floor.machine_of(entry["channel"]), int(start), int(end))
        if not entry["staffing"]:
            return spans
        staffed = fully_staffed(self.staffings[entry["staffing"]], int(start))
        return without(spans, without([(-FOREVER, FOREVER)], staffed))

    def with_rows(self, ops: Table, copies: Ints, runs: NDArray[np.object_]) -> tuple["ScheduleColumns", Ints]:
        """With more operations. Also gives where each row comes from, counting the new ones after the old."""
        width = max(self.copies.shape[1], copies.shape[1])
        copies = np.concatenate([widened(self.copies, width), widened(copies, width)])
        columns = replace(self, ops=joined([self.ops, ops]), copies=copies, runs=np.concatenate([self.runs, runs]))
        sources = np.argsort(columns.keys, kind="stable")
        return columns.only(sources), sources


def no_runs(count: int) -> NDArray[np.object_]:
    return np.full(count, b"", object)


def widened(copies: Ints, width: int) -> Ints:
    return np.pad(copies, ((0, 0), (0, max(width - copies.shape[1], 0))), constant_values=NONE)


def made(ops: Table) -> Ints:
    """What each passes on, or is expected to."""
    passed_on: Ints = np.maximum(ops["quantity"] - ops["scrap"], ops["good"])
    return passed_on


def holds(shop: Shop) -> tuple[Ints, Ints]:
    """For each hold, its operation and its place among that one's tools."""
    first = shop.ops["first_hold"]
    rows, owners = spread(first, np.append(first[1:], len(shop.planned_copies))[: len(first)])
    return owners, rows - first[owners]


def shop_keys(compiled: Compiled) -> Ints:
    shop = compiled.shop
    lots = shop.ops["lot"]
    return keys_of(compiled.order_places[shop.lots["order"]][lots], compiled.lot_numbers[lots], shop.ops["step"])


def columns_of(compiled: Compiled, plan: Plan, timing: Timing) -> ScheduleColumns:
    """A timed plan as a fresh schedule. Its setups are in the order in which they were timed."""
    shop, keys = compiled.shop, shop_keys(compiled)
    used = np.flatnonzero(plan.lot_sizes[shop.ops["lot"]] > 0)
    used = used[np.argsort(keys[used], kind="stable")]
    ops, lots, times = np.zeros(len(used), ENTRY), shop.ops["lot"][used], timing.times.take(used)
    ops["order"], ops["lot"] = compiled.order_places[shop.lots["order"][lots]], compiled.lot_numbers[lots]
    ops["step"], ops["quantity"], ops["promised"] = shop.ops["step"][used], plan.lot_sizes[lots], times["start"]
    for name in ("channel", "start", "end", "leave"):
        ops[name] = times[name]
    number_turns(ops, plan.position[used])
    owners, places = holds(shop)
    copies = np.full((len(shop.ops), places.max(initial=NONE) + 1), NONE, np.int64)
    copies[owners, places] = timing.held_copies
    timed = timing.setups[: timing.tally["setups"][0]]
    setups, changes_over = np.zeros(len(timed), SETUP_ENTRY), timed["kind"] == CHANGEOVER
    for name in ("kind", "channel", "start", "end"):
        setups[name] = timed[name]
    setups["family"] = np.where(changes_over, timed["family"], NONE)
    setups["copy"] = np.where(changes_over, NONE, timed["copy"])
    columns = ScheduleColumns(
        compiled.floor, compiled.recipes, compiled.order_names, ops, copies[used], setups, no_runs(len(ops))
    )
    if not len(stints := timing.stints[: timing.tally["stints"][0]]):
        return columns
    rows = np.concatenate([np.zeros(len(shop.ops), np.int64), len(ops) + np.arange(len(setups))])
    rows[used] = np.arange(len(ops))
    columns = columns.with_stints(rows[stints["owner"]], as_stints(stints))
    ops["crew"] = shop.option_rules["crew"][times["option"]] * (ops["staffing"] != 0)
    return columns


def number_turns(ops: Table, positions: Ints) -> None:
    """Operations of length 0 at one instant take their turns in the order of their positions."""
    if len(instant := np.flatnonzero(ops["start"] == ops["end"])):
        instant = instant[np.lexsort((positions[instant], ops["start"][instant]))]
        starts = ops["start"][instant]
        ops["turn"][instant] = np.arange(len(instant)) - np.searchsorted(starts, starts)
