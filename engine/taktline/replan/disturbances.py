"""What the shop floor must do differently: each operation that is disturbed, with its new place."""

from collections.abc import Callable

import numpy as np

from taktline import columnar
from taktline.checker import MachineStarts, are_disturbed
from taktline.columnar import ScheduleColumns
from taktline.jit.arrays import Ints
from taktline.model.ordering import Key, operation_key
from taktline.shop.rows import numbered
from taktline.shop.tables import NONE
from taktline.v1 import Disturbance, OperationKey, Schedule


def between_schedules(before: Schedule, after: Schedule) -> list[Disturbance]:
    if not before.operations:
        return []
    machines = list(dict.fromkeys(op.machine for schedule in (before, after) for op in schedule.operations))
    numbers = numbered(machines)

    def places(schedule: Schedule) -> MachineStarts:
        return MachineStarts(
            np.array([numbers[op.machine] for op in schedule.operations], np.int64),
            np.array([op.start_time.seconds for op in schedule.operations], np.int64),
        )

    keys = [operation_key(op) for op in after.operations]
    old_rows = {operation_key(op): row for row, op in enumerate(before.operations)}
    rows_before = np.array([old_rows.get(key, NONE) for key in keys], np.int64)
    return _disturbances(places(before), places(after), rows_before, machines, keys.__getitem__)


def between_columns(before: ScheduleColumns, after: ScheduleColumns) -> list[Disturbance]:
    """The same, and far faster. They have the same tables."""
    in_turn = columnar.listed(after, np.arange(len(after.ops)))

    def places(columns: ScheduleColumns) -> MachineStarts:
        return MachineStarts(columns.floor.channel_machines[columns.ops["channel"]], columns.ops["start"])

    def key_of(row: int) -> Key:
        op = after.ops[in_turn[row]]
        return after.orders[op["order"]], int(op["lot"]), after.recipes.step_names[op["step"]]

    rows_before = columnar.matches(after, before)[in_turn]
    return _disturbances(places(before), places(after).only(in_turn), rows_before, list(after.floor.machines), key_of)


def _disturbances(
    before: MachineStarts, after: MachineStarts, rows_before: Ints, machines: list[str], key_of: Callable[[int], Key]
) -> list[Disturbance]:
    """`rows_before` is beside `after`, and has NONE for an operation that is new."""
    kept = np.flatnonzero(rows_before != NONE)
    rows = kept[are_disturbed(before.only(rows_before[kept]), after.only(kept))]

    def key(row: int) -> OperationKey:
        order, lot, step = key_of(row)
        return OperationKey(order=order, lot=lot, step=step)

    return [
        Disturbance(
            operation=key(row),
            machine=machines[after.machines[row]],
            former_machine=machines[before.machines[rows_before[row]]],
            follows=None if ahead == NONE else key(ahead),
        )
        for row, ahead in zip(rows.tolist(), _rows_ahead(after)[rows].tolist(), strict=True)
    ]


def _rows_ahead(places: MachineStarts) -> Ints:
    """For each operation, the last that starts before it on its machine, or NONE."""
    in_queues = np.lexsort((places.starts, places.machines))
    machines, starts = places.only(in_queues)
    is_first = np.diff(machines, prepend=NONE) != 0
    starts_later = is_first | (np.diff(starts, prepend=0) != 0)
    first_together = np.flatnonzero(starts_later)[np.cumsum(starts_later) - 1]
    rows = np.empty_like(in_queues)
    rows[in_queues] = np.where(is_first[first_together], NONE, in_queues[first_together - 1])
    return rows
