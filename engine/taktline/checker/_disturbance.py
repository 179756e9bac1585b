"""Which operations a schedule disturbs.

They are those on another machine, and the fewest others that must leave their machines' queues for the rest to be in
the old order. A queue goes by start, and operations that start together are in no order among themselves.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from taktline.checker._columns import MISSING, Bools, Ints


class MachineStarts(NamedTuple):
    """Of some operations in one schedule. A machine is a number."""

    machines: Ints
    starts: Ints

    def only(self, rows: Ints | Bools) -> "MachineStarts":
        return MachineStarts(self.machines[rows], self.starts[rows])


def are_disturbed(before: MachineStarts, after: MachineStarts) -> Bools:
    """For the same operations in both. Where others would be as few, it is those whose starts shifted most."""
    disturbed: Bools = before.machines != after.machines
    rows = np.flatnonzero(~disturbed)
    if np.array_equal(before.starts[rows], after.starts[rows]):
        return disturbed
    rows = rows[np.lexsort((before.starts[rows], after.starts[rows], after.machines[rows]))]
    # All the queues are taken as one, in which each machine's work comes after that of the machine before.
    old_turns = before.starts[rows] - before.starts.min()
    old_turns += after.machines[rows] * (old_turns.max() + 1)
    in_doubt = _passes_or_is_passed(old_turns)
    rows = rows[in_doubt]
    shifts = np.abs(after.starts[rows] - before.starts[rows])
    disturbed[rows] = True
    disturbed[rows[_longest_in_order(old_turns[in_doubt].tolist(), shifts.tolist())]] = False
    return disturbed


def _passes_or_is_passed(turns: Ints) -> Bools:
    has_passed = turns > np.minimum.accumulate(turns[::-1])[::-1]
    is_passed = turns < np.maximum.accumulate(turns)
    either: Bools = has_passed | is_passed
    return either


def _longest_in_order(turns: list[int], shifts: list[int]) -> list[int]:
    """The rows of the longest subsequence that never falls, and of several the one with the least shift.

    The three lists hold, by its last turn, each subsequence so far that is worth more than those before it.
    """
    worth_of_a_row = sum(shifts) + 1
    last_turns, worths, last_rows = [MISSING], [0], [MISSING]
    rows_before = []
    for row, (turn, shift) in enumerate(zip(turns, shifts, strict=True)):
        place = bisect_right(last_turns, turn)
        rows_before.append(last_rows[place - 1])
        worth = worths[place - 1] + worth_of_a_row - shift
        outdone = slice(place, bisect_right(worths, worth))
        last_turns[outdone], worths[outdone], last_rows[outdone] = [turn], [worth], [row]
    rows, row = [], last_rows[-1]
    while row != MISSING:
        rows.append(row)
        row = rows_before[row]
    return rows
