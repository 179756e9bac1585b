"""Measures repair, the four policies, slack and a simulated year, and prints each of the PARTS as a Markdown table."""

import gc
import math
import random
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

import taktline
from loadtests import tables
from loadtests.mishaps import next_event
from taktline import Search
from taktline.jit.arrays import Floats
from taktline.replan.state import State
from taktline.simulation import MishapRates, PolicyResults, Setting, Simulation, compare
from taktline.simulation.comparison import first_plan
from taktline.stream import Stream
from taktline_service.cli.actions.simulation_report import label
from testkit.example_plants import PLANTS, plant
from testkit.planning import brief
from testkit.redrawn_plants import redrawn

_HOUR = 3600
_DAY = 86_400
_PLAYED = "radiators-due", "machine-shop"
_SLACK_HOURS = 0, 12
_IN_A_ROW = 50
"""Events in a row from the first plan, so that all meet a plant that still has most of its work ahead."""


def repair() -> Iterator[str]:
    """Repair takes an event to the new schedule's tables. The update adds the checker and the messages."""
    yield tables.heading("Plant", "Events", "Count", "Repair, median", "p99", "Checked update, median", "p99", "Moved")
    for name, seeds in (("radiators-due", 20), ("radiators-10-weeks", 8)):
        problem = taktline.read_problem(PLANTS / f"{name}.json")
        plan, samples = taktline.solve(problem), defaultdict(list)
        for seed in range(seeds):
            rng, stream = random.Random(seed), Stream(State.of(problem, plan))
            stream.state.columns  # noqa: B018 (a live state has its tables)
            for _ in range(_IN_A_ROW):
                kind, event = next_event(rng, stream.state)
                began = time.perf_counter()
                stream = stream.taken({0: event})
                _, repaired = stream.state.columns, time.perf_counter()
                outcome = stream.outcome()
                sample = repaired - began, time.perf_counter() - began, len(outcome.update.changes.changed_operations)
                samples["all"].append(sample)
                samples[kind].append(sample)
                stream = Stream(outcome.state, outcome.watermarks)
        for kind, rows in sorted(samples.items()):
            repairs, updates, moved = np.array(rows).T
            times = (f"{1000 * np.percentile(seconds, p):.1f} ms" for seconds in (repairs, updates) for p in (50, 99))
            yield tables.row(name, kind, str(len(rows)), *times, f"{np.median(moved):,.0f}")


def policies(names: Sequence[str], seeds: range, setting: Setting, calm: float | None, redraw: bool) -> Iterator[str]:
    """As `taktline simulate PLANT --frozen-hours 0 --frozen-hours 8` does, where 8 is the plant's own horizon."""
    yield tables.heading(
        *("Plant", "Policy", "Tardiness", "Times afresh's", "Disturbed", "Of afresh's", "Makespan", "Moved", "Drifted")
    )
    remarks = []
    for name in names:
        plays = []
        for seed in seeds:
            problem = redrawn(name, seed) if redraw else plant(name)
            seeded = replace(setting, search=replace(setting.search, seed=seed))
            horizons = 0, problem.policy.frozen_horizon.seconds
            plays.append(compare(problem, seeded, 1, horizons, [] if calm is None else [calm]))
        trials = [replace(same[0], results=[each.results[0] for each in same]) for same in zip(*plays, strict=True)]
        *_, unfrozen, frozen, afresh = trials
        for trial in trials:
            yield tables.row(name, label(trial), *_figures(trial, afresh))
        remarks.append(f"{name}: {_cost_of_the_horizon(unfrozen, frozen, afresh)}")
    yield f"\nMeans of {len(seeds)} seeds, ± a standard error."
    yield from remarks


def slack(names: Sequence[str], seeds: range, setting: Setting) -> Iterator[str]:
    """Repair and reoptimisation, with `policy.slack` and without."""
    yield tables.heading("Plant", "Slack", "Tardiness", "Times that with none", "Disturbed", "Times that with none")
    for name in names:
        trials = [PolicyResults("reoptimise", None, None, slack=hours * _HOUR) for hours in _SLACK_HOURS]
        for seed in seeds:
            problem, search, plans = redrawn(name, seed), replace(setting.search, seed=seed), []
            for trial in trials:
                problem.policy.slack.FromSeconds(trial.slack)
                plans.append(first_plan(problem, search))
                play = Simulation(problem, plans[-1], trial.policy, replace(setting, search=search), plans[0])
                trial.results.append(play.to_the_end())
        for hours, trial in zip(_SLACK_HOURS, trials, strict=True):
            tardiness, disturbed = (
                _ratio(_by_seed(trial, figure), _by_seed(trials[0], figure), ".2f")
                for figure in ("tardiness", "disturbed")
            )
            figures = f"{trial.mean('tardiness') / _HOUR:,.0f} h", tardiness, f"{trial.mean('disturbed'):,.0f}"
            yield tables.row(name, f"{hours} h", *figures, disturbed)


