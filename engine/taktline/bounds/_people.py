"""The work that only some of the workers can do."""

from collections.abc import Iterator

import numpy as np

from taktline.bounds._routes import LeastTimes
from taktline.jit.arrays import Floats, Ints
from taktline.runtime.cancellation import cancellation_point
from taktline.shop.rows import spread

_MOST_SKILLS = 8


def work_of_teams(routes: LeastTimes) -> Iterator[tuple[Ints, Floats]]:
    """For all who have any skill that is called for, and for those of each busy skill: they, and each operation's work.

    That counts every place which nobody else can fill.
    """
    shop, skills = routes.shop, routes.shop.skills
    crews = shop.option_rules["crew"][routes.rows]
    _, crew_of_place = spread(shop.crews["first_place"], shop.crews["last_place"])
    _, skill_of_holder = spread(skills["first_worker"], skills["last_worker"])
    row_counts = (np.bincount(routes.kinds) / np.bincount(routes.row_kinds))[routes.row_kinds]
    by_crew = np.bincount(crews, routes.row_work * row_counts, len(shop.crews))
    demand = np.bincount(shop.crew_skills, by_crew[crew_of_place], len(skills))
    busy = demand / np.maximum(skills["last_worker"] - skills["first_worker"], 1)
    busiest = np.argsort(-busy, kind="stable")[: min(_MOST_SKILLS, np.count_nonzero(busy))]
    teams = [shop.skilled[demand[skill_of_holder] > 0], *(shop.skilled[skill_of_holder == skill] for skill in busiest)]
    for team in dict.fromkeys(tuple(np.unique(team).tolist()) for team in teams if len(team)):
        cancellation_point()
        has_others = np.bincount(skill_of_holder, ~np.isin(shop.skilled, team), len(skills)) > 0
        places = np.bincount(crew_of_place, ~has_others[shop.crew_skills], len(shop.crews))
        yield np.array(team, np.int64), routes.by_operation(routes.row_work * places[crews])
