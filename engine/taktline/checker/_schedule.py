"""A schedule that has been read against its problem, and the ways in which the rules look at it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from taktline.checker._columns import MISSING, Bools, Ints, Labels, Rows, beside, each_of, looked_up
from taktline.checker._problem import Crew, MachineData, RouteStep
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
from taktline.checker._staffing import Staffing
from taktline.checker._working_time import WorkingTime
from taktline.v1 import Shortage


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
    own_setup: Ints
    crew: Labels[Crew]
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

    def __init__(
        self,
        ops: OperationColumns,
        setups: list[PlannedSetup],
        unplanned: dict[Key, int],
        staffing: tuple[Staffing, Staffing] | None = None,
        shortages: Sequence[Shortage] = (),
    ) -> None:
        self.unplanned = unplanned
        """Each with its quantity."""
        self.shortages = shortages
        staffing = staffing or (Staffing.of_nobody(len(ops.start)), Staffing.of_nobody(len(setups)))
        self.staffing, self.setup_staffing = staffing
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
                start, end, leave, promised, quantity, length, own_setup, crew, marks, on_record = rest
                slot = index, station, (station.id, number), start, end, leave, on_record, length
                work = row, (order, lot, name), step, quantity, promised, own_setup, crew
                made.setdefault(row, PlannedOperation(*slot, *work, *marks))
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

    def running(self, working: dict[str, WorkingTime]) -> dict[str, WorkingTime]:
        """By machine, the working time less the setups that stop a carousel."""
        return working | {
            machine: working[machine].with_stops([(setup.start, setup.end) for setup in setups])
            for machine, setups in self.carousel_setups.items()
        }

    def progress(self, slot: PlannedOperation | PlannedSetup, working: dict[str, WorkingTime]) -> WorkingTime:
        """Its machine's working time, less its pauses for people."""
        staffing = self.setup_staffing if isinstance(slot, PlannedSetup) else self.staffing
        return staffing.progress(slot.row, working[slot.station.id])

    @cached_property
    def loads(self) -> Ints:
        """For each operation, the row of the member of its load that leaves last. One that is alone has its own."""
        ops, loads = self.ops, np.arange(self.size)
        rows = np.flatnonzero(ops.station.where(attrgetter("capacity")) & ~ops.on_record & (ops.leave > ops.start))
        if len(rows):
            rows = rows[np.argsort(self.channels[rows], kind="stable")]
            differs = np.diff(np.stack([self.channels[rows], ops.start[rows], ops.end[rows]])).any(axis=0)
            loads[rows] = rows[np.append(differs, True)][np.append(0, np.cumsum(differs))]
        return loads

    def most_in_load(self, column: Ints) -> Ints:
        """For each operation, the greatest value among the members of its load."""
        if not len(others := np.flatnonzero(self.loads != np.arange(self.size))):
            return column
        most = column.copy()
        np.maximum.at(most, self.loads[others], column[others])
        return most[self.loads]

    @cached_property
    def is_uninterruptible(self) -> Bools:
        """It, or another member of its load."""
        return self.most_in_load(self.ops.step.ints(attrgetter("uninterruptible"))) > 0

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

    @cached_property
    def moves_whole(self) -> Bools:
        """For each of `link_rows`, whether the later step waits for the whole lot, and doesn't overlap."""
        return ~self.ops.step.where(attrgetter("transfer"))[self.link_rows[1]]

    def links(self, among: Bools | None = None) -> Iterator[tuple[PlannedOperation, PlannedOperation]]:
        earlier, later = (self.at(rows if among is None else rows[among]) for rows in self.link_rows)
        return zip(earlier, later, strict=True)

    def is_next_on_channel(self, now: int) -> Callable[[PlannedOperation, PlannedOperation], bool]:
        """Whether the second operation is in the next turn after the first. The members of a load share a turn.

        On record, what is under way comes after what has ended, whenever it started.
        """
        turns: dict[PlannedOperation, int] = {}
        loads, is_outside = self.loads.tolist(), self.ops.station.where(attrgetter("is_outside"))
        for ops in by_channel(self.at(~self.is_parked & ~is_outside)).values():
            ops.sort(key=lambda op: (not op.on_record, op.on_record and op.end > now))
            turn, until = len(turns) * 2, ops[0].end
            turns[ops[0]] = turn
            for ahead, op in pairwise(ops):
                shares_on_record = bool(op.station.capacity) and op.on_record and op.start < until
                turn += not (shares_on_record or loads[op.row] == loads[ahead.row])
                turns[op], until = turn, max(until, op.end)
        return lambda first, second: first in turns and turns.get(second) == turns[first] + 1

    def before(self, op: PlannedOperation) -> Iterator[PlannedOperation]:
        """The operations of its lot that it comes directly after."""
        order, lot, _ = op.key
        return filter(None, (self.get((order, lot, name)) for name in op.step.before))
