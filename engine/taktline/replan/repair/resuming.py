"""Work under way that waits for people goes on as soon as someone is there, unless that puts other work off."""

import math

import numpy as np

from taktline.replan.repair.incumbent import Incumbent
from taktline.shop.plan import copy_of
from taktline.timetabler.prefix import past_length


def resume_what_waits_for_people(incumbent: Incumbent) -> None:
    shop, past = incumbent.shop, incumbent.residual.past
    old, new = past.old.problem.plant, past.problem.plant
    if not len(shop.planned_stints) or (old.workers == new.workers and old.calendars == new.calendars):
        return
    for task in np.intersect1d(incumbent.plan.tasks[: past_length(shop)], shop.planned_stints["task"]).tolist():
        plan = copy_of(incumbent.plan)
        plan.choices["keeps_crew"][task] = False
        if incumbent.try_out(plan) == math.inf:
            continue
        gains = incumbent.timing.times["end"] - incumbent.trial.times["end"]
        if gains.min() >= 0 and gains.any():
            incumbent.impose(plan)
