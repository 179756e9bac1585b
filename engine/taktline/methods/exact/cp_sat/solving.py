"""Builds the model, and hands it to CP-SAT."""

from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from taktline.jit.arrays import Table
from taktline.methods.exact.cp_sat.changeovers import change_over
from taktline.methods.exact.cp_sat.flow import FlowConstraints
from taktline.methods.exact.cp_sat.frame import Frame
from taktline.methods.exact.cp_sat.hours import take_time
from taktline.methods.exact.cp_sat.objective import horizon_of, minimise
from taktline.methods.exact.cp_sat.supplies import hold_tools, keep_stocks, place_feeders
from taktline.shop.tables import Shop

Tell = Callable[[object], None]


def solve(tell: Tell, shop: Shop, times: Table, cost: float, parameters: dict[str, Any]) -> None:
    """Tells each better schedule, as starts, options and leaving times, and each better bound."""
    horizon, is_enough = horizon_of(shop, times, cost)
    frame, solver = Frame(shop, times, horizon), cp_model.CpSolver()
    setups = change_over(frame, take_time(frame))
    FlowConstraints(frame)
    for rule in (hold_tools, keep_stocks, place_feeders):
        rule(frame)
    for intervals in frame.on_channel.values():
        frame.model.add_no_overlap(intervals)
    factor, offset = minimise(frame, setups)

    def tell_bound(bound: float) -> None:
        if frame.is_whole and is_enough:
            tell(float(bound * factor + offset))

    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    solver.best_bound_callback = tell_bound
    status = solver.solve(frame.model, _SolutionReporter(frame, tell))
    if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise RuntimeError(
            f"a bug in Taktline made a model that is {solver.status_name(status)}: {frame.model.validate()}"
        )
    if status != cp_model.UNKNOWN:
        tell_bound(solver.best_objective_bound)


class _SolutionReporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, frame: Frame, tell: Tell) -> None:
        super().__init__()
        self._tell = tell
        self._starts, self._leaves = ([time.var.index for time in times] for times in (frame.starts, frame.leaves))
        self._options = np.array([(row, taken.var.index) for own in frame.options for row, taken in own.values()])

    def on_solution_callback(self) -> None:
        values = np.array(self.response_proto.solution)
        self._tell((values[self._starts], self._options[values[self._options[:, 1]] == 1, 0], values[self._leaves]))
