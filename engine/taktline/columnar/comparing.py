"""What differs between the columns of two schedules of one plant."""

from collections.abc import Iterator
from operator import eq

import numpy as np

from taktline.columnar.columns import ScheduleColumns, keys_of, widened
from taktline.columnar.writing import keys_field, listed, operations_field, setups_field
from taktline.jit.arrays import Ints, Table
from taktline.shop.rows import as_words, numbered
from taktline.shop.tables import NONE
from taktline.v1 import Changes


def matches(before: ScheduleColumns, after: ScheduleColumns) -> Ints:
    """For each operation before, its row after, or NONE."""
    rows = np.full(len(before.ops), NONE, np.int64)
    owners = before.ops["order"]
    if not all(map(eq, before.orders, after.orders)):
        owners = np.array([after.order_places.get(name, len(after.orders)) for name in before.orders], np.int64)[owners]
    if before.recipes is after.recipes:
        rows = after.find(keys_of(owners, before.ops["lot"], before.ops["step"]))
    # With other recipes or another route, a step has another row and only keeps its name.
    is_left = np.ones(len(after.ops), bool)
    is_left[rows[rows != NONE]] = False
    if len(lost := np.flatnonzero(rows == NONE)) and len(left := np.flatnonzero(is_left)):
        by_name = dict(zip(_names(after, left, after.ops["order"]), left.tolist(), strict=True))
        rows[lost] = [by_name.get(name, NONE) for name in _names(before, lost, owners)]
    return rows


def _names(columns: ScheduleColumns, rows: Ints, owners: Ints) -> Iterator[tuple[int, int, str]]:
    steps = map(columns.recipes.step_names.__getitem__, columns.ops["step"][rows].tolist())
    return zip(owners[rows].tolist(), columns.ops["lot"][rows].tolist(), steps, strict=True)


def other_copies(before: Ints, after: Ints) -> Ints:
    """Whether each two rows differ, where one table may be wider."""
    width = max(before.shape[1], after.shape[1])
    differ: Ints = (widened(before, width) != widened(after, width)).any(axis=1)
    return differ


def other_people(before: ScheduleColumns, after: ScheduleColumns, old: Ints, new: Ints) -> Ints:
    """Whether each two operations differ in their stints."""
    if len(before.staffings) == len(after.staffings) == 1:
        return np.zeros(len(old), bool)
    differ: Ints = before.staffings[before.ops["staffing"][old]] != after.staffings[after.ops["staffing"][new]]
    return differ


def changes(before: ScheduleColumns, after: ScheduleColumns) -> Changes:
    """As `diff` gives for the two schedules, but for the heading. They have the same tables."""
    rows = matches(before, after)
    old, new = np.flatnonzero(rows != NONE), rows[rows != NONE]
    differ = (as_words(before.ops)[old, 3:-2] != as_words(after.ops)[new, 3:-2]).any(axis=1)
    differ |= other_people(before, after, old, new)
    differ |= other_copies(before.copies[old], after.copies[new])
    differ |= before.runs[old] != after.runs[new]
    is_added = np.ones(len(after.ops), bool)
    is_added[new] = False
    added, removed = np.flatnonzero(is_added), np.flatnonzero(rows == NONE)
    gone, come = _unmatched(before, after)
    return Changes.FromString(
        operations_field(Changes.ADDED_OPERATIONS_FIELD_NUMBER, after, listed(after, added))
        + operations_field(Changes.CHANGED_OPERATIONS_FIELD_NUMBER, after, listed(after, new[differ]))
        + keys_field(Changes.REMOVED_OPERATIONS_FIELD_NUMBER, before, listed(before, removed))
        + setups_field(Changes.ADDED_SETUPS_FIELD_NUMBER, after, come)
        + setups_field(Changes.REMOVED_SETUPS_FIELD_NUMBER, before, gone)
    )


def _unmatched(old: ScheduleColumns, new: ScheduleColumns) -> tuple[Table, Table]:
    """The setups that only one of them has."""
    before, after = old.setups, new.setups
    words = np.concatenate([as_words(before), as_words(after)])
    if words[:, -1].any():  # like staffings get like numbers
        staffings = [*old.staffings[before["staffing"]], *new.staffings[after["staffing"]]]
        numbers = numbered(staffings)
        words[:, -1] = [numbers[staffing] for staffing in staffings]
    in_order = np.lexsort(words.T)
    same = (words[in_order[1:]] == words[in_order[:-1]]).all(axis=1)
    alone = np.ones(len(words), bool)
    alone[in_order[1:][same]] = alone[in_order[:-1][same]] = False
    return before[alone[: len(before)]], after[alone[len(before) :]]
