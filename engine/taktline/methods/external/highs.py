"""Hands a program to HiGHS."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray


def solve(
    tell: Callable[[object], None],
    columns: NDArray[Any],
    rows: NDArray[Any],
    entries: list[NDArray[Any]],
    options: dict[str, Any],
) -> None:
    """Tells the columns' values each time that it finds better, or False if there are none."""
    highs, model = highspy.Highs(), highspy.HighsLp()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses {value} for its option {name}")
    model.num_col_, model.num_row_ = columns.shape[1], rows.shape[1]
    model.col_lower_, model.col_upper_, model.col_cost_ = np.zeros(model.num_col_), columns[0], columns[1]
    model.integrality_ = [highspy.HighsVarType(int(is_whole)) for is_whole in columns[2]]
    model.row_lower_, model.row_upper_ = rows
    places, sums = np.unique(entries[1] * model.num_row_ + entries[0], return_inverse=True)
    values = np.bincount(sums, entries[2])
    in_column, in_row = np.divmod(places[values != 0], model.num_row_)
    model.a_matrix_.start_ = np.searchsorted(in_column, np.arange(model.num_col_ + 1))
    model.a_matrix_.index_, model.a_matrix_.value_ = in_row, values[values != 0]
    if highs.passModel(model) == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refuses the model")
    highs.cbMipImprovingSolution.subscribe(lambda event: tell(np.array(event.data_out.mip_solution)))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        tell(False)
    elif highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        tell(np.array(highs.getSolution().col_value))