def _figures(trial: PolicyResults, afresh: PolicyResults) -> Iterator[str]:
    yield f"{trial.mean('tardiness') / _HOUR:,.0f} h"
    yield _ratio(_by_seed(trial, "tardiness"), _by_seed(afresh, "tardiness"), ".2f")
    yield f"{trial.mean('disturbed'):,.0f}"
    yield _ratio(_by_seed(trial, "disturbed"), _by_seed(afresh, "disturbed"), ".1%")
    yield f"{trial.mean('makespan') / _HOUR:,.0f} h"
    yield from (f"{trial.mean(figure):,.0f}" for figure in ("moved", "drifted"))


def _cost_of_the_horizon(unfrozen: PolicyResults, frozen: PolicyResults, afresh: PolicyResults) -> str:
    hours = _by_seed(frozen, "tardiness") / _HOUR
    excess, cost = (hours - _by_seed(other, "tardiness") / _HOUR for other in (afresh, unfrozen))
    return (
        f"repair and reoptimisation has {_mean(excess, ',.0f')} h more tardiness than solving afresh."
        f" The frozen horizon costs {_mean(cost, ',.0f')} h."
    )


def _by_seed(trial: PolicyResults, figure: str) -> Floats:
    return np.array([getattr(result, figure) for result in trial.results], float)


def _mean(values: Floats, form: str) -> str:
    return _ratio(values, np.ones(len(values)), form)


def _ratio(values: Floats, others: Floats, form: str) -> str:
    """Of the means. The two of a seed met the same mishaps, so the standard error is that of pairs."""
    if not others.any():
        return "-"
    ratio = values.mean() / others.mean()
    if len(values) == 1:
        return format(ratio, form)
    error = np.std(values - ratio * others, ddof=1) / math.sqrt(len(values)) / others.mean()
    return f"{ratio:{form}} ± {error:{form}}"


def year() -> Iterator[str]:
    """The radiators' orders come again every ten days, which is about what the plant can make between its mishaps.

    The months are far apart on a noisy machine, so each repair is also set against one that never changes.
    """
    problem = taktline.read_problem(PLANTS / "radiators-due.json")
    plan, rates = taktline.solve(problem), MishapRates(weeks=52, reorder_every=10 * _DAY)
    setting = Setting(rates=rates, search=Search(time_limit=0.25), report_every=4 * 3600)
    play, steady = Simulation(problem, plan, "reoptimise", setting), Stream(State.of(problem, plan))
    _, yardstick = next_event(random.Random(0), steady.state)
    months = defaultdict(list)
    for batch, seconds in play.batches():
        began = time.perf_counter()
        steady.taken({0: yardstick})
        month = (batch[0].time.seconds - problem.start_time.seconds) // (30 * _DAY)
        months[month].append((seconds, time.perf_counter() - began, play.state.size, _megabytes()))
    yield tables.heading(
        "Month", "Batches", "Operations", "Repair, mean", "Of month 1", "By the yardstick", "Memory", "Of month 1"
    )
    figures = {}
    for month in range(12):
        repairs, yardsticks, sizes, memory = zip(*months[month], strict=True)
        figures[month] = np.array([statistics.fmean(repairs), sum(repairs) / sum(yardsticks), max(memory)])
        of_first = [f"{ratio:.2f}" for ratio in figures[month] / figures[0]]
        yield tables.row(
            *(str(month + 1), str(len(repairs)), f"{statistics.fmean(sizes):,.0f}"),
            *(f"{1000 * figures[month][0]:.1f} ms", *of_first[:2], f"{max(memory):.0f} MB", of_first[2]),
        )


def _megabytes() -> float:
    """Resident now, on Linux."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmRSS"].split()[0]) / 1024


@click.command(help=__doc__ + " The options are for `policies` and `slack`.")
@click.argument("parts", nargs=-1, type=click.Choice(["repair", "policies", "slack", "year"]))
@click.option("--plant", "names", type=click.Choice(_PLAYED), multiple=True, default=_PLAYED, help="Repeatable.")
@click.option("--redraw/--no-redraw", default=True, show_default=True, help="Draw the plant anew for each seed.")
@click.option("--seeds", type=click.IntRange(min=1), default=10, show_default=True)
@click.option("--seed", default=31, show_default=True, help="The first.")
@click.option("--calm", type=click.FloatRange(min=0), help="The plants' policy.calm.")
@click.option("--time-limit", type=click.FloatRange(min=0), default=0.5, show_default=True, help="For each search.")
@click.option("--iterations", type=click.IntRange(min=1), help="With one worker, in place of the time limit.")
@click.option("--search-after-reports", is_flag=True, help="As the service does.")
def main(parts: tuple[str, ...], names: tuple[str, ...], seed: int, seeds: int, **options: Any) -> None:
    iterations = options["iterations"]
    search = brief(iterations) if iterations else Search(time_limit=options["time_limit"])
    setting = Setting(rates=MishapRates(), search=search, search_after_reports=options["search_after_reports"])
    lines = {
        "repair": repair(),
        "policies": policies(names, range(seed, seed + seeds), setting, options["calm"], options["redraw"]),
        "slack": slack(names, range(seed, seed + seeds), setting),
        "year": year(),
    }
    taktline.warm_up()
    gc.freeze()  # as the service does
    gc.set_threshold(100_000)
    for part in parts or lines:
        for line in lines[part]:
            click.echo(line)
        click.echo()


if __name__ == "__main__":
    main()
