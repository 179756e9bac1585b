"""What a sweep works on: each channel's queue of operations that have yet to be placed."""

from typing import NamedTuple

from taktline.jit.arrays import Ints, Table
from taktline.jit.heap import push
from taktline.jit.kernel import inlined, kernel
from taktline.shop.tables import NONE, Shop, record

AWAITED, THERE, PLACED = 0, 1, 2
"""An operation is awaited until the steps before it are placed."""

NODE = record("target option ready start end held_until state is_queued searches waits key previous next")
"""An operation. It starts at `target` at the earliest, and `start` and `end` are estimates until it is placed.
`held_until` is its end in the timed plan. One that is `is_queued` stands in the queue of its option's channel."""

QUEUE = record("free last first")
COPY = record("free channel first_hold")
HOLD = record("op next")
"""The holds on a copy by operations that have a firm bound are a linked list, in order of time."""

OP_BITS = 21
LAST_TIME = 2**41


class SweepParameters(NamedTuple):
    """Prices are in the units of the objective."""

    patience: int  # how long a channel waits for a lot that is late
    tolerance: int  # a harmless delay up to this is no trouble
    reach: int  # how many slots on each channel an operation that had one looks at
    work: int  # after this many slots, only an operation that must looks for another
    own_delay_weight: float  # what its own delay counts, against the one that it causes
    delay_price: float  # a second's delay, even if it is harmless
    makespan: float
    setup: float
    move: float
    machine_change: float


class Sweep(NamedTuple):
    parameters: SweepParameters
    nodes: Table
    firm: Table  # latest times: to keep promises,
    due: Table  # to make no order cost more,
    harmless: Table  # and to keep the makespan too
    queues: Table
    copies: Table
    holds: Table
    heap: Ints
    work: Ints


@inlined
def look_again(sweep: Sweep, op: int, time: int) -> None:
    sweep.nodes[op].key = time
    push(sweep.heap, time << OP_BITS | op)


@kernel
def enqueue(shop: Shop, sweep: Sweep, op: int, previous: int) -> None:
    node = sweep.nodes[op]
    queue = sweep.queues[shop.options[node.option].channel]
    node.is_queued, node.previous = True, previous
    if previous == NONE:
        node.next, queue.first = queue.first, op
    else:
        node.next, sweep.nodes[previous].next = sweep.nodes[previous].next, op
    if node.next != NONE:
        sweep.nodes[node.next].previous = op


@kernel
def dequeue(shop: Shop, sweep: Sweep, op: int) -> None:
    node = sweep.nodes[op]
    node.is_queued = False
    if node.previous == NONE:
        sweep.queues[shop.options[node.option].channel].first = node.next
    else:
        sweep.nodes[node.previous].next = node.next
    if node.next != NONE:
        sweep.nodes[node.next].previous = node.previous
