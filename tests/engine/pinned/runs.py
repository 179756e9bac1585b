"""Seeded solves, repairs and live plants, each reduced to a line that changes when any time or choice in it does.

`python -m tests.engine.pinned.runs` records them. Do that only for a change that is meant to alter results.
"""

import hashlib
import json
import random
from functools import partial
from pathlib import Path

import taktline
from taktline.replan.state import State
from taktline.stream import Stream, Watermarks
from testkit import example_plants
from testkit.job_shops import random_shop
from testkit.noisy_floor import NoisyFloor
from testkit.planning import brief
from testkit.random_events import draw_events
from testkit.random_plants import draw_problem

RECORD = Path(__file__).with_name("recorded.json")
PLANTS = "flow-line", "foaming", "machine-shop", "pans", "radiators", "radiators-due", "refrigerators", "weaving"
PUBLISHED = {
    "list-anneal": "refrigerators",
    "list-tabu": "machine-shop",
    "list-genetic": "machine-shop",
    "rule:most-work-left": "radiators",
    "rule-windows": "machine-shop",
    "split-round": "pans",
    "planner": "weaving",
    "batch-anneal": "weaving",
}


def _line(schedule, *others):
    """The last objective, and a digest of all the messages."""
    digest = hashlib.sha256()
    for message in (schedule, *others):
        digest.update(message.SerializeToString(deterministic=True))
    return f"{schedule.metrics.objective:.0f} {digest.hexdigest()[:16]}"


def solved(problem, method, iterations):
    return _line(taktline.solve(problem(), brief(iterations, seed=1, method=method)))


def rescheduled(problem, seed, batches):
    """Repairs after drawn events, of which every third is followed by a search."""
    problem, rng, messages = problem(), random.Random(seed), []
    search = brief(150, seed=seed, method=taktline.METHODS[seed % 3])
    schedule = taktline.solve(problem, search)
    for turn in range(batches):
        events = draw_events(rng, problem, schedule)
        try:
            replan = taktline.reschedule(problem, schedule, events, search if turn % 3 == 2 else None)
        except taktline.UnschedulableError:
            continue
        problem = replan.problem
        schedule = replan.schedule
        messages += [problem, schedule, *replan.frozen_changes, *replan.notices]
    return _line(schedule, *messages)


def kept_live(problem, seed, batches):
    """A noisy shop floor's reports and an ERP's changes, taken as the service takes them."""
    problem, floor, messages = problem(), NoisyFloor(seed), []
    problem.policy.reports_progress = seed % 4 != 0
    state = State.of(problem, taktline.solve(problem, brief(30, seed=seed)))
    watermarks = Watermarks()
    for _ in range(batches):
        batch = dict(enumerate(floor.batch(state.problem, state.schedule)))
        try:
            outcome = Stream(state, watermarks, keep_finished=0).taken(batch).outcome()
        except taktline.InputError:
            continue
        state = outcome.state
        watermarks = outcome.watermarks
        messages += [state.problem, outcome.update, *outcome.history]
    return _line(state.schedule, *messages)


def all_runs(scale=1):
    """Each run by its name. A larger scale has more drawn plants."""
    runs = {}
    for name in PLANTS:
        plant = partial(example_plants.plant, name)
        runs[f"solve {name}"] = partial(solved, plant, "auto", 200)
        runs[f"reschedule {name}"] = partial(rescheduled, plant, seed=0, batches=3)
    for method, name in PUBLISHED.items():
        runs[f"solve {name} by {method}"] = partial(solved, partial(example_plants.plant, name), method, 20)
    for method in taktline.METHODS:
        shop = partial(random_shop, 1, jobs=12, steps=8, machines=8)
        runs[f"solve a job shop by {method}"] = partial(solved, shop, method, 20_000)
    for seed in range(12 * scale):
        plant = partial(draw_problem, seed)
        runs[f"solve drawn plant {seed}"] = partial(solved, plant, taktline.METHODS[seed % 3], 3_000)
        runs[f"reschedule drawn plant {seed}"] = partial(rescheduled, plant, seed=seed, batches=6)
        runs[f"keep drawn plant {seed} live"] = partial(kept_live, plant, seed=seed, batches=15)
    return runs


if __name__ == "__main__":
    RECORD.write_text(json.dumps({name: run() for name, run in all_runs().items()}, indent=2) + "\n")
