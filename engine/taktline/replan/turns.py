"""Moves some lots to earlier or later turns in a plan, and leaves the order of all else."""

import numpy as np

from taktline.replan.loosening import loosened
from taktline.replan.situation import Situation
from taktline.replan.workable_order import in_workable_order
from taktline.search.kernel import Ints, Table
from taktline.search.plan import Plan, new_plan


class Turns:
    """A task's turn is about when it was to start. `times` are those of `plan`, and `ops` all that may move."""

    def __init__(self, situation: Situation, plan: Plan, times: Table, ops: Ints) -> None:
        shop, before = situation.shop, situation.before
        self._shop, self._plan = shop, plan
        self._routes = shop.links[["before", "after"]][np.isin(shop.links["after"], ops)].tolist()
        self._lengths = np.where(shop.ops["started"], times["end"], before["end"]) - before["start"]
        planned = np.concatenate([np.where(before["kept"], before["start"], times["start"]), shop.setups["start"]])
        self._turns = np.zeros(len(planned), np.int64)
        self._turns[plan.tasks] = np.maximum.accumulate(planned[plan.tasks])

    def moved(self, ops: Ints, new_turns: Ints) -> Plan:
        """The steps after these operations come when their lot could be there, so that no machine waits for it."""
        shop, plan, turns = self._shop, self._plan, self._turns.copy()
        turns[ops] = np.maximum(new_turns, shop.ops["earliest"][ops])
        for earlier, later in self._routes:
            turns[later] = max(turns[later], turns[earlier] + self._lengths[earlier])
        tasks = in_workable_order(shop, plan.tasks[np.argsort(turns[plan.tasks], kind="stable")])
        return loosened(shop, new_plan(shop, tasks, plan), np.flatnonzero(turns != self._turns), drops_setups=True)
