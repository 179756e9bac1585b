"""`line-relax`, and its lower level: when each lot visits each of its stages."""

import math
from collections.abc import Generator
from contextlib import closing

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.methods.external.periods import open_shares
from taktline.methods.external.process import SolverProcess
from taktline.methods.external.program import HIGHS, Program, SolverStatus
from taktline.methods.generators import GeneratorRun, Slices
from taktline.methods.line_stages import LineStages, line_misfits, stages_of
from taktline.methods.published.flow_line.loading import loaded_stages
from taktline.shop.compiler.shop import Compiled
from taktline.shop.plan import new_plan
from taktline.shop.tables import NONE, Shop

_MOST_OPERATIONS, _MOST_PERIODS, _SLACK = 5000, 40, 1.2


def relaxation_misfits(compiled: Compiled) -> list[str]:
    if (count := len(compiled.shop.ops)) > _MOST_OPERATIONS:
        return [f"it has {count:,} operations, and the most is {_MOST_OPERATIONS:,}"]
    return line_misfits(compiled)


def by_relaxation(run: GeneratorRun) -> Slices:
    shop, stages = run.shop, stages_of(run.shop)
    with closing(SolverProcess(HIGHS)) as highs:
        chosen = yield from loaded_stages(run, stages, highs)
        visits = _Visits(shop, stages, chosen)
        starts = yield from _relaxed_starts(run, visits, highs)
    # The timetabler does the paper's repairs: it puts off a visit until its lot, a machine and a buffer are ready.
    lot_starts = np.minimum.reduceat(starts[visits.of_operations], shop.lots["first_op"])
    for keys in (starts[visits.of_operations], lot_starts[shop.ops["lot"]]):
        plan = new_plan(shop, np.argsort(keys, kind="stable"))
        plan.choices["center"] = stages.centers[chosen]
        if run.offer(plan) < math.inf:  # else lots would have to overtake where a buffer has no room for that
            return


class _Visits:
    """A lot's operations in one stage, which follow each other on one machine."""

    def __init__(self, shop: Shop, stages: LineStages, chosen: Ints) -> None:
        begins = (np.diff(shop.ops["lot"], prepend=NONE) | np.diff(chosen, prepend=NONE)) != 0
        self.of_operations, self.channels = np.cumsum(begins) - 1, stages.channels
        self.stages, self.lots, self.releases = chosen[begins], shop.ops["lot"][begins], shop.ops["earliest"][begins]
        self.lengths = np.bincount(self.of_operations, stages.lengths[np.arange(len(chosen)), chosen])
        self.followed = np.flatnonzero(np.diff(self.lots) == 0)
        self.travel = np.array([stages.travel(shop, *self.stages[v : v + 2]) for v in self.followed], np.int64)


def _relaxed_starts(run: GeneratorRun, visits: _Visits, highs: SolverProcess) -> Generator[int, None, Floats]:
    """Times that rise along each route. With no time to find them, the lots go in the order of their releases."""
    loads = np.bincount(visits.stages, visits.lengths, len(visits.channels)) / [len(c) for c in visits.channels]
    horizon = _SLACK * (loads.max() + np.bincount(visits.lots, visits.lengths).max()) + visits.releases.max()
    while run.seconds_left():
        period = math.ceil(horizon / _MOST_PERIODS)
        program, working = _model(run.shop, visits, period, math.ceil(horizon / period))
        values = yield from program.solved(highs, run.seconds_left(), solve_relaxation=True)
        if isinstance(values, np.ndarray):
            shares = values[working]
            firsts = np.where((shares >= 0.5).any(axis=1), (shares >= 0.5).argmax(axis=1), shares.argmax(axis=1))
            starts: Floats = firsts + shares @ np.arange(shares.shape[1]) / shares.sum(axis=1) / shares.shape[1]
            for visit in visits.followed:
                starts[visit + 1] = max(starts[visit + 1], starts[visit])
            return starts
        if values is not SolverStatus.IMPOSSIBLE:
            break
        horizon *= 1.5
    return np.array(visits.releases, float)


def _model(shop: Shop, visits: _Visits, period: int, count: int) -> tuple[Program, Ints]:
    """The paper's M2, by stage and not by machine, and its columns: the share of each period that each visit works."""
    program, periods, lengths = Program(), np.arange(count), visits.lengths / period
    is_released = (periods + 1) * period > visits.releases[:, None]
    working = program.columns(is_released.shape, most=is_released, cost=periods + 1)
    program.put(program.rows(len(lengths), lengths, lengths)[:, None], working)
    capacity = np.array([sum(open_shares(shop, channel, period, count) for channel in own) for own in visits.channels])
    program.put(program.rows(capacity.shape, most=capacity)[visits.stages], working)
    before, after = visits.followed, visits.followed + 1
    middles = program.rows(len(before), least=(lengths[before] + lengths[after]) / 2 + visits.travel / period)[:, None]
    program.put(middles, working[after], periods / lengths[after, None])
    program.put(middles, working[before], -periods / lengths[before, None])
    return program, working
