"""A schedule that has been read against its problem, and the ways in which the rules look at it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from taktline.checker._columns import MISSING, Bools, Ints, Labels, Rows, beside, each_of, looked_up
from taktline.checker._problem import MachineData, RouteStep
from taktline.checker._slots import (
    Channel,
    Copy,
    EarlierRun,
    Key,
    Marks,
    PausedRun,
    PlannedOperation,
    PlannedSetup,
    by_channel,
)


class OperationColumns(NamedTuple):
    """Columns of what a `PlannedOperation` has."""

    listed_at: Ints
    order: Labels[str]
    lot: Ints
    name: Labels[str]
    step: Labels[RouteStep]
    station: Labels[MachineData]
    channel: Ints
    start: Ints
    end: Ints
    leave: Ints
    promised: Ints
    quantity: Ints
    length: Ints
    marks: Labels[Marks]
    on_record: Bools

    def only(self, rows: Rows) -> "OperationColumns":
        columns: Iterable[Any] = self
        return OperationColumns._make(column[rows] for column in columns)


class Lots(NamedTuple):
    """By order and number."""

    order: Ints
    number: Ints
    steps: Ints
    size: Ints
    """The least that a step makes."""
    is_even: Bools
    """Each step has that quantity."""
    end: Ints


class IndexedSchedule:
    """Every row and list here is in order of time, and where times tie, in the order listed.

    A record is made when it is first asked for, and is the same object ever after, in any thread.
    """

    def __init__(self, ops: OperationColumns, setups: list[PlannedSetup], unplanned: dict[Key, int]) -> None:
        self.unplanned = unplanned
        """Each with its quantity."""
        self.ops, self.setups, self.size = ops, setups, len(ops.start)
        self._lot_keys, lots = np.unique(ops.order.ids << 32 | ops.lot, return_inverse=True)
        keys = lots * len(ops.name.values) + ops.name.ids
        self._by_key = np.argsort(keys, kind="stable")
        self._keys, self._lot_firsts = keys[self._by_key], np.flatnonzero(np.diff(lots[self._by_key], prepend=MISSING))
        self._order_edges = np.searchsorted(ops.order.ids[self._by_key], np.arange(len(ops.order.values) + 1)).tolist()
        self._order_ids = {name: i for i, name in enumerate(ops.order.values)}
        self._records: dict[int, PlannedOperation] = {}
        self._of_order: dict[str, dict[Key, PlannedOperation]] = {}

    def at(self, rows: Rows) -> list[PlannedOperation]:
        wanted, made = (np.flatnonzero(rows) if rows.dtype == bool else rows).tolist(), self._records
        if new := [row for row in wanted if row not in made]:
            columns = (c.listed() if isinstance(c, Labels) else c.tolist() for c in self.ops.only(np.array(new)))
            for row, index, order, lot, name, step, station, number, *rest in zip(new, *columns, strict=True):
                start, end, leave, promised, quantity, length, marks, on_record = rest
                slot = index, station, (station.id, number), start, end, leave, on_record, length
                made.setdefault(row, PlannedOperation(*slot, row, (order, lot, name), step, quantity, promised, *marks))
        return [made[row] for row in wanted]

    @cached_property
    def operations(self) -> list[PlannedOperation]:
        return self.at(np.arange(self.size))

    def of_order(self, order: str) -> dict[Key, PlannedOperation]:
        if order not in self._of_order and (i := self._order_ids.get(order)) is not None:
            rows = np.sort(self._by_key[self._order_edges[i] : self._order_edges[i + 1]])
            self._of_order[order] = {op.key: op for op in self.at(rows)}
        return self._of_order.get(order, {})

    def get(self, key: Key) -> PlannedOperation | None:
        return self.of_order(key[0]).get(key)

    def lot(self, order: str, number: int) -> list[PlannedOperation]:
        if (i := self._order_ids.get(order)) is None:
            return []
        lot = np.searchsorted(self._lot_keys, [i << 32 | number, (i << 32 | number) + 1])
        first, last = np.searchsorted(self._keys, lot * len(self.ops.name.values))
        return self.at(np.sort(self._by_key[first:last]))

    def mask(self, keys: Iterable[Key]) -> Bools:
        mask = np.zeros(self.size, bool)
        mask[[op.row for op in map(self.get, keys) if op]] = True
        return mask

    def find(self, order: Labels[str], lot: Ints, step: Labels[str]) -> Ints:
        """The row of each such operation, or MISSING."""
        orders, names = order.places_in(self.ops.order.values), step.places_in(self.ops.name.values)
        lots = looked_up(self._lot_keys, np.maximum(orders, 0) << 32 | np.maximum(lot, 0))
        places = looked_up(self._keys, np.maximum(lots * len(self.ops.name.values) + names, 0))
        return np.where(np.minimum(np.minimum(orders, names), lots) < 0, MISSING, beside(self._by_key, places, MISSING))

    def repeats(self) -> Iterator[tuple[PlannedOperation, PlannedOperation]]:
        """Each operation that is listed again, with its last listing."""
        places = np.flatnonzero(self._keys[:-1] == self._keys[1:])
        lasts = np.searchsorted(self._keys, self._keys[places], "right") - 1
        return zip(self.at(self._by_key[places]), self.at(self._by_key[lasts]), strict=True)

    @cached_property
    def lots(self) -> Lots:
        ops, rows, firsts = self.ops, self._by_key, self._lot_firsts
        scrap = ops.marks.ints(lambda marks: marks.progress.scrap_quantity if marks.progress else 0)
        good = ops.marks.ints(lambda marks: marks.progress.good_quantity if marks.progress else 0)
        made = np.maximum(ops.quantity - scrap, good)
        size, steps = np.minimum.reduceat(made[rows], firsts), np.diff(firsts, append=self.size)
        end, most = (np.maximum.reduceat(column[rows], firsts) for column in (ops.end, ops.quantity))
        is_even = (size == most) & (np.maximum.reduceat(made[rows], firsts) == most)
        return Lots(self._lot_keys >> 32, self._lot_keys & 2**32 - 1, steps, size, is_even, end)

    @cached_property
    def lots_by_order(self) -> dict[str, slice]:
        """Of the orders that have any."""
        edges = np.searchsorted(self.lots.order, np.arange(len(self._order_ids) + 1)).tolist()
        return {name: slice(a, b) for name, (a, b) in zip(self._order_ids, pairwise(edges), strict=True) if a < b}

    @cached_property
    def steps(self) -> list[RouteStep]:
        """The steps in use, from which a rule can tell at a glance that it doesn't apply."""
        return self.ops.step.used()

    @cached_property
    def channels(self) -> Ints:
        """A number for each operation's channel that no other in the plant has."""
        return self.ops.station.ints(attrgetter("channels_before")) + self.ops.channel

    @cached_property
    def setup_columns(self) -> tuple[Ints, Ints, Ints]:
        """Each one's channel, numbered likewise, with its start and end."""
        rows = [(setup.station.channels_before + setup.channel[1], setup.start, setup.end) for setup in self.setups]
        channels, starts, ends = np.array(rows, np.int64).reshape(-1, 3).T
        return channels, starts, ends

    @cached_property
    def holds(self) -> tuple[Ints, Labels[Copy]]:
        """Each row that holds a tool, with the copy."""
        return each_of(self.ops.marks.mapped(attrgetter("tools")))

    @cached_property
    def setups_by_identity(self) -> dict[tuple[int, Channel, int, str, Copy], PlannedSetup]:
        return {setup.identity: setup for setup in self.setups}

    @cached_property
    def carousel_setups(self) -> dict[str, list[PlannedSetup]]:
        setups = defaultdict(list)
        for setup in self.setups:
            if setup.station.carousel:
                setups[setup.station.id].append(setup)
        return dict(setups)

    @cached_property
    def is_paused(self) -> Bools:
        return self.ops.marks.where(attrgetter("is_paused"))

    @cached_property
    def is_parked(self) -> Bools:
        return self.is_paused & self.ops.on_record

    def paused_runs(self, stations: dict[str, MachineData]) -> list[PausedRun]:
        """With the last run of each operation that is parked."""
        found = []
        for op in self.at(self.ops.marks.where(attrgetter("runs")) | self.is_parked):
            runs = list(op.runs)
            if op.progress and op.is_parked:
                good = max(op.progress.good_quantity - sum(run.good for run in runs), 0)
                runs.append(EarlierRun(op.channel, op.start, op.end, good))
            for channel, start, end, good in runs:
                found.append(
                    PausedRun(op.index, stations[channel[0]], channel, start, end, end, True, 0, op.step, good)
                )
        return found

    @cached_property
    def route_rows(self) -> tuple[Ints, Ints]:
        """Each operation with one that the lot itself goes on to, and not by way of a stock."""
        ops = self.ops
        later, names = each_of(ops.step.mapped(attrgetter("before")))
        earlier = self.find(ops.order[later], ops.lot[later], names)
        linked = (earlier != MISSING) & ~ops.step.where(attrgetter("part"))[earlier]
        return earlier[linked], later[linked]

    @cached_property
    def link_rows(self) -> tuple[Ints, Ints]:
        """Those of `route_rows` where the lot has yet to get to the later one."""
        earlier, later = self.route_rows
        is_ahead = ~(self.ops.on_record | self.is_paused)[later]
        return earlier[is_ahead], later[is_ahead]

    def links(self, among: Bools | None = None) -> Iterator[tuple[PlannedOperation, PlannedOperation]]:
        earlier, later = (self.at(rows if among is None else rows[among]) for rows in self.link_rows)
        return zip(earlier, later, strict=True)

    def next_on_channel(self, now: int) -> dict[PlannedOperation, PlannedOperation]:
        """On record, what is under way comes after what has ended, whenever it started."""
        queues = (
            sorted(ops, key=lambda op: (not op.on_record, op.on_record and op.end > now))
            for ops in by_channel(self.at(~self.is_parked)).values()
        )
        return {a: b for ops in queues for a, b in pairwise(ops)}

    def before(self, op: PlannedOperation) -> Iterator[PlannedOperation]:
        """The operations of its lot that it comes directly after."""
        order, lot, _ = op.key
        return filter(None, (self.get((order, lot, name)) for name in op.step.before))
