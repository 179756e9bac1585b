"""What a mishap costs and disturbs, after the repair and after a search, in plants that are drawn anew.

Each plant gets two breakdowns, a small new order and a small rush order, one at a time and a fifth of the way through
its plan. The figures are means, against that plan. It uses only public calls, so it also runs on an older release.
"""

import random
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click

import taktline
from loadtests import tables
from taktline.v1 import Event, Problem, Schedule
from testkit.disturbance import disturbed
from testkit.example_plants import plant
from testkit.redrawn_plants import redrawn

PLANTS = "radiators-due", "machine-shop", "refrigerators", "weaving", "supplier"
_HOUR = 3600
_PLANNING = 10
"""Seconds of search for the plan before the mishap."""
_CANDIDATES = 8
"""A breakdown hits one of so many operations whose middles are nearest to its time."""


class Answer(NamedTuple):
    """The first two are shares: of the plan's objective, and of its operations."""

    rise: float
    disturbed: float
    seconds: float


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(PLANTS))
@click.option("--seed", "seeds", type=int, multiple=True, default=(31, 32, 33), show_default=True, help="Repeatable.")
@click.option("--draws", type=click.IntRange(min=1), default=2, show_default=True, help="Of each mishap in a plant.")
@click.option("--time-limit", type=click.FloatRange(min=0), default=2, show_default=True, help="0 for no search.")
@click.option("--calm", type=click.FloatRange(min=0), help="The plants' policy.calm.")
@click.option("--plans", type=click.Path(file_okay=False, path_type=Path), help="A folder that keeps the first plans.")
def main(
    names: tuple[str, ...],
    seeds: tuple[int, ...],
    draws: int,
    time_limit: float,
    calm: float | None,
    plans: Path | None,
) -> None:
    taktline.warm_up()
    figures = "Repair: objective", "Disturbed", "At most", "Milliseconds", "Search: objective", "Disturbed", "At most"
    click.echo(tables.heading("Plant", "Mishap", *figures))
    for name in names or PLANTS:
        answers = defaultdict(list)
        for seed in seeds:
            problem, plan = planned(name, seed, plans)
            if calm is not None:
                problem.policy.calm = calm
            for draw in range(draws):
                for kind, event in mishaps(problem, plan, random.Random(f"{seed} {draw}")):
                    answers[kind].append(answered(problem, plan, event, time_limit))
        answers["All"] = [pair for pairs in answers.values() for pair in pairs]
        for kind, pairs in answers.items():
            repairs, searches = zip(*pairs, strict=True)
            milliseconds = f"{1000 * statistics.median(answer.seconds for answer in repairs):.0f}"
            click.echo(tables.row(name, kind, *_summary(repairs), milliseconds, *_summary(searches)))


def planned(name: str, seed: int, folder: Path | None) -> tuple[Problem, Schedule]:
    """The supplier's orders depend on each other, so it stays as it is and only its plan differs."""
    problem = plant(name) if name == "supplier" else redrawn(name, seed)
    plan = _first_plan(problem, name, seed, folder)
    materials = {material.id: material for material in problem.plant.materials}
    for shortage in plan.shortages:  # if nobody ordered them, the mere passing of time would cost more than a mishap
        material = materials[shortage.material]
        receipt = material.receipts.add(id=f"shortage-{len(material.receipts)}", quantity=shortage.quantity)
        receipt.time.FromSeconds(problem.start_time.seconds + material.lead_time.seconds)
    plan.ClearField("shortages")
    return problem, plan


def _first_plan(problem: Problem, name: str, seed: int, folder: Path | None) -> Schedule:
    if folder and (folder / f"{name}-{seed}.json").exists():
        return taktline.read_schedule(folder / f"{name}-{seed}.json")
    plan = taktline.solve(problem, taktline.Search(time_limit=_PLANNING, seed=seed))
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        taktline.write_json(plan, folder / f"{name}-{seed}.json")
    return plan


def mishaps(problem: Problem, plan: Schedule, rng: random.Random) -> Iterator[tuple[str, Event]]:
    start = problem.start_time.seconds
    fifth = (max(op.end_time.seconds for op in plan.operations) - start) // 5
    outside = {machine.id for machine in problem.plant.machines if machine.outside}
    middles = [
        ((op.start_time.seconds + op.end_time.seconds) // 2, op.machine)
        for op in plan.operations
        if op.machine not in outside and op.start_time.seconds + 1 < op.end_time.seconds
    ]
    middles.sort(key=lambda middle: abs(middle[0] - start - fifth))
    for hours in (2, 12):
        now, machine = rng.choice(middles[:_CANDIDATES])
        event = _event(now)
        event.machine_down.machine = machine
        event.machine_down.expected_end_time.FromSeconds(now + hours * _HOUR)
        yield f"Down for {hours} h", event

    smallest = sorted(problem.orders, key=lambda order: order.quantity)[: len(problem.orders) // 4]
    for is_rush in (False, True):
        model, event = rng.choice(smallest), _event(start + fifth)
        order = event.order_placed.order
        order.id, order.product, order.quantity = "small", model.product, model.quantity
        order.steps.extend(model.steps)
        order.due_time.FromSeconds(start + 3 * fifth)
        event.order_placed.rush = is_rush
        yield "Rush order" if is_rush else "New order", event


def _event(seconds: int) -> Event:
    event = Event(id="mishap")
    event.time.FromSeconds(seconds)
    return event


def answered(problem: Problem, plan: Schedule, event: Event, time_limit: float) -> tuple[Answer, Answer]:
    """The search starts from the repaired schedule, as the service's does."""
    began = time.perf_counter()
    replan = taktline.reschedule(problem, plan, [event])
    repair = _answer(plan, replan.schedule, began)
    if time_limit:
        replan = taktline.reoptimise(replan.problem, replan.schedule, taktline.Search(time_limit=time_limit))
    return repair, _answer(plan, replan.schedule, began)


def _answer(plan: Schedule, after: Schedule, began: float) -> Answer:
    seconds = time.perf_counter() - began
    rise = (after.metrics.objective - plan.metrics.objective) / abs(plan.metrics.objective)
    return Answer(rise, disturbed(plan, after) / len(plan.operations), seconds)


def _summary(answers: tuple[Answer, ...]) -> list[str]:
    rises, shares, _ = zip(*answers, strict=True)
    return [f"{statistics.fmean(rises):+.1%}", f"{statistics.fmean(shares):.1%}", f"{max(shares):.1%}"]


if __name__ == "__main__":
    main()
