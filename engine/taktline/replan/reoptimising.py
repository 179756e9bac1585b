"""Rounds with no events, in which a search's result takes the place of the live schedule."""

from taktline import columnar
from taktline.replan.rounds import Round
from taktline.replan.state import State
from taktline.v1 import Changes


def carried_over(state: State, found: Round) -> Round | None:
    """As `improved`, from what a search found before the latest events."""
    this, columns = Round(state, {}, state.now), found.after.columns
    if columns.floor.channel_names != state.columns.floor.channel_names:
        return None
    this.repair.follow(found.repair.best, columns)
    return if_changed(this)


def if_changed(this: Round) -> Round | None:
    if columnar.changes(this.before.columns, this.after.columns) == Changes() or _delays_a_rush_order(this):
        return None
    this.check()
    this.state_bound(this.after.schedule)
    return this


def _delays_a_rush_order(this: Round) -> bool:
    """A search keeps the starts and machines of its last steps, but a crew, a load or a carousel may lengthen them."""
    is_rush = [order.rush for order in this.before.problem.orders]
    return bool((this.after.columns.order_ends() > this.before.columns.order_ends())[is_rush].any())
