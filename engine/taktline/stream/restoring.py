"""A state from a store, which an earlier release may have written."""

from taktline.model.live_problem import counts_for_nothing, with_cancellations, with_cancelled
from taktline.replan.state import State
from taktline.stream.watermarks import Watermarks
from taktline.v1 import Problem, Schedule


def restored(problem: Problem, schedule: Schedule, watermarks: Watermarks) -> State:
    """Those releases marked a cancelled order only by a weight of 0 and no due time."""
    marked = (order.id for order in problem.orders if counts_for_nothing(order) and not order.cancelled)
    called_off = {
        name for name in marked if (last := watermarks.get(("order", name))) and last.kind == "order_cancelled"
    }
    return State.of(with_cancellations(with_cancelled(problem, called_off), schedule, counts_for_nothing), schedule)
