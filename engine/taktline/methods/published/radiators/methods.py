"""`rule:NAME` and `rule-windows`."""

import math
from collections.abc import Generator

import numpy as np

from taktline.methods.generators import GeneratorRun, Slices
from taktline.methods.misfits import misfits
from taktline.methods.published.radiators.conflicts import EARLIEST_START, RANDOM, new_conflict_state, resolve_conflicts
from taktline.shop.compiler.shop import Compiled
from taktline.shop.features import Features
from taktline.shop.plan import new_plan
from taktline.timetabler.timing import new_timing

_WINDOWS = 10, 20
_GRACE = 25
"""Slices that a method may have in all before it is hurried, so that a small plant gets its rule in no time."""


SUPPORTED = Features(
    routes=True,
    branches=True,
    releases=True,
    max_runs=True,
    held_tools=True,
    fitted_tools=True,
    min_waits=True,
    parts=True,
    free_lots=True,
    instant_steps=True,
    closed_time=True,
    carousels=True,
    changeovers=True,
    transports=True,
    outages=True,
    other_objective=True,
)


def rule_misfits(compiled: Compiled) -> list[str]:
    return misfits(compiled, SUPPORTED)


class _Passes:
    """A pass under other rules keeps the plan up to the first choice that they affect."""

    def __init__(self, run: GeneratorRun, windows: int) -> None:
        self._run, self._slices, self.conflicts = run, 0, new_conflict_state(run.compiled, windows, run.rng)
        self.plan, self.timing = new_plan(run.shop, np.arange(len(run.shop.ops))), new_timing(run.shop)
        self.timed = 0
        """How much of the plan is as it was last timed."""

    def make(self, kept: int) -> Generator[int, None, float]:
        self.conflicts.status["placed"], self.conflicts.status["changed"] = kept, min(kept, self.timed)
        while math.isnan(cost := resolve_conflicts(self._run.shop, self.plan, self.timing, self.conflicts)):
            self._slices += 1
            self.conflicts.status["hurried"] = self._slices > _GRACE and not self._run.seconds_left()
            yield 0
        self.timed = len(self.plan.tasks)
        return cost

    def make_anew(self) -> Generator[int, None, float]:
        if (cost := (yield from self.make(0))) == math.inf:
            raise self._run.stuck(int(self.timing.cursor["culprit"][0]))
        return cost


def by_rule(rule: int, run: GeneratorRun) -> Slices:
    passes = _Passes(run, 1)
    passes.conflicts.rules[0] = rule
    yield from passes.make_anew()
    run.offer(passes.plan)


def by_windows(run: GeneratorRun) -> Slices:
    passes, draws = _Passes(run, _WINDOWS[run.worker % 2]), np.random.default_rng(run.rng)
    conflicts, plan, rules = passes.conflicts, passes.plan, passes.conflicts.rules
    rules[:] = EARLIEST_START  # only to learn how long the windows are
    yield from passes.make_anew()
    conflicts.status["window_length"] = passes.timing.times["end"].max() // len(rules) + 1
    rules[:] = draws.integers(RANDOM + 1, size=len(rules))
    if not conflicts.status["hurried"][0]:
        yield from passes.make_anew()
    cost = run.offer(plan)
    yield 0
    while True:
        window, before = draws.integers(len(rules)), (plan.tasks.copy(), conflicts.windows.copy(), rules.copy())
        rules[window] = (rules[window] + draws.integers(1, RANDOM + 1)) % (RANDOM + 1)
        kept = int(np.append(conflicts.windows == window, True).argmax())
        if (yield from passes.make(kept)) < cost:
            cost = run.offer(plan)
        else:
            plan.tasks[:], conflicts.windows[:], rules[:] = before
            passes.timed = kept
        yield 1
