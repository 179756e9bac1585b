"""The repair's tuned numbers. Its effort is counted and not timed, so that the same events give the same schedule.

`python -m loadtests.solver.tune REPAIR.descent_work=5000,80000` compares other values with one of them.
"""

from typing import NamedTuple


class RepairEffort(NamedTuple):
    inserting: int = 20_000
    """In operations timed, for the ways of letting new work in."""
    dispatching: int = 4_000
    """In operations dispatched, but one dispatch at least."""
    descent_moves: int = 1_000
    descent_work: int = 8_000
    """In operations timed."""
    descent_focus: int = 60
    """With more operations concerned, the descent moves only those that the cost hangs on."""
    passes_for_pins: int = 24
    most_rescues: int = 50
    """Of lots that would pass a maximum wait."""
    noise: float = 0.25
    """Of a typical operation. After reports that shift nothing by more, the right shift stands."""


class FinishingEffort(NamedTuple):
    putting_back: int = 24_000
    late_orders: int = 4_000
    """In operations timed, after a repair."""
    after_a_search: int = 8
    """Times as much."""
    small_plant: int = 150
    """With no more operations, each that is disturbed is tried back in full, even if the plan's maker has done so."""
    hopeless: float = 3.0
    """With more, a trial ends once one order has lost the price of so many disturbances."""
    most_trials: int = 200
    trials_of_an_order: int = 12
    """Of gaps for late orders."""
    backward_passes: int = 6
    """For putting early work off to its planned start."""


class GraphRepairEffort(NamedTuple):
    work: int = 400_000
    work_of_an_operation: int = 50
    """In the graph's count, which is about one for each operation that it times."""
    insertions: int = 3
    """How often a new order is put in, at most, for the best of those ways."""
    inserted_lots: int = 12
    """It is less often where that would put in more lots than this."""
    clearings: int = 4
    sources: int = 4
    """The search opens with so many moves that each take out so many lots at which delays arise."""
    putting_back: int = 60_000
    """Of work."""


class CalmPrices(NamedTuple):
    """At a `calm` of 1."""

    delay: float = 0.02
    """In typical operations: disturbing one of nearness 1 costs as much as this delay of work that matters."""
    reach: float = 8.0
    """The channels that such a delay spreads to."""
    near: float = 2.0
    far: float = 0.5
    """The nearness of work that was planned for now, and for the distant future."""
    halfway: int = 86_400
    """In seconds from now: where it is midway between the two."""


class DispatchPreset(NamedTuple):
    """The first two are as in `DispatchParameters`."""

    patience: float
    setup_aversion: float
    delay: float | None
    """In typical operations. Work that is put off by more, or is disturbed anyway, may take another machine."""


class DispatchSettings(NamedTuple):
    stretch: float = 4.0
    """A new order is taken to need so many times as long as its work."""
    rush: float = 100.0
    """In typical operations: a rush order counts as planned for so long ago."""
    work_of_an_operation: int = 40
    """In operations timed. A dispatch that needs more is given up."""


class EjectionEffort(NamedTuple):
    margin: float = 3.0
    """As in `Chains`, in typical operations."""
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
GRAPH_REPAIR = GraphRepairEffort()
CALM = CalmPrices()
DISPATCH = DispatchSettings()
DISPATCH_PRESETS = (
    DispatchPreset(patience=1.0, setup_aversion=0.0, delay=None),
    DispatchPreset(patience=0.3, setup_aversion=0.0, delay=8.0),
    DispatchPreset(patience=0.1, setup_aversion=0.1, delay=4.0),
)
