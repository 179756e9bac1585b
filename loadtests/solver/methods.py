"""Measures the published methods on their papers' plants, and the default against them, as Markdown tables."""

import statistics
import time
from collections.abc import Iterator
from functools import cache
from typing import Any

import click

import taktline
from loadtests import tables
from loadtests.solver.command import checked
from taktline import Search
from taktline.methods.catalogue import CATALOGUE
from taktline.methods.lot_policies import with_lot_policy
from taktline.shop.compiler.shop import compile_problem
from taktline.v1 import Problem, Schedule
from taktline_service.summary import of_lot_policy
from testkit.example_plants import PLANTS, plant
from testkit.papers import drawn_line

_LIMITS = {"radiators-10-weeks": 20, "pans": 2, "line-example": 2, "line-example-fixed": 2}
_DRAWN = sorted(f"pans-drawn/{path.stem}" for path in (PLANTS / "pans-drawn").glob("*.json"))
_LINES = (4, 2, 6, 3), (5, 2, 8, 4), (5, 3, 10, 6), (6, 3, 12, 7)
"""The paper's machines, stages, tasks and products."""


def _solved(problem: Problem, **settings: Any) -> tuple[Schedule, float]:
    began = time.monotonic()
    plan = taktline.solve(problem, Search(**{"seed": 1} | settings))
    seconds = time.monotonic() - began
    checked(with_lot_policy(problem, plan.lot_policy) if plan.HasField("lot_policy") else problem, plan, str(settings))
    return plan, seconds


@cache
def _run(name: str, method: str, search_lots: bool = False) -> tuple[Schedule, float]:
    """At the plant's usual time limit, on every core."""
    return _solved(
        plant(name), method=method, search_lots=search_lots, time_limit=2 if name in _DRAWN else _LIMITS.get(name, 10)
    )


def _above(objective: float, base: float) -> str:
    return f"{objective / base - 1:.2%}"


def radiators() -> Iterator[str]:
    yield tables.heading("Iterations", "Mean makespan", "Above the bound", "Worst", "Iterations a second")
    for count in (100, 2000):
        runs = [
            _solved(plant("radiators"), method="rule-windows", time_limit=None, iterations=count, workers=1, seed=s)
            for s in range(5)
        ]
        ends, bound = [plan.metrics.makespan for plan, _ in runs], runs[0][0].bound.objective
        rate = count / statistics.mean(seconds for _, seconds in runs)
        yield tables.row(
            f"{count:,}",
            f"{statistics.mean(ends):,.0f}",
            _above(statistics.mean(ends), bound),
            _above(max(ends), bound),
            f"{rate:.0f}",
        )


def pans() -> Iterator[str]:
    yield tables.heading("Method", "At the best bound", "Within 1%", "Within 5%", "Mean", "Seconds")
    bounds = [_solved(plant(name), method="milp", time_limit=10)[0].bound.objective for name in _DRAWN]
    for method in ("split-round", "auto"):
        runs = [_run(name, method) for name in _DRAWN]
        gaps = [plan.metrics.makespan / bound - 1 for (plan, _), bound in zip(runs, bounds, strict=True)]
        shares = (f"{sum(gap <= most for gap in gaps) / len(gaps):.0%}" for most in (0, 0.01, 0.05))
        yield tables.row(method, *shares, f"{statistics.mean(gaps):.2%}", f"{statistics.mean(s for _, s in runs):.2f}")


def refrigerators() -> Iterator[str]:
    yield tables.heading(
        "Plant", "Method", "Objective", "Above the best", "Seconds", "With lot search", "Policy chosen"
    )
    for name in ("foaming", "refrigerators"):
        runs = {method: _run(name, method) for method in ("list", "list-anneal", "list-tabu", "list-genetic", "auto")}
        best = min((plan for plan, _ in runs.values()), key=lambda plan: plan.metrics.objective)
        for method, (plan, seconds) in runs.items():
            lots, _ = _run(name, method, True)
            policy = of_lot_policy(lots.lot_policy) if lots.HasField("lot_policy") else "its own"
            above = f"{(plan.metrics.objective - best.metrics.objective) / best.metrics.makespan:.2%}"
            yield tables.row(
                name,
                method,
                tables.number(plan.metrics.objective),
                above,
                f"{seconds:.1f}",
                tables.number(lots.metrics.objective),
                policy,
            )


def weaving() -> Iterator[str]:
    yield tables.heading("Method", "Cost", "Against the planner", "Above the bound", "Seconds")
    for method in ("planner", "batch-anneal", "auto"):
        plan, seconds = _run("weaving", method)
        cost, planned = plan.metrics.objective, _run("weaving", "planner")[0].metrics.objective
        yield tables.row(
            method, f"{cost:,.0f}", _above(cost, planned), _above(cost, plan.bound.objective), f"{seconds:.1f}"
        )
    yield tables.row("bound", f"{plan.bound.objective:,.0f}", "", "", "")


def lines() -> Iterator[str]:
    yield tables.heading(
        "Machines, stages, tasks, products", "Routes", "Proven", "Above `milp`", "Default", "Seconds", "`milp`'s"
    )
    for sizes in _LINES:
        for is_fixed in (True, False):
            drawn = [drawn_line(seed, *sizes, is_fixed=is_fixed) for seed in range(3)]
            exact, relaxed, default = (
                [_solved(line, method=m, time_limit=limit) for line in drawn]
                for m, limit in (("milp", 10), ("line-relax", 5), ("auto", 0.3))
            )
            gaps = (
                statistics.mean(
                    a.metrics.makespan / b.metrics.makespan - 1 for (a, _), (b, _) in zip(runs, exact, strict=True)
                )
                for runs in (relaxed, default)
            )
            yield tables.row(
                *(
                    ", ".join(map(str, sizes)),
                    "fixed" if is_fixed else "alternative",
                    f"{sum(p.bound.optimal for p, _ in exact)} of {len(drawn)}",
                ),
                *(f"{gap:.1%}" for gap in gaps),
                *(f"{statistics.mean(seconds for _, seconds in runs):.2f}" for runs in (relaxed, exact)),
            )


def default() -> Iterator[str]:
    yield tables.heading("Plant", "Default", "Bound", "Best published", "Its objective", "Default no worse")
    for name in [*sorted(path.stem for path in PLANTS.glob("*.json")), *_DRAWN]:
        compiled = compile_problem(plant(name))
        fitting = [n for n, m in CATALOGUE.items() if m.generator and n != "cp-sat" and not m.plants.misfits(compiled)]
        if not fitting:
            continue
        own = _run(name, "auto")[0]
        cost, method = min((_run(name, method)[0].metrics.objective, method) for method in fitting)
        figures = map(tables.number, (own.metrics.objective, round(own.bound.objective)))
        yield tables.row(name, *figures, method, tables.number(cost), "yes" if own.metrics.objective <= cost else "NO")


_TABLES = {table.__name__: table for table in (radiators, pans, refrigerators, weaving, lines, default)}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(_TABLES)))
def main(names: tuple[str, ...]) -> None:
    taktline.warm_up(published=True)
    for name in names or _TABLES:
        for row in (*_TABLES[name](), ""):
            click.echo(row)


if __name__ == "__main__":
    main()
