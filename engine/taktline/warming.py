"""Loads or compiles the kernels ahead of need, so that no time limit pays for that."""

import math
import random
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from google.protobuf.duration_pb2 import Duration
from numba.core import event

from taktline.bounds import least_cost
from taktline.catalogue import CATALOGUE
from taktline.published.pans.methods import split_and_round
from taktline.published.radiators.methods import by_windows
from taktline.replan.rounds import Round
from taktline.replan.state import State
from taktline.search.backlog import latest_starts
from taktline.search.balancing import balanced
from taktline.search.chains.walker import ChainWalker
from taktline.search.compile.shop import Compiled, compile_problem
from taktline.search.critical_path.searcher import load_kernels
from taktline.search.kernel import new_dice
from taktline.search.methods import searchers
from taktline.search.run import first_plan
from taktline.search.scripts import Script, run_script
from taktline.search.sequencing import order_loads, resequence
from taktline.search.settings import METHODS, Search
from taktline.search.timetabler.timetable import timetable
from taktline.search.timetabler.timing import new_timing
from taktline.sheets import sheet_of, written
from taktline.v1 import Event, Machine, MachineDown, Objective, Option, Order, Plant, Problem, Product, Step

_locks = {published: threading.Lock() for published in (False, True)}
_warm: set[bool] = set()


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, callback: Callable[[], None] | None) -> None:
        self._callback = callback

    def on_start(self, _: Any) -> None:
        callback, self._callback = self._callback, None
        if callback:
            callback()

    def on_end(self, _: Any) -> None:
        pass


def warm_up(on_compile: Callable[[], None] | None = None, *, published: bool = False) -> float:
    """Returns the seconds that it took. Calls `on_compile` first if the kernels are not cached yet.

    The `published` methods have kernels of their own, which nothing else waits for.
    """
    began, listener = time.monotonic(), _FirstCompile(on_compile)
    for part in sorted({False, published}):
        with _locks[part]:
            if part not in _warm:
                with event.install_listener("numba:compile", listener):
                    (_rehearse_published if part else _rehearse)()
                _warm.add(part)
    return time.monotonic() - began


def _rehearse() -> None:
    for problem in _small_problems():
        _search_briefly(problem)
    _repair(problem)
    for opening in (split_and_round, by_windows):
        _run_briefly(opening, compile_problem(_pans()))


def _rehearse_published() -> None:
    compiled = compile_problem(_small_problems()[-1])
    for method in CATALOGUE.values():
        if method.script and method.has_own_kernels and not method.plants.misfits(compiled):
            _run_briefly(method.script, compiled)


def _run_briefly(script: Script, compiled: Compiled) -> None:
    run_script(script, False, compiled, Search(time_limit=None, iterations=100, workers=1), 0.0, -math.inf)


def _search_briefly(problem: Problem) -> None:
    compiled = compile_problem(problem)
    shop, (_, plan) = compiled.shop, first_plan(compiled)
    least_cost(shop)
    for method in METHODS:
        searcher = searchers(shop, plan, Search(method=method, workers=1))[0]()
        for fraction in (0.0, 0.5, 0.9):
            searcher.advance(fraction, 10)
    load_kernels(shop, plan)
    ChainWalker(shop, plan, random.Random(0)).advance(0, 1)
    loads, times = order_loads(shop), np.zeros(len(shop.orders))
    resequence(shop, loads, times, np.arange(len(times)), np.zeros(loads.shape[1]), new_dice(0), 1, 0.0)
    latest_starts(shop, times, np.zeros(len(shop.ops)), 1.0, 1.0)
    balanced(shop, plan.choices["center"], new_dice(0))


def _repair(problem: Problem) -> None:
    compiled = compile_problem(problem)
    timetable(compiled.shop, plan := first_plan(compiled)[1], timing := new_timing(compiled.shop))
    down = Event(machine_down=MachineDown(machine="a"))
    repaired = Round(State(problem, None, sheet_of(compiled, plan, timing)), {0: down}, 0)
    repaired.repair.mend()
    written(repaired.after.sheet)


def _small_problems() -> list[Problem]:
    """One of each shape that has a searcher of its own."""
    machines = [Machine(id=name) for name in "abc"]
    problems = []
    for routes in (["abc", "cab", "bac"], ["a", "b", "a"]):
        products = [Product(id=str(i)) for i in range(len(routes))]
        for i, (product, route) in enumerate(zip(products, routes, strict=True)):
            for k, name in enumerate(route):
                option = Option(machine=name)
                option.fixed_duration.seconds = 3 + (5 * i + 3 * k) % 7
                product.steps.append(Step(id=name, options=[option]))
        orders = [Order(id=product.id, product=product.id, quantity=1) for product in products]
        plant = Plant(machines=machines, products=products)
        problems.append(Problem(plant=plant, orders=orders, objective=Objective(makespan=1)))
    return problems


def _pans() -> Problem:
    def step(name: str, machine: str, *after: str) -> Step:
        option = Option(machine=machine, fixed_duration=Duration(seconds=1))
        return Step(id=name, options=[option], after=after, part=name if machine != "c" else "")

    steps = [step("handle", "a"), step("can", "b"), step("hole", "b", "can"), step("pan", "c", "handle", "hole")]
    plant = Plant(machines=[Machine(id=name) for name in "abc"], products=[Product(id="pan", steps=steps)])
    return Problem(plant=plant, orders=[Order(id="pan", product="pan", quantity=1)], objective=Objective(makespan=1))
