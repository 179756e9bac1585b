"""The tuned numbers of the calm search."""

from typing import NamedTuple


class CalmMoves(NamedTuple):
    """Numbers below 1 are chances, unless they say otherwise."""

    recreates: float = 0.08
    """That a move takes lots out. Otherwise it moves one operation, or is one of graph annealing's."""
    puts_back: float = 0.15
    """That a move begins with a disturbed operation. Otherwise it begins on a critical path."""
    off_path: float = 0.1
    """That it begins anywhere instead, which can save setups. A repair has no such moves."""
    relocates: float = 0.4
    """That an operation there takes its cheapest other slot. Otherwise it makes one of graph annealing's moves."""
    own_order: float = 0.05
    """That the costly order's own lots are taken out."""
    at_the_source: float = 0.4
    """That the lots are taken where a delay arises on a path, each after the last is out and the rest timed."""
    most_sources: int = 3
    where_it_grows: float = 0.6
    """That such a lot is drawn by how much the delay grows at it. Otherwise it is the first that is delayed."""
    another_lot: float = 0.15
    """That a neighbour's lot is taken out too."""
    whole_lot: float = 0.1
    """That a lot is taken out from its first step, and not from the step that was drawn."""
    least_haste: float = 1e-5
    most_haste: float = 0.003
    """A step's wait costs a share of its lot's rate even while the lot has time to spare: one between these."""
    push: float = 2.0
    """Putting off the next operation without harm costs so many times that share."""
    sunk: float = 0.6
    """This share of the harm that a lot's earlier step does is not counted again, as the same orders bear it."""
    noise: float = 0.3
    """By this share the harm is blurred."""
    most_harm: float = 0.15
    """In typical operations of a lot that matters: a small move is given up once one of its delays costs so much."""
    refresh: int = 500
    """The work for each operation, after which the latest starts that show this are worked out again."""


class CalmCooling(NamedTuple):
    warmest: float = 2.0
    """In prices of a disturbance. Any warmer, and work that gains nothing drifts out of its turn."""
    round_work: int = 40_000
    """For each operation: the work after which it has cooled, and begins again from its best plan."""
    nearly_free: float = 0.005
    """In typical operations of a lot that matters. Below this price, every other worker anneals as for a new plan."""


CALM_MOVES = CalmMoves()
CALM_COOLING = CalmCooling()
