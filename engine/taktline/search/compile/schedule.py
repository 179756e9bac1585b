"""Writes a timed plan as a schedule."""

from collections.abc import Mapping

import numpy as np

from taktline.bulk import in_bulk
from taktline.model.ordering import setup_rank
from taktline.search.compile.shop import Compiled
from taktline.search.plan import Plan
from taktline.search.shop import CHANGEOVER
from taktline.search.timetabler.timing import Timing
from taktline.v1 import Schedule, Setup


@in_bulk()
def write_schedule(compiled: Compiled, plan: Plan, timing: Timing, promises: Mapping[int, int]) -> Schedule:
    """`promises` has the promised start, since the epoch, of the operations for which that is not their start."""
    shop, floor, origin = compiled.shop, compiled.floor, compiled.floor.origin
    channels = [(m.id, n + 1) for m in floor.plant.machines for n in range(m.channels or 1)]
    copies = [(tool.id, n + 1) for tool in floor.plant.tools for n in range(tool.count or 1)]
    keys, sizes, held = compiled.keys(), plan.lot_sizes[shop.ops["lot"]], timing.held_copies.tolist()
    first_holds = [*shop.ops["first_hold"].tolist(), len(held)]
    ops = plan.tasks[plan.tasks < len(shop.ops)]
    ops = ops[sizes[ops] > 0]
    times = timing.times[ops]
    starts, ends, leaves = ((times[name] + origin).tolist() for name in ("start", "end", "leave"))
    rows = zip(starts, ends, _turns(starts, ends), ops.tolist(), leaves, times["channel"].tolist(), strict=True)
    quantities, schedule = sizes.tolist(), Schedule()
    add = schedule.operations.add
    for start, end, turn, op, leave, channel in sorted(rows, key=lambda row: (row[:3], keys[row[3]])):
        (order, lot, step), (machine, number) = keys[op], channels[channel]
        operation = add(
            order=order, lot=lot, step=step, quantity=quantities[op], machine=machine, channel=number, turn=turn
        )
        operation.start_time.seconds, operation.end_time.seconds, operation.leave_time.seconds = start, end, leave
        operation.promised_start_time.seconds = promises.get(op, start)
        for hold in range(first_holds[op], first_holds[op + 1]):
            operation.tools.add(tool=copies[held[hold]][0], copy=copies[held[hold]][1])

    families, setups = list(floor.changeovers.families), []
    for kind, channel, start, end, family, copy, *_ in np.asarray(timing.setups[: timing.tally["setups"][0]]).tolist():
        setup = Setup(kind=kind, machine=channels[channel][0], channel=channels[channel][1])
        setup.start_time.seconds, setup.end_time.seconds = origin + start, origin + end
        if kind == CHANGEOVER:
            setup.family = families[family]
        else:
            setup.tool, setup.copy = copies[copy]
        setups.append(setup)
    schedule.setups.extend(sorted(setups, key=setup_rank))
    return schedule


def _turns(starts: list[int], ends: list[int]) -> list[int]:
    turns, taken = [0] * len(starts), dict[int, int]()
    for i, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if start == end:
            turns[i] = taken[start] = taken.get(start, -1) + 1
    return turns
