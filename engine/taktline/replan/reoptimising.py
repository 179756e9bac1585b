"""Rounds with no events, in which a search's result takes the place of the live schedule."""

from taktline import columnar
from taktline.replan.rounds import Round
from taktline.replan.state import State
from taktline.v1 import Changes


def carried_over(state: State, found: State) -> Round | None:
    """As `improved`, from what a search found before the latest events."""
    this, columns = Round(state, {}, state.now), found.columns
    if columns.floor.channel_names != state.columns.floor.channel_names:
        return None
    this.repair.follow(columns)
    return if_changed(this)


def if_changed(this: Round) -> Round | None:
    if columnar.changes(this.before.columns, this.after.columns) == Changes():
        return None
    this.check()
    this.state_bound(this.after.schedule)
    return this
