"""Carries a schedule's columns over to other tables of the same plant, and to its orders' new routes."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from taktline.columnar.columns import ScheduleColumns, widened
from taktline.jit.arrays import Ints
from taktline.model.routes import identity
from taktline.shop.compiler.floor import Floor
from taktline.shop.compiler.recipes import Recipes
from taktline.shop.rows import copied
from taktline.shop.tables import NONE
from taktline.v1 import Order, Problem


def renumbered(columns: ScheduleColumns, floor: Floor) -> ScheduleColumns:
    """For a floor that has all that the columns name. Their steps are still rows of the old recipes."""
    old, ops, setups = columns.floor, copied(columns.ops), copied(columns.setups)
    channels = np.array([floor.channel(*name) if name[0] in floor.machines else NONE for name in old.channel_names])
    copies = np.array([*(floor.copy(*name) if name[0] in floor.tools else NONE for name in old.copy_names), NONE])
    families = np.array([*(floor.changeovers.families[name] for name in list(old.changeovers.families)), NONE])
    ops["channel"] = channels[ops["channel"]]
    setups["channel"] = channels[setups["channel"]]
    setups["copy"] = copies[setups["copy"]]
    setups["family"] = families[setups["family"]]
    columns = replace(columns, floor=floor, ops=ops, copies=copies[columns.copies], setups=setups)
    if len(columns.staffings) == 1:
        return columns
    people, (owners, stints) = floor.people, columns.stints()
    ops["crew"] = np.array([people.crew(crew) for crew in list(old.people.crews)])[ops["crew"]]
    stints["worker"] = np.array([people.workers.get(name, NONE) for name in old.people.worker_names])[stints["worker"]]
    stints["skill"] = np.array([people.skills[name] for name in list(old.people.skills)])[stints["skill"]]
    return columns.with_stints(owners, stints)


def rerouted(
    columns: ScheduleColumns, recipes: Recipes, problem: Problem, orders: Iterable[int], begun: Ints
) -> ScheduleColumns:
    """The operations of the orders at these places get the steps of these recipes that have their steps' ids.

    One whose step is gone gets a former step, and so does one that has `begun` with other tools.
    """
    rows = np.flatnonzero(np.isin(columns.ops["order"], list(orders)))
    ops, copies = copied(columns.ops), columns.copies.copy()
    kinds = np.column_stack([ops["order"][rows], ops["step"][rows], begun[rows]])
    kinds, members = np.unique(kinds, axis=0, return_inverse=True)
    steps, place, order = [], NONE, Order()
    for k, (owner, step, has_begun) in enumerate(kinds.tolist()):
        if owner != place:
            place, order = owner, problem.orders[owner]
            route = recipes.route(order)
        was = columns.recipes.definitions[step]
        new = route.rows.get(was.id)
        if new is None or (has_begun and identity(recipes.definitions[new]) != identity(was)):
            new = recipes.former_step(order.product, was)
        steps.append(new)
        if was.tools != recipes.definitions[new].tools:
            copies = _in_order_of_tools(copies, rows[members == k], recipes.tools_of(new), columns.floor)
    ops["step"][rows] = np.array(steps, np.int64)[members]
    columns = replace(columns, recipes=recipes, ops=ops, copies=copies)
    return columns.only(np.argsort(columns.keys, kind="stable"))


def _in_order_of_tools(copies: Ints, rows: Ints, tools: list[int], floor: Floor) -> Ints:
    """Each keeps the copies that it still needs, and has NONE for a tool that is new to it."""
    copies = widened(copies, len(tools))
    for row in rows.tolist():
        held = {floor.tools[floor.copy_names[copy][0]]: copy for copy in copies[row].tolist() if copy != NONE}
        copies[row] = [held.get(tool, NONE) for tool in tools] + [NONE] * (copies.shape[1] - len(tools))
    return copies
