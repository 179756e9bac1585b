"""The repair's tuned numbers. Its effort is counted and not timed, so that the same events give the same schedule.

`python -m loadtests.solver.tune REPAIR.swept_operations=2000,9000` compares other values with one of them.
"""

from typing import NamedTuple


class RepairEffort(NamedTuple):
    swept_operations: int = 4_500
    """A repair has as many reinsertion sweeps as take this many operations in all, and two at least."""
    large_plant: int = 10_000
    """With more operations waiting it has one."""
    slots: int = 30_000
    """Once a sweep has looked at so many slots, only an operation that must looks for another."""
    insertions_of_a_sweep: int = 4
    """The ways of inserting new work that are tried, for each sweep that the repair may have."""
    small_plant: int = 400
    """With no more operations waiting, the repair ends with a descent."""
    descent_moves: int = 1_000
    descent_work: int = 50_000
    """In operations timed."""
    most_rescues: int = 50
    """Of lots that would pass a maximum wait."""
    noise: float = 0.25
    """Of a typical operation. After reports that shift nothing by more, the right shift stands."""
    hoped_gain: float = 4.0
    """In typical operations: how much sooner work aims to be at least, when time has been freed."""


class FinishingEffort(NamedTuple):
    putting_back: int = 60_000
    late_orders: int = 8_000
    """In operations timed, after a repair."""
    after_a_search: int = 8
    """Times as much."""
    small_plant: int = 150
    """With no more operations, each that is disturbed is tried back even if the plan's maker has done so."""
    most_trials: int = 200
    trials_of_an_order: int = 12
    """Of gaps for late orders."""
    backward_passes: int = 6
    """For putting early work off to its planned start."""


class CalmPrices(NamedTuple):
    """At a `calm` of 1."""

    delay: float = 0.03
    """In typical operations: disturbing one of nearness 1 costs as much as this delay of work that matters."""
    reach: float = 8.0
    """The channels that such a delay spreads to."""
    near: float = 2.0
    far: float = 0.5
    """The nearness of work that was planned for now, and for the distant future."""
    halfway: int = 86_400
    """In seconds from now: where it is midway between the two."""


class ReinsertionPreset(NamedTuple):
    """A sweep's parameters. Times are in typical operations, and prices are shares of a second's delay of a lot."""

    patience: float
    own_delay_weight: float
    delay_price: float
    setup: float
    reach: int


class DispatchPreset(NamedTuple):
    """As in `DispatchParameters`."""

    patience: float
    setup_aversion: float


class RedispatchPreset(NamedTuple):
    """`due_share` is that of an order's due time in a priority, and the rest is the operation's planned start."""

    patience: float
    setup_aversion: float
    due_share: float
    chooses_again: bool
    """The work that the events touched may take other machines and crews."""


class EjectionEffort(NamedTuple):
    margins: tuple[float, ...] = (3.0, 1e6, 12.0)
    """As in `Chains`, in typical operations, one for each sweep. With the greatest, work only takes gaps."""
    slack_share: float = 0.5
    """Of the time that an operation could wait if its lot had the shop to itself: after that it is needed."""
    machine_change: float = 0.5
    pause: float = 0.5
    """As in `Chains`, in typical operations."""
    work: int = 20_000
    work_of_an_operation: int = 30
    """In operations timed, for one sweep."""


class HoldingEffort(NamedTuple):
    passes: int = 30
    """Backward passes."""
    spares: tuple[float, ...] = (1.0, 4.0, 10.0, 25.0)
    """In typical operations: how much sooner than need be new work looks for gaps, tried in turn."""
    leeway: float = 8.0
    """In typical operations: by how much more than the margin held work may come forward for a late order."""


REPAIR = RepairEffort()
FINISHING = FinishingEffort()
JUST_IN_TIME = HoldingEffort()
EJECTION = EjectionEffort()
CALM = CalmPrices()
REINSERTION_PRESETS = (
    ReinsertionPreset(patience=2, own_delay_weight=0.6, delay_price=0.016, setup=0.05, reach=8),
    ReinsertionPreset(patience=4, own_delay_weight=0.1, delay_price=0.12, setup=0.9, reach=4),
    ReinsertionPreset(patience=2, own_delay_weight=2, delay_price=0.013, setup=5, reach=8),
    ReinsertionPreset(patience=1, own_delay_weight=0.12, delay_price=0.001, setup=0.7, reach=16),
    ReinsertionPreset(patience=4, own_delay_weight=7, delay_price=0.04, setup=0.3, reach=8),
    ReinsertionPreset(patience=1000, own_delay_weight=0.3, delay_price=0.02, setup=1, reach=8),
)
"""Picked from 120 by what they gained in simulations. The best come first, as a large plant has time for few."""
DISPATCH_PRESETS = (
    DispatchPreset(patience=0.02, setup_aversion=0.05),
    DispatchPreset(patience=0.001, setup_aversion=1.0),
)
"""For dispatching all that is not promised again, after a rush order."""

REDISPATCH_PRESETS = (
    RedispatchPreset(patience=0.1, setup_aversion=0.0, due_share=0.0, chooses_again=False),
    RedispatchPreset(patience=0.05, setup_aversion=0.5, due_share=0.5, chooses_again=True),
)
"""For dispatching again in about the planned order, where work waits for people or material."""
