"""What differs between two sheets of one plant."""

import numpy as np

from taktline.search.compile.floor import as_words
from taktline.search.kernel import Ints, Table
from taktline.search.shop import NONE
from taktline.sheets.sheet import Sheet, keys_of
from taktline.sheets.writing import keys_field, listed, operations_field, setups_field
from taktline.v1 import Changes


def matches(before: Sheet, after: Sheet) -> Ints:
    """For each operation before, its row after, or NONE."""
    keys = before.keys
    if before.orders != after.orders[: len(before.orders)] or before.recipes is not after.recipes:
        places = np.array([after.order_places.get(name, len(after.orders)) for name in before.orders], np.int64)
        keys = keys_of(places[before.ops["order"]], before.ops["lot"], _steps(before, after)[before.ops["step"]])
    return after.find(keys)


def _steps(before: Sheet, after: Sheet) -> Ints:
    """For each row of the steps before, that of the same product's step after, or one that there is not."""
    steps = np.full(len(before.recipes.steps), len(after.recipes.steps), np.int64)
    for product, route in list(before.recipes.routes.items()):
        if (new := after.recipes.routes.get(product)) and [s.id for s in new.steps] == [s.id for s in route.steps]:
            steps[route.first_step :][: len(route.steps)] = new.first_step + np.arange(len(route.steps))
    return steps


def other_copies(before: Ints, after: Ints) -> Ints:
    """Whether each two rows differ, where one table may be wider."""
    width = min(before.shape[1], after.shape[1])
    differ: Ints = (before[:, :width] != after[:, :width]).any(axis=1)
    return differ


def changes(before: Sheet, after: Sheet) -> Changes:
    """As `diff` gives for the two schedules, but for the metrics and now. They have the same tables."""
    rows = matches(before, after)
    old, new = np.flatnonzero(rows != NONE), rows[rows != NONE]
    differ = (as_words(before.ops)[old, 3:] != as_words(after.ops)[new, 3:]).any(axis=1)
    differ |= other_copies(before.copies[old], after.copies[new])
    is_added = np.ones(len(after.ops), bool)
    is_added[new] = False
    added, removed = np.flatnonzero(is_added), np.flatnonzero(rows == NONE)
    gone, come = _unmatched(before.setups, after.setups)
    return Changes.FromString(
        operations_field(Changes.ADDED_OPERATIONS_FIELD_NUMBER, after, listed(after, added))
        + operations_field(Changes.CHANGED_OPERATIONS_FIELD_NUMBER, after, listed(after, new[differ]))
        + keys_field(Changes.REMOVED_OPERATIONS_FIELD_NUMBER, before, listed(before, removed))
        + setups_field(Changes.ADDED_SETUPS_FIELD_NUMBER, after, come)
        + setups_field(Changes.REMOVED_SETUPS_FIELD_NUMBER, before, gone)
    )


def _unmatched(before: Table, after: Table) -> tuple[Table, Table]:
    """The setups that only one of them has."""
    words = np.concatenate([as_words(before), as_words(after)])
    in_order = np.lexsort(words.T)
    same = (words[in_order[1:]] == words[in_order[:-1]]).all(axis=1)
    alone = np.ones(len(words), bool)
    alone[in_order[1:][same]] = alone[in_order[:-1][same]] = False
    return before[alone[: len(before)]], after[alone[len(before) :]]
