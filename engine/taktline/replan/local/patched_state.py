"""A state as the few rows in which it differs from an earlier one."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from taktline.checker import LocalCheck
from taktline.columnar import ScheduleColumns
from taktline.jit.arrays import Table
from taktline.replan.local.timelines import Neighbours, ReportDeadlines
from taktline.replan.state import State
from taktline.shop.rows import copied
from taktline.v1 import Problem

Entry = tuple[int, ...]


class PatchedState(State):
    """Its problem, columns and messages are made only if someone reads them. It has its base's late orders."""

    def __init__(
        self, neighbours: Neighbours, now: int, patches: Mapping[int, Entry], deadlines: ReportDeadlines
    ) -> None:
        base = neighbours.state
        super().__init__(base.problem, now, None, read_cache=base.read_cache)
        self.neighbours, self.patches, self.deadlines = neighbours, patches, deadlines
        self.local_check: LocalCheck | None = None
        """Set if the checker has accepted it by what changed."""

    @property
    def base(self) -> State:
        return self.neighbours.state

    @property
    def problem_changes(self) -> Problem:
        """The fields in which its problem may differ from the base's."""
        changes = Problem()
        if self.base.problem.policy.reports_progress:
            changes.record_time.FromSeconds(self.now or 0)
        return changes

    @cached_property
    def problem(self) -> Problem:
        problem = copy.deepcopy(self.base.problem)
        problem.MergeFrom(self.problem_changes)
        return problem

    @cached_property
    def columns(self) -> ScheduleColumns:
        columns = self.base.columns
        if not self.patches:
            return columns
        ops = copied(columns.ops)
        ops[list(self.patches)] = np.array(list(self.patches.values()), ops.dtype)
        return replace(columns, ops=ops)

    def entries(self, rows: Sequence[int]) -> Table:
        entries = super().entries(rows)
        for i, row in enumerate(rows) if self.patches else ():
            if row in self.patches:
                entries[i] = self.patches[row]
        return entries

    @cached_property
    def late_orders(self) -> frozenset[str]:
        return self.base.late_orders
