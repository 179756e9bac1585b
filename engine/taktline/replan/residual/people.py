"""The stints of the schedule before: those still to come as a shop's tables, and those that are past as facts."""

import numpy as np

from taktline.columnar import ScheduleColumns
from taktline.jit.arrays import Ints, Table
from taktline.replan.execution.facts import Facts
from taktline.shop.rows import joined, range_edges, set_ranges
from taktline.shop.tables import NONE, PLANNED_STINT, Shop


def with_planned_stints(shop: Shop, facts: Facts, rows: Ints) -> Shop:
    """`rows` has for each task its row among the facts' operations and then setups, or NONE if it has no plan."""
    columns = facts.columns
    owners, stints = columns.stints()
    tasks = np.full(len(columns.ops) + len(columns.setups), NONE)
    tasks[rows[rows != NONE]] = np.flatnonzero(rows != NONE)
    tasks[: len(columns.ops)][facts.finished | facts.just_paused] = NONE
    ahead = np.flatnonzero((tasks[owners] != NONE) & (stints["end"] > shop.now) & _have_the_skill(shop, stints))
    ahead = ahead[np.argsort(tasks[owners[ahead]], kind="stable")]
    planned = np.zeros(len(ahead), PLANNED_STINT)
    for name in ("worker", "skill", "end"):
        planned[name] = stints[name][ahead]
    planned["task"], planned["start"] = tasks[owners[ahead]], np.maximum(stints["start"][ahead], shop.now)
    crews = np.concatenate([columns.ops["crew"], shop.channels["setup_crew"][columns.setups["channel"]]])
    planned["crew"] = crews[owners[ahead]]
    planned = planned[_fit_their_crews(shop, planned)]
    set_ranges(shop.workers, "reservation", np.bincount(planned["worker"], minlength=len(shop.workers)))
    return shop._replace(
        planned_stints=planned,
        first_planned_stints=range_edges(np.bincount(planned["task"], minlength=len(rows))),
        reservations=np.lexsort((planned["start"], planned["worker"])),
    )


def _have_the_skill(shop: Shop, stints: Table) -> Ints:
    skills = np.repeat(np.arange(len(shop.skills)), shop.skills["last_worker"] - shop.skills["first_worker"])
    return np.isin(stints["skill"] * len(shop.workers) + stints["worker"], skills * len(shop.workers) + shop.skilled)


def _fit_their_crews(shop: Shop, planned: Table) -> Ints:
    """Whether each fills a place that its crew has. A machine's setup crew may have changed."""
    crews = np.repeat(np.arange(len(shop.crews)), shop.crews["last_place"] - shop.crews["first_place"])
    return np.isin(planned["crew"] * len(shop.skills) + planned["skill"], crews * len(shop.skills) + shop.crew_skills)


def with_past_stints(columns: ScheduleColumns, ahead: tuple[Ints, Table], facts: Facts, rows: Ints) -> ScheduleColumns:
    """With the stints from now on, by their owners in `columns`, and those that its work has had until now.

    `rows` has for each of its operations and then setups the row among the facts', or NONE.
    """
    known, now = facts.columns, facts.now
    owners, past = known.stints()
    places = np.full(len(known.ops) + len(known.setups), NONE)
    places[rows[rows != NONE]] = np.flatnonzero(rows != NONE)
    places[~np.concatenate([facts.started, facts.begun])] = NONE
    past, owners = past[places[owners] != NONE], places[owners][places[owners] != NONE]
    starts, ends = (np.concatenate([columns.ops[name], columns.setups[name]])[owners] for name in ("start", "end"))
    past["start"], past["end"] = np.maximum(past["start"], starts), np.minimum(past["end"], np.minimum(ends, now))
    past, owners = past[past["start"] < past["end"]], owners[past["start"] < past["end"]]
    later_owners, later = ahead
    goes_on = {(later_owners[i], *later[["worker", "skill"]][i]): i for i in np.flatnonzero(later["start"] == now)}
    is_over = np.ones(len(past), bool)
    for i in np.flatnonzero(past["end"] == now).tolist():
        if (rest := goes_on.get((owners[i], *past[["worker", "skill"]][i]))) is not None:
            later["start"][rest], is_over[i] = past["start"][i], False
    return columns.with_stints(np.concatenate([owners[is_over], later_owners]), joined([past[is_over], later]))
