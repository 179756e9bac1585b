"""The upper level: a stage for each operation, and so a place for each feeder, that balances the stages' loads."""

from collections.abc import Generator

import numpy as np

from taktline.jit.arrays import Floats, Ints
from taktline.methods.external.process import SolverProcess
from taktline.methods.external.program import Program
from taktline.methods.generators import GeneratorRun
from taktline.methods.line_stages import LineStages, open_stages
from taktline.shop.tables import NONE, Shop

_MOST_CUTS, _LEAST_SECONDS, _TIE_BREAK = 20, 2.0, 1e-3


def loaded_stages(run: GeneratorRun, stages: LineStages, highs: SolverProcess) -> Generator[int, None, Ints]:
    """By operation. Without them there is no plan at all, so this may outlast the time limit."""
    shop, model = run.shop, _Model(run.shop, stages)
    for _ in range(_MOST_CUTS):
        values = yield from model.program.solved(highs, max(run.seconds_left(), _LEAST_SECONDS), solve_relaxation=True)
        if not isinstance(values, np.ndarray):
            raise run.stuck()
        fed = _rounded_feeders(shop, values[model.fed])
        if not len(overfull := np.flatnonzero(shop.feeders["space"] @ fed > model.space)):
            if (chosen := _rounded_routes(shop, stages, fed, values[model.runs])) is not None:
                return chosen
            break
        for stage in overfull.tolist():
            model.forbid_together(np.flatnonzero(fed[:, stage]), stage)
        if not run.seconds_left():
            break
    values = yield from model.program.solved(highs, max(run.seconds_left() / 3, _LEAST_SECONDS), mip_rel_gap=0.02)
    if not isinstance(values, np.ndarray):
        raise run.stuck()
    whole: Ints = values[model.runs].argmax(axis=1)
    return whole


class _Model:
    """The paper's M1. A feeder's count stands for both its fixed and its alternative routes."""

    def __init__(self, shop: Shop, stages: LineStages) -> None:
        self.program = program = Program()
        machines, links = np.array([len(channels) for channels in stages.channels]), shop.links
        self.space = shop.centers["feeder_space"][stages.centers]
        self.runs = program.columns(stages.lengths.shape, most=stages.lengths > 0, cost=_tie_breaks(shop, stages))
        self.fed = program.columns((len(shop.feeders), len(machines)))
        loads = program.rows(len(machines), most=-_closed_time(shop, stages) / machines)
        program.put(loads, self.runs, stages.lengths / machines)
        program.put(loads, program.columns(1, most=np.inf, cost=1, whole=False), -1)
        program.put(program.rows(len(shop.ops), 1, 1)[:, None], self.runs)
        for stage in range(len(machines)):
            for one, other, span in (("before", "after", slice(stage, None)), ("after", "before", slice(stage + 1))):
                flow = program.rows(len(links), least=0)
                program.put(flow, self.runs[links[one], stage], -1)
                program.put(flow[:, None], self.runs[links[other], span])
        feeders = shop.steps["feeder"][shop.ops["step"]]
        needs = program.rows((int(np.count_nonzero(feeders != NONE)), len(machines)), most=0)
        program.put(needs, self.runs[feeders != NONE])
        program.put(needs, self.fed[feeders[feeders != NONE]], -1)
        program.put(program.rows(len(shop.feeders), most=shop.feeders["count"])[:, None], self.fed)
        program.put(program.rows(len(machines), most=self.space), self.fed, shop.feeders["space"][:, None])
        self._spaces = shop.feeders["space"]

    def forbid_together(self, feeders: Ints, stage: int) -> None:
        """The fewest of them that don't fit."""
        feeders = feeders[np.argsort(-self._spaces[feeders], kind="stable")]
        cover = feeders[: np.searchsorted(np.cumsum(self._spaces[feeders]), self.space[stage], "right") + 1]
        self.program.put(self.program.rows(1, most=len(cover) - 1), self.fed[cover, stage])


def _tie_breaks(shop: Shop, stages: LineStages) -> Floats:
    """Many loadings are as even. Those that put early steps in early stages split the fewest, and so round best."""
    lots, count = shop.lots.take(shop.ops["lot"]), len(stages.centers)
    along = (np.arange(len(lots)) + 0.5 - lots["first_op"]) / (lots["last_op"] - lots["first_op"])
    costs: Floats = _TIE_BREAK * stages.lengths * (along[:, None] - (np.arange(count) + 0.5) / count) ** 2
    return costs


def _closed_time(shop: Shop, stages: LineStages) -> Floats:
    """By stage, until each of its machines has worked as long as the mean load."""
    load = np.ma.masked_equal(stages.lengths, 0).min(axis=1).sum() / sum(map(len, stages.channels))

    def closed(channel: int) -> int:
        windows = shop.windows[shop.channels["first_window"][channel] : shop.channels["last_window"][channel]]
        reached = windows[windows["worked"] < load]
        return int(reached["start"][-1] - reached["worked"][-1]) if len(reached) else 0

    return np.array([sum(map(closed, channels)) for channels in stages.channels], float)


def _rounded_feeders(shop: Shop, shares: Floats) -> Ints:
    """By feeder and stage. Each that is used keeps its likeliest stage, and no more than its count."""
    ranks = np.argsort(np.argsort(-shares.round(6), axis=1, kind="stable"), axis=1)
    is_used = np.isin(np.arange(len(shares)), shop.steps["feeder"][shop.ops["step"]])[:, None]
    fed: Ints = is_used & ((ranks == 0) | ((shares >= 0.5) & (ranks < shop.feeders["count"][:, None])))
    return fed


def _rounded_routes(shop: Shop, stages: LineStages, fed: Ints, shares: Floats) -> Ints | None:
    """What rounding leaves without a stage goes to the least loaded that can take it. None if a lot has no way."""
    allowed = (stages.lengths > 0) & np.vstack([fed, np.ones(len(stages.centers), bool)])[
        shop.steps["feeder"][shop.ops["step"]]
    ]
    machines, routes = (
        np.array([len(channels) for channels in stages.channels]),
        shop.lots[["first_op", "last_op"]].tolist(),
    )
    loads, chosen = np.zeros(len(machines)), np.full(len(shop.ops), NONE)
    for is_rounding in (True, False):
        for first, last in routes:
            for op in range(first, last):
                if not (ways := open_stages(allowed[first:last])[op - first]).any():
                    return None
                stage = shares[op].argmax() if is_rounding else np.where(ways, loads, np.inf).argmin()
                if chosen[op] == NONE and ways[stage] and (shares[op, stage] >= 0.5 or not is_rounding):
                    chosen[op], allowed[op] = stage, np.arange(len(machines)) == stage
                    loads[stage] += stages.lengths[op, stage] / machines[stage]
    return chosen
