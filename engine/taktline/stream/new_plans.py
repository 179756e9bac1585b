"""The two ways in which a live plant's schedule changes without an event."""

from taktline.replan.changes import diff, gain
from taktline.replan.reoptimising import carried_over
from taktline.replan.rounds import Round
from taktline.replan.state import State
from taktline.stream.archive import archive, ended_before
from taktline.stream.deliveries import lateness_changes
from taktline.stream.stream import Outcome, Stream
from taktline.stream.sunk_cost import sunk_cost
from taktline.stream.watermarks import Watermarks
from taktline.v1 import HistoryEntry, Schedule, ScheduleUpdate

MIN_GAIN = 0.001


def adopted(stream: Stream, found: Round, min_gain: float) -> Outcome | None:
    """What a search found, carried over to the stream's state if it began at an earlier one.

    Either has paid for what it disturbs. None unless it also wins more than `min_gain` as a share of the objective,
    less what is past.
    """
    state = stream.state
    if not (this := found if found.before is state else carried_over(state, found)):
        return None
    won, objective = gain(state.problem, state.schedule, this.after.schedule), state.schedule.metrics.objective
    if won <= min_gain * min(abs(objective), abs(objective - sunk_cost(state))):
        return None
    outcome = stream.improved(this).outcome()
    outcome.update.gain = won
    return outcome


def replaced(before: State | None, after: State) -> Outcome:
    """A fresh plan in place of the live one, whose finished orders go to the history unless the new one has them."""
    history = list[HistoryEntry]()
    if before and before.now is not None:
        names, again = before.columns.orders, {order.id for order in after.problem.orders}
        finished = [place for place in ended_before(before, before.now + 1) if names[place] not in again]
        history = archive(before, finished, before.now).entries
    archived = list(dict.fromkeys(entry.order.id for entry in history if entry.HasField("order")))
    late, recovered = lateness_changes(before, after, archived)
    update = ScheduleUpdate(
        changes=diff(before.schedule if before else Schedule(), after.schedule),
        late_orders=late,
        recovered_orders=recovered,
        archived_orders=archived,
        notices=after.notices,
    )
    return Outcome(after, Watermarks(), update, history)
