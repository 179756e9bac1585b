"""Every method of planning from scratch, with the plants that it fits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec

from taktline.errors import Fault, InputError
from taktline.methods.exact.cp_sat.method import by_cp_sat, cp_sat_misfits
from taktline.methods.exact.milp import by_bisection, milp_misfits
from taktline.methods.generators import SolverGenerator
from taktline.methods.published.flow_line.methods import by_relaxation, relaxation_misfits
from taktline.methods.published.pans.methods import split_and_round
from taktline.methods.published.pans.rooms import room_misfits
from taktline.methods.published.radiators import conflicts
from taktline.methods.published.radiators.methods import by_rule, by_windows, rule_misfits
from taktline.methods.published.refrigerators.methods import list_misfits, over_lists
from taktline.methods.published.refrigerators.searching import ANNEAL, GENETIC, TABU
from taktline.methods.published.weaving.methods import by_annealing, by_planner, loom_misfits
from taktline.shop.compiler.shop import Compiled


@dataclass(frozen=True)
class Scope:
    words: str
    misfits: Callable[[Compiled], list[str]]


@dataclass(frozen=True)
class Method:
    """One with no generator is the portfolio's own."""

    summary: str
    plants: Scope
    generator: SolverGenerator | None = None
    is_random: bool = False
    package: str | None = None

    @property
    def has_own_kernels(self) -> bool:
        return self.generator is not None and self.package is None

    @property
    def lack(self) -> str | None:
        """What has to be installed first."""
        if self.package is None or find_spec(self.package):
            return None
        return (
            f'needs the package {self.package}. Install Taktline with its extra "exact": pip install "taktline[exact]"'
        )


_NOR_PEOPLE = ", nor people, material, loads and the like"
_ALL = Scope("all", lambda _: [])
_NO_LINES = Scope(f"without lines or feeders{_NOR_PEOPLE}", list_misfits)
_JOB_SHOPS = Scope(f"without lines, feeders, finite buffers or maximum waits{_NOR_PEOPLE}", rule_misfits)
_PANS = Scope("two parts assembled, one from presses that have two tasks; makespan", room_misfits)
_LINES = Scope("one line with like machines in each stage, up to 5,000 operations; makespan", relaxation_misfits)
_LOOMS = Scope(f"lots of one step, without tools, carousels, lines, feeders or free sizes{_NOR_PEOPLE}", loom_misfits)
_SMALL = Scope("small lines, or small plants without shifts, tools or transport; makespan", milp_misfits)
_NOT_FITTED = Scope(
    f"without carousels, mounted tools, tool outages, free lot sizes or steps of no time{_NOR_PEOPLE}", cp_sat_misfits
)
_RULES = {
    "earliest-end": (conflicts.EARLIEST_END, "what can end first"),
    "earliest-start": (conflicts.EARLIEST_START, "what can start first"),
    "longest-wait": (conflicts.LONGEST_WAIT, "what has waited longest"),
    "most-work-left": (conflicts.MOST_WORK_LEFT, "the lot with the most work left"),
    "longest-job": (conflicts.LONGEST_JOB, "the lot with the most work in all"),
    "random": (conflicts.RANDOM, "any at random"),
}

CATALOGUE = {
    "auto": Method("The default: picks its searches by the plant's shape", _ALL),
    "anneal": Method("Taktline's own annealing", _ALL),
    "tabu": Method("Taktline's own tabu search", _ALL),
    "list": Method("Smutnicki's list algorithm, earliest due first", _NO_LINES, partial(over_lists, None)),
    "list-anneal": Method("Self-tuning annealing over that list", _NO_LINES, partial(over_lists, ANNEAL), True),
    "list-tabu": Method("Tabu search over that list", _NO_LINES, partial(over_lists, TABU), True),
    "list-genetic": Method("A genetic algorithm over that list", _NO_LINES, partial(over_lists, GENETIC), True),
    **{
        f"rule:{name}": Method(
            f"Giffler and Thompson, taking {words}", _JOB_SHOPS, partial(by_rule, rule), name == "random"
        )
        for name, (rule, words) in _RULES.items()
    },
    "rule-windows": Method("Zäpfel and Wasner's search for each time window's rule", _JOB_SHOPS, by_windows, True),
    "split-round": Method("Auer and others' rounded split of the presses' work", _PANS, split_and_round),
    "line-relax": Method("Magiera's two rounded relaxations, on HiGHS", _LINES, by_relaxation, package="highspy"),
    "planner": Method("A mill planner's rule: each batch to the least busy loom", _LOOMS, by_planner),
    "batch-anneal": Method("Charrua Santos and others' annealing of batches", _LOOMS, by_annealing, True),
    "milp": Method("Exact: time-indexed models on HiGHS", _SMALL, by_bisection, package="highspy"),
    "cp-sat": Method("Exact: CP-SAT, from the default's schedule", _NOT_FITTED, by_cp_sat, package="ortools"),
}


def require_fit(name: str, compiled: Compiled) -> None:
    """Raises InputError."""
    method = CATALOGUE[name]
    causes = [f"{name} does not fit this plant: {misfit}" for misfit in method.plants.misfits(compiled)]
    if causes := causes or ([f"{name} {method.lack}"] if method.lack else []):
        raise InputError(Fault("method", cause) for cause in causes)
