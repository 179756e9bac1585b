"""Generated shops that the tabu search can stand for."""

from collections.abc import Collection
from itertools import pairwise
from random import Random

import numpy as np

from taktline.search.tabu.build import build_graph
from taktline.search.tabu.graph import DisjunctiveGraph
from taktline.search.tabu.timing import lay_out
from taktline.shop.compiler.shop import compile_problem
from taktline.shop.tables import Shop
from taktline.v1 import Option, Problem, Worker
from testkit.shop_floor import Json, at, downtime, minutes, order, problem, product, step

FEATURES = ("options", "assemblies", "waits", "transports", "releases", "lateness", "changeovers", "instants", "late")
"""`instants` are operations of length 0, and `late` is a machine that is down at first."""


def random_shop(seed: int, features: Collection[str] = (), jobs: int = 6, steps: int = 5, machines: int = 4) -> Problem:
    """Routes may come back to a machine."""
    rng = Random(seed)
    names = [f"center{i % 3}-{i}" for i in range(machines)]
    settings: Json = {name: {} for name in names}
    plant: Json = {}
    products = [product(f"P{j}", *(_step(rng, features, names, k) for k in range(steps))) for j in range(jobs)]
    orders = [order(f"O{j}", f"P{j}") for j in range(jobs)]
    for j, fields in enumerate(orders):
        if "releases" in features:
            fields["releaseTime"] = at(rng.randrange(30))
        if "lateness" in features and j % 3 < 2:
            fields["dueTime"] = at(rng.randrange(30, 90))
    if "options" in features:
        settings[names[1]]["channels"] = 2 if machines > 2 else 1
    if "late" in features:
        settings[names[0]]["downtimes"] = [downtime(0, 12)]
    if "transports" in features:
        centers = sorted({name.split("-")[0] for name in names})
        ways = [(a, b, minutes(rng.randrange(9))) for a in centers for b in centers]
        plant["transports"] = [{"fromWorkCenter": a, "toWorkCenter": b, "duration": length} for a, b, length in ways]
    if "changeovers" in features:
        rules = [{"fromFamily": a, "toFamily": b, "duration": minutes(rng.randrange(8))} for a in "ab" for b in "abc"]
        plant["changeoverTables"] = [
            {"id": "table", "initialDuration": minutes(2), "defaultDuration": minutes(5), "rules": rules}
        ]
        for name in names[:-1]:
            settings[name] |= {"changeoverTable": "table", "initialFamily": rng.choice(["", "a", "d"])}
    objective = {"maxLateness": 2} if "lateness" in features else {"makespan": 1}
    return problem(products, orders, machines=settings, objective=objective, **plant)


def _step(rng: Random, features: Collection[str], machines: list[str], number: int) -> Json:
    places = rng.sample(machines, rng.randint(1, min(3, len(machines))) if "options" in features else 1)
    instant = "instants" in features and rng.random() < 0.4 and not ("late" in features and machines[0] in places)
    options = [{"machine": name, "fixedDuration": minutes(0 if instant else rng.randint(1, 12))} for name in places]
    fields = {"id": f"s{number}", "options": options, "family": rng.choice("abcd")}
    if "assemblies" in features:
        fields["after"] = [f"s{earlier}" for earlier in range(number) if rng.random() < 0.4]
    if "waits" in features and number:
        fields["minWait"] = minutes(rng.randrange(6))
    return fields


def packed_shop(seed: int, jobs: int, machines: int, steps: int, makespan: int) -> Problem:
    """A job shop cut from a schedule in which no machine ever idles, so that its least makespan is known.

    Each machine has `steps` operations. Further jobs are opened where none of `jobs` is free.
    """
    rng, pieces = Random(seed), []
    for machine in range(machines):
        cuts = [0, *sorted(rng.sample(range(1, makespan), steps - 1)), makespan]
        pieces += [(start, end, machine) for start, end in pairwise(cuts)]
    routes: list[list[Json]] = [[] for _ in range(jobs)]
    ends = [0] * jobs
    for start, end, machine in sorted(pieces):
        if min(ends) > start:
            routes.append([])
            ends.append(0)
        job = rng.choice([job for job, free in enumerate(ends) if free <= start])
        routes[job].append(step(f"s{len(routes[job])}", f"m{machine}", end - start))
        ends[job] = end
    products = [product(f"P{j}", *route) for j, route in enumerate(routes) if route]
    return problem(products, [order(p["id"], p["id"]) for p in products], objective={"makespan": 1})


def laid_out(problem: Problem) -> tuple[Shop, DisjunctiveGraph]:
    """The shop, and its graph with the lots one after another, each step on its first option."""
    shop = compile_problem(problem).shop
    graph = build_graph(shop)
    count = len(shop.ops)
    lay_out(graph, np.arange(count, dtype=np.uint32), graph.steps["first_option"][:count].copy())
    return shop, graph


def blocking(shop: Problem, capacity: int = 0) -> Problem:
    """Gives every work centre a buffer of this size."""
    for center in shop.plant.work_centers:
        center.buffer_capacity = capacity
    return shop


def with_max_waits(shop: Problem, longest: int = 3) -> Problem:
    """No step may wait for more than so many minutes, and every other one not at all if that is under an hour."""
    for rule in (rule for table in shop.plant.changeover_tables for rule in table.rules):
        if rule.from_family == rule.to_family:
            rule.duration.seconds = 0
    for made in shop.plant.products:
        for each in made.steps:  # a changeover between two of its steps could take longer than the wait
            each.family = made.steps[0].family
        for number, later in enumerate(made.steps[1:]):
            later.max_wait.FromSeconds(60 * longest if number % 2 or longest >= 60 else 0)
    return shop


def with_workers(shop: Problem, workers: int, seed: int = 0) -> Problem:
    """Some of the workers can do each option, each at a pace of their own. One option in ten needs nobody."""
    rng, names = Random(seed), [f"W{number + 1}" for number in range(workers)]
    shop.plant.workers.extend(Worker(id=name) for name in names)
    for each in (each for made in shop.plant.products for each in made.steps):
        options = []
        for option in each.options:
            if rng.random() < 0.1:
                options.append(Option(machine=option.machine, fixed_duration=option.fixed_duration))
                continue
            for name in rng.sample(names, rng.randint(1, workers)):
                options.append(Option(machine=option.machine, crew=[name]))
                options[-1].fixed_duration.seconds = round(option.fixed_duration.seconds * rng.uniform(0.9, 1.1))
        each.ClearField("options")
        each.options.extend(options)
    return shop


def with_ovens(shop: Problem, ovens: int, capacity: int = 3) -> Problem:
    """The first machines take loads, and on them a family has one length. Lots take one place or two."""
    names = {machine.id for machine in shop.plant.machines[:ovens]}
    for machine in shop.plant.machines[:ovens]:
        machine.batch_capacity = capacity
    for rule in (rule for table in shop.plant.changeover_tables for rule in table.rules):
        if rule.from_family == rule.to_family:
            rule.duration.seconds = 0
    for number, made in enumerate(shop.plant.products):
        for each in made.steps:
            each.load_per_unit = 1 + (number % 3 == 0)
            for option in (option for option in each.options if option.machine in names):
                option.fixed_duration.seconds = 60 * (12 + 3 * "abcd".index(each.family))
    return shop
