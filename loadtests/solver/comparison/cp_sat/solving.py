"""Runs CP-SAT once, and gives the schedule that it had at each time limit."""

from collections.abc import Callable, Sequence

import numpy as np
from ortools.sat.python.cp_model import FEASIBLE, MODEL_INVALID, OPTIMAL, CpModel, CpSolver, CpSolverSolutionCallback

from loadtests.solver.comparison.cp_sat import campaigns, job_shop, looms, parts, rules, workers_and_loads
from loadtests.solver.comparison.cp_sat.common import Placed, Reader, lengths_by_channel
from taktline.columnar import columns_of, written
from taktline.shop.compiler.shop import Compiled, compile_problem
from taktline.shop.features import Features, unsupported
from taktline.shop.plan import new_plan
from taktline.shop.tables import Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from taktline.v1 import Problem, Schedule

_SHOP_FLOOR = {"makespan", "tardiness", "routes", "branches", "releases", "min_waits"}
_MODELS = {
    job_shop.build: _SHOP_FLOOR,
    rules.build: _SHOP_FLOOR | {"max_waits", "buffers", "held_tools", "changeovers"},
    campaigns.build: _SHOP_FLOOR | {"changeovers", "held_tools"},
    parts.build: {"makespan", "routes", "branches", "parts", "changeovers"},
    looms.build: {"setup_time", "processing_time", "unit_tardiness", "changeovers", "max_runs"},
    workers_and_loads.build: _SHOP_FLOOR | {"flow_time", "changeovers", "crews", "loads"},
}
"""What each supports: features, and terms of the objective. The first that supports a shop is taken."""
_HARMLESS = Features(instant_steps=True, outages=True, other_objective=True)


class NoModelError(Exception):
    """The plant has a rule or a cost that its model would ignore."""


class _Keeper(CpSolverSolutionCallback):
    def __init__(self, limits: Sequence[float]) -> None:
        super().__init__()
        self._limits = limits
        self.solutions: dict[float, list[int]] = {}

    def on_solution_callback(self) -> None:
        values = list(self.response_proto.solution)
        self.solutions |= {
            limit: values for limit in self._limits if self.wall_time <= limit or limit == max(self._limits)
        }


def solve(problem: Problem, limits: Sequence[float], workers: int, seed: int) -> dict[float, Schedule]:
    """A limit by which there was no solution is left out. Building the model and its hint is not counted."""
    compiled, model = compile_problem(problem), CpModel()
    read = _model_for(compiled.shop)(model, compiled.shop)
    _complete_hint(model)
    solver, keeper = CpSolver(), _Keeper(limits)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = max(limits), workers
    solver.parameters.random_seed = seed
    if solver.solve(model, keeper) == MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refuses the model: {model.validate()}")
    return {limit: _schedule(compiled, read(values)) for limit, values in keeper.solutions.items()}


def require_model(problem: Problem) -> None:
    """Raises NoModelError."""
    _model_for(compile_problem(problem).shop)


def _model_for(shop: Shop) -> Callable[[CpModel, Shop], Reader]:
    """Raises NoModelError."""
    used = set(unsupported(_HARMLESS, shop.features))
    used |= {name for name, weight in shop.weights._asdict().items() if weight}
    lacking = {build: used - supported for build, supported in _MODELS.items()}
    if not rules.fits(shop):
        del lacking[rules.build]
    if not workers_and_loads.fits(shop):
        del lacking[workers_and_loads.build]
    if (shop.links["stocked"] == 0).any():
        lacking[parts.build].add("routes")
    build = min(lacking, key=lambda build: len(lacking[build]))
    if lacking[build]:
        raise NoModelError(f"no CP-SAT model here has {', '.join(sorted(lacking[build])).replace('_', ' ')}")
    return build


def _complete_hint(model: CpModel) -> None:
    """CP-SAT takes a hint as its first solution only if that gives every variable."""
    if model.proto.has_solution_hint():
        solver = CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value = solver.parameters.stop_after_first_solution = True
        if solver.solve(model) not in (FEASIBLE, OPTIMAL):
            raise RuntimeError("the model refuses its own hint")
        model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)


def _schedule(compiled: Compiled, placed: list[Placed]) -> Schedule:
    """CP-SAT's machines and sequences, with exact setups and everything but loads as early as can be."""
    shop = compiled.shop
    plan, timing = new_plan(shop, np.array([place.op for place in sorted(placed)])), new_timing(shop)
    for start, op, channel, option in placed:
        on_channel = shop.ops["first_option"][op] + list(lengths_by_channel(shop, op)).index(channel)
        plan.choices["option"][op] = on_channel if option is None else option
        if shop.channels["capacity"][channel]:  # a load that began sooner might leave a member behind
            plan.choices["not_before"][op] = start
    timetable(shop, plan, timing)
    return written(columns_of(compiled, plan, timing))
