"""The shops that a reoptimisation searches."""

import math

import numpy as np

from taktline.construction.completion import complete
from taktline.replan.repair.loosening import loosened
from taktline.replan.rounds import Round
from taktline.replan.state import State
from taktline.shop.compiler.shop import compile_problem
from taktline.shop.plan import Plan, new_plan
from taktline.shop.tables import Shop
from taktline.timetabler.timetable import timetable
from taktline.timetabler.timing import new_timing
from taktline.v1 import Event, Problem, Schedule


def fresh(problem: Problem) -> tuple[Shop, Plan]:
    """With its first plan."""
    shop = compile_problem(problem).shop
    return shop, complete(shop, new_timing(shop), new_plan(shop, np.zeros(0, np.int64)))[1]


def after_events(problem: Problem, schedule: Schedule, batch: list[Event]) -> tuple[Shop, Plan] | None:
    """With the repaired plan, all of it as early as can be. None if that breaks a promise."""
    repair = Round(State.of(problem, schedule), dict(enumerate(batch)), batch[0].time.seconds, resplits=True).repair
    repair.mend()
    shop = repair.best.shop
    plan = loosened(shop, repair.best.plan, drops_setups=True)
    return (shop, plan) if timetable(shop, plan, new_timing(shop)) < math.inf else None
