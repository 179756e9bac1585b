"""`cp-sat`."""

from contextlib import closing

from taktline.bounds import meets
from taktline.methods.exact.starting import by_the_default
from taktline.methods.external.process import SolverProcess
from taktline.methods.generators import GeneratorRun, Slices
from taktline.methods.misfits import misfits
from taktline.runtime.cores import usable_cores
from taktline.shop.compiler.shop import Compiled
from taktline.shop.features import Features
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing

SUPPORTED = Features(
    routes=True,
    branches=True,
    releases=True,
    max_runs=True,
    held_tools=True,
    min_waits=True,
    max_waits=True,
    parts=True,
    feeders=True,
    closed_time=True,
    changeovers=True,
    transports=True,
    buffers=True,
    lines=True,
    other_objective=True,
)
_MOST_OPTIONS = 200_000
_SOLVING = "taktline.methods.exact.cp_sat.solving"


def cp_sat_misfits(compiled: Compiled) -> list[str]:
    found, ops = misfits(compiled, SUPPORTED), compiled.shop.ops
    if (options := int((ops["last_option"] - ops["first_option"]).sum())) > _MOST_OPTIONS:
        found.append(
            f"its operations have {options:,} channels to choose from in all, and the most is {_MOST_OPTIONS:,}"
        )
    return found


def by_cp_sat(run: GeneratorRun) -> Slices:
    search, timing = run.search, new_timing(run.shop)
    with closing(SolverProcess(_SOLVING)) as solver:
        cost = timetable(run.shop, by_the_default(run), timing)
        yield 0
        parameters = {"num_workers": search.workers or usable_cores(), "random_seed": search.seed % 2**31}
        parameters |= {"max_number_of_conflicts": min(search.iterations, 2**62)} if search.iterations else {}
        for news in solver.call(run.shop, timing.times, cost, parameters):
            if isinstance(news, float):
                run.bound = max(run.bound, news)
            elif news is not None:
                run.offer_times(*news)
            if meets(run.best_cost, run.bound):
                return
            yield 0
