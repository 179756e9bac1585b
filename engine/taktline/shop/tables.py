"""A problem as flat tables, which is all that kernels see of it.

Times are whole seconds from the problem's start. Ids are row numbers, NONE where there is none, and
a `first_x` and `last_x` are a half-open range of rows.
"""

from typing import Any, NamedTuple

import numpy as np

from taktline.jit.arrays import Ints, Table
from taktline.shop.features import Features

NONE = -1
FOREVER = 2**42
CHANGEOVER, MOUNT, UNMOUNT = 1, 2, 3
NO_CREW = 0


def record(whole: str, real: str = "") -> np.dtype[Any]:
    """A row of whole and real numbers with these names."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


STEP = record(
    """
    family max_run min_wait max_wait uninterruptible feeder part transfer overlaps first_use last_use
    first_tool last_tool fitted_tools
    """
)
"""A product's step. Its tools are rows of `Shop.step_tools`, the fitted ones first.

`transfer` is its transfer quantity or 0, and `overlaps` says that it is at either end of an overlap.
"""

USE = record("material amount")
"""What a step takes for a quantity of 1. Each material has a unit of its own, in which its amounts are whole."""

OPERATION = record(
    """
    step lot first_link last_link first_option last_option first_hold earliest latest started
    first_follower last_follower tail tied
    frozen_machine planned_start planned_machine first_setup resumes
    channel left ended departure made strayed
    """,
    "nearness",
)
"""A step of a lot. A lot's operations are adjacent, each after those that it waits for.

earliest, latest: bounds on its start, from its release and from the frozen horizon.
first_hold: its first row in the tables that name a copy for each of its tools.
started: it began before now, at `earliest`.
tail: the least time that its lot needs after it.
tied: a maximum wait, a finite buffer or a line can tie it to the operation before it in its lot.
planned_start, planned_machine: as in the schedule before, or NONE.
nearness: what it counts if it is disturbed, which is more the sooner it was planned. 0 if it is new or has started.
first_setup: the first task among the planned setups that prepares for it, or NONE.
resumes: it was paused, so it has its material and waits for no other order.

Of one that has started:
channel: where it runs. left: the working time that it needs from now, or 0 if it `ended`.
departure: when it left its machine, if that was before now, or NONE. made: what it puts in stock when it leaves.
strayed: reports have it where its lot can no longer keep to its line.
"""

LINK = record("before after stocked parked_center parked_since")
"""One operation waits for another, or, if `stocked`, for the part that the other makes.

A lot that set off before now for a finite buffer is parked there: it can't be held back any more.
"""

OPTION = record("channel length column row repeat")
"""A channel that can run an operation. The changeover to it is `changeovers[row of the option before + column]`,
and `repeat` within its family."""

OPTION_RULES = record("crew most")
"""An option's crew, and the largest lot that its machine's capacity lets it take."""

HEAD = record("left ended")
"""Of an overlap whose earlier step has started: the work that its first units need from now, or when they `ended`."""

RATE = record("fixed_nanos unit_nanos numerator denominator")
"""An option's exact length for any quantity. A unit takes `unit_nanos` and a fraction of a nanosecond."""

CHANNEL = record(
    """
    machine center first_window last_window pace renewal line stage
    carousel first_channel last_channel percent initial_family initial_row initial_run initially_set_up
    setup_crew capacity outside
    """
)
"""One with no windows is always open; `pace` is the mean time between them.
`first_channel` to `last_channel` are its machine's, and `percent` is the share of its full pace at which it runs.
`capacity` is its batch capacity or 0, in the unit of `Shop.step_loads`.
The initial state is what all the work that has started leaves behind."""

WINDOW = record("start end worked")
"""A stretch of working time, and the working time before it."""

CENTER = record("capacity first_place feeder_space")
TOOL = record("first_copy last_copy mount unmount")
COPY = record("channel back_at first_outage last_outage")
"""Where a tool copy is mounted at first, or NONE, when it is back in service, and its outages after that."""
OUTAGE = record("start end")

WORKER = record("first_window last_window pace first_reservation last_reservation")
"""Their windows are as a channel's. Their reservations are rows of `Shop.reservations`."""
CREW = record("first_place last_place")
"""Its places are rows of `Shop.crew_skills`. NO_CREW has none."""
SKILL = record("first_worker last_worker")
"""Those who have it are rows of `Shop.skilled`, the least sought after first."""
PLANNED_STINT = record("task crew worker skill start end")
"""What is left of a stint of the schedule before."""

MATERIAL = record("first_supply last_supply first_output last_output level")
"""Its outputs are room for each lot that makes it. `level` is below 0 where work took more than was there."""
SUPPLY = record("time amount")
"""A receipt that is still to come, or the shortage. A material's are in order of time."""

FEEDER = record("space count")

LOT = record("order first_op last_op first_final size min_size max_size makes output")
"""Its end is among the operations from `first_final`. One whose size the search chooses has a `min_size`.

It adds `output` for each of its quantity to the material that it `makes`, if that is not NONE.
"""

ORDER = record("first_lot last_lot release due first_earlier last_earlier", "weight urgency unit")
"""`due` is FOREVER if there is none. `urgency` is what each second until its end costs, for a rush order.

It comes after the orders in its rows of `Shop.earlier_orders`. `unit` is what a quantity of 1 is of its product's unit.
"""

SETUP = record("kind channel start length family copy owner begun")
"""A setup of the schedule before that has yet to end, with the operation that it prepares for.
One that has begun needs `length` from now."""


class Weights(NamedTuple):
    makespan: float
    max_lateness: float
    tardiness: float
    unit_tardiness: float
    late_orders: float
    flow_time: float
    setup_time: float
    processing_time: float
    start_shift: float
    machine_changes: float
    disturbance: float = 0.0  # no term of the objective: a repair or a reoptimisation sets it


class Shop(NamedTuple):
    """A task is an operation or, numbered after them, one of `setups`."""

    features: Features  # kernels skip the rules that the shop doesn't use
    weights: Weights
    now: int
    horizon: int
    ops: Table
    steps: Table
    links: Table
    followers: Ints  # rows of `links`, grouped by the operation before
    parked: Ints  # rows of `links`
    options: Table
    rates: Table  # beside `options`, if there are free lots or overlaps
    lots: Table
    orders: Table
    channels: Table
    windows: Table
    centers: Table
    transports: Ints  # by work centre and work centre
    changeovers: Ints
    tools: Table
    step_tools: Ints
    copy_tools: Ints
    copies: Table
    planned_copies: Ints  # by hold
    feeders: Table
    first_deliveries: Ints  # by part, and one more: room for each operation that makes it
    stock: Ints  # by part, at first; below 0 where more was taken than has left its machine
    setups: Table
    margin: int  # by which just in time has an order end before it is due
    option_rules: Table  # beside `options`, if there are crews or loads
    step_loads: Ints  # by step, for a quantity of 1, if there are loads
    heads: Table  # beside `links`, if there are overlaps
    outages: Table
    workers: Table
    crews: Table
    crew_skills: Ints
    skills: Table
    skilled: Ints
    planned_stints: Table  # by task and start
    first_planned_stints: Ints  # by task, and one more, if there are any
    reservations: Ints  # rows of `planned_stints`, by worker and start
    materials: Table
    uses: Table
    supplies: Table
    earlier_orders: Ints
