"""What a search as good as today's reaches in so many iterations, as the mean objective of three seeds.

A ceiling lies four standard deviations of such a mean above the mean of many seeds, so other random choices keep under
it. To measure them again, after a change to the search or to what an iteration is:

    .venv/bin/python -m tests.engine.search.ceilings [NAME...]
"""

import math
import sys
import tempfile
from pathlib import Path
from statistics import mean, stdev
from typing import NamedTuple

import taktline
from taktline.v1 import Objective
from testkit.example_plants import PLANTS, plant
from testkit.job_shops import random_shop, with_ovens, with_workers
from testkit.large_plants import job_shop
from testkit.planning import brief


class Ceiling(NamedTuple):
    iterations: int
    objective: float


CEILINGS = {
    "job-shop": Ceiling(20_000, 1170),
    "flexible-job-shop": Ceiling(20_000, 490),
    "workers": Ceiling(20_000, 476),
    "ovens": Ceiling(50_000, 177_800),
    "flow-line": Ceiling(2000, 28_750),
    "flow-line-fixed": Ceiling(2000, 28_200),
    "foaming": Ceiling(2000, 169_000),
    "line-example": Ceiling(50_000, 14.4),
    "line-example-fixed": Ceiling(2000, 20),
    "machine-shop": Ceiling(25_000, 4_050_000),
    "pans": Ceiling(100, 206),
    "pans-drawn": Ceiling(100, 5304),
    "radiators": Ceiling(100, 615_400),
    "radiators-10-weeks": Ceiling(200, 129_000_000),
    "radiators-due": Ceiling(4000, 688_000),
    "refrigerators": Ceiling(500, 117_000),
    "supplier": Ceiling(1000, 4_330_000),
    "weaving": Ceiling(100_000, 250_600_000),
}
SEEDS = range(1, 4)
_MANY_SEEDS = range(1, 16)
_DEVIATIONS = 4


def objectives(name, iterations, seeds):
    """One for each seed. That of a folder of plants is the sum of theirs."""
    problems = _problems(name)
    searches = [brief(iterations, seed=seed) for seed in seeds]
    return [sum(taktline.solve(problem, search).metrics.objective for problem in problems) for search in searches]


def _problems(name):
    if name == "job-shop":
        return [_drawn(jobs=15, machines=15)]
    if name == "flexible-job-shop":
        return [_drawn(jobs=15, machines=10, options=3)]
    if name == "workers":
        return [with_workers(_drawn(jobs=15, machines=10, options=3), workers=15)]
    if name == "ovens":
        ovens = with_ovens(random_shop(1, ["options", "changeovers", "releases"], jobs=30, steps=4, machines=6), 3)
        ovens.objective.CopyFrom(Objective(flow_time=1))
        return [ovens]
    if (PLANTS / name).is_dir():
        return [taktline.read_problem(path) for path in sorted((PLANTS / name).glob("*.json"))]
    return [plant(name)]


def _drawn(**size):
    with tempfile.TemporaryDirectory() as folder:
        return taktline.read_problem(job_shop(Path(folder), **size))


def _measure(name):
    iterations = CEILINGS[name].iterations
    spread = objectives(name, iterations, _MANY_SEEDS)
    figures = {
        "best": min(spread),
        "mean": mean(spread),
        "worst": max(spread),
        "ceiling": mean(spread) + _DEVIATIONS * stdev(spread) / math.sqrt(len(SEEDS)),
        "with a tenth of the iterations": mean(objectives(name, iterations // 10, SEEDS)),
        "with none": mean(objectives(name, 0, SEEDS)),
    }
    print(f"{name}:", ", ".join(f"{label} {value:_.1f}" for label, value in figures.items()))


if __name__ == "__main__":
    for each in sys.argv[1:] or CEILINGS:
        _measure(each)
