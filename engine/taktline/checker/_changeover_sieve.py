"""Finds the few operations and changeovers that the rule of changeovers must follow one by one."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from taktline.checker._columns import MISSING, Bools, Ints, combined, labelled, numbers
from taktline.checker._problem import IndexedProblem
from taktline.checker._schedule import IndexedSchedule
from taktline.checker._slots import CHANGEOVER, PlannedSetup
from taktline.checker._working_time import NEVER


class OfNote(NamedTuple):
    operations: Bools
    changeovers: list[PlannedSetup]


def of_note(shop: IndexedProblem, plan: IndexedSchedule, now: int) -> OfNote:
    """Following only these finds the same faults as following all.

    On a plain channel a changeover depends on nothing but the operation before. Of its past, only the last work
    counts. If all else is right there, so does only the first operation to come.
    """
    changeovers = _ChangeoverColumns(plan)
    ops, channels = plan.ops, plan.channels
    size = max(channels.max(initial=0), changeovers.channel.max(initial=0)) + 1
    has_changeovers = _marked(size, changeovers.channel, channels[ops.station.where(attrgetter("table"))])
    has_changeovers |= _marked(size, channels[ops.own_setup > 0])
    is_noted = has_changeovers[channels] & ~plan.is_parked
    has_more_rules = ops.step.where(attrgetter("max_run")) | ops.station.where(attrgetter("capacity"))
    is_plain = ~_marked(size, channels[has_more_rules])

    is_over = is_noted & ops.on_record & (ops.end <= now) & (ops.start < ops.end) & (ops.end >= shop.opening_time)
    last_starts = np.full(size, -NEVER)
    np.maximum.at(last_starts, channels[is_over], ops.start[is_over])
    last_starts[~is_plain] = -NEVER
    is_noted &= ~(ops.on_record & (ops.end <= now) & (ops.start < last_starts[channels]))
    is_outdated = changeovers.on_record & (changeovers.end <= now)
    is_outdated &= changeovers.start < last_starts[changeovers.channel]

    planned = np.flatnonzero(is_noted & ~ops.on_record)
    planned = planned[np.argsort(channels[planned], kind="stable")]
    is_first = np.diff(channels[planned], prepend=MISSING) != 0
    first_starts = np.full(size, NEVER)
    first_starts[channels[planned[is_first]]] = ops.start[planned[is_first]]
    is_later = ~changeovers.on_record & (changeovers.end > first_starts[changeovers.channel])
    is_right = is_plain & ~_marked(size, _doubtful(shop, plan, planned, changeovers, np.flatnonzero(is_later), now))
    is_noted[planned[~is_first & is_right[channels[planned]]]] = False
    is_kept = ~is_outdated & ~(is_later & is_right[changeovers.channel])
    return OfNote(is_noted, [changeovers.setups[i] for i in np.flatnonzero(is_kept).tolist()])


class _ChangeoverColumns:
    """As columns."""

    def __init__(self, plan: IndexedSchedule) -> None:
        rows = [row for row, setup in enumerate(plan.setups) if setup.kind == CHANGEOVER]
        self.setups = [plan.setups[row] for row in rows]
        self.channel, self.start, self.end = (column[rows] for column in plan.setup_columns)
        self.on_record = self._column("on_record") > 0
        self.length = np.where(self._column("is_tight") > 0, self._column("length"), MISSING)
        self.family = labelled([setup.family for setup in self.setups])

    def _column(self, name: str) -> Ints:
        return np.fromiter(map(attrgetter(name), self.setups), np.int64, len(self.setups))


def _doubtful(
    shop: IndexedProblem, plan: IndexedSchedule, planned: Ints, changeovers: _ChangeoverColumns, later: Ints, now: int
) -> Ints:
    """The channels where an operation after the first may lack its changeover, or a changeover its operation.

    `planned` is by channel and time. `later` has the changeovers that end after their channel's first start.
    """
    ops, channels = plan.ops, plan.channels[planned]
    families = ops.step.regrouped(attrgetter("family"))[planned]
    followers = np.flatnonzero(np.diff(channels, prepend=MISSING) == 0)
    tables = ops.station.regrouped(attrgetter("table"))[planned[followers]]
    pairs = combined(tables, families[followers - 1], families[followers], numbers(ops.own_setup[planned[followers]]))
    needed = np.zeros(len(planned) + 1, np.int64)
    needed[followers] = pairs.ints(lambda pair: shop.master.table(pair[0]).between(*pair[1:]))

    on_channel = changeovers.channel[later]
    served = np.searchsorted(
        _on_one_line(channels, ops.start[planned]), _on_one_line(on_channel, changeovers.end[later])
    )
    is_as_needed = (np.append(channels, MISSING)[served] == on_channel) & (changeovers.start[later] >= now)
    is_as_needed &= changeovers.length[later] == needed[served]
    is_as_needed &= changeovers.family[later].places_in(families.values) == np.append(families.ids, MISSING)[served]
    is_out_of_turn = _ends_out_of_turn(on_channel, changeovers.end[later])
    has_too_few_or_many = np.bincount(served, minlength=len(needed)) != (needed > 0)
    return np.concatenate([on_channel[~is_as_needed], is_out_of_turn, channels[has_too_few_or_many[:-1]]])


def _ends_out_of_turn(channels: Ints, ends: Ints) -> Ints:
    """The channels where one changeover lies within another."""
    in_turn = np.argsort(channels, kind="stable")
    channels, ends = channels[in_turn], ends[in_turn]
    found: Ints = channels[1:][(np.diff(channels) == 0) & (np.diff(ends) < 0)]
    return found


def _marked(size: int, *channels: Ints) -> Bools:
    return np.bincount(np.concatenate(channels), minlength=size) > 0


def _on_one_line(channels: Ints, instants: Ints) -> Ints:
    return (channels << 40) + instants
