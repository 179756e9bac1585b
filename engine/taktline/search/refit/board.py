"""What a sweep works on: each channel's queue of operations that have yet to be placed."""

from typing import NamedTuple

from taktline.search.heap import push
from taktline.search.kernel import Ints, Table, inlined, kernel
from taktline.search.shop import NONE, Shop, record

AWAITED, THERE, PLACED = 0, 1, 2
"""An operation is awaited until the steps before it are placed."""

CARD = record("wish option ready start end held_until state listed searches waits key previous next")
"""An operation. It starts at `wish` at the earliest, and `start` and `end` are estimates until it is placed.
`held_until` is its end in the timed plan. One that is `listed` stands in the queue of its option's channel."""

QUEUE = record("free last first")
COPY = record("free channel first_hold")
HOLD = record("op next")
"""The holds on a copy by operations that have a firm bound are a chain, in order of time."""

OP_BITS = 21
LAST_TIME = 2**41


class Habits(NamedTuple):
    """Prices are in the units of the objective."""

    patience: int  # how long a channel waits for a lot that is late
    tolerance: int  # a harmless delay up to this is no trouble
    reach: int  # how many slots on each channel an operation that had one looks at
    work: int  # after this many slots, only an operation that must looks for another
    boldness: float  # what its own delay counts, against the one that it causes
    drift: float  # a second's delay, even if it is harmless
    makespan: float
    setup: float
    move: float
    machine_change: float


class Board(NamedTuple):
    habits: Habits
    cards: Table
    firm: Table  # leeways: to keep promises,
    due: Table  # to make no order cost more,
    harmless: Table  # and to keep the makespan too
    queues: Table
    copies: Table
    holds: Table
    heap: Ints
    work: Ints


@inlined
def look_again(board: Board, op: int, time: int) -> None:
    board.cards[op].key = time
    push(board.heap, time << OP_BITS | op)


@kernel
def enlist(shop: Shop, board: Board, op: int, previous: int) -> None:
    card = board.cards[op]
    queue = board.queues[shop.options[card.option].channel]
    card.listed, card.previous = True, previous
    if previous == NONE:
        card.next, queue.first = queue.first, op
    else:
        card.next, board.cards[previous].next = board.cards[previous].next, op
    if card.next != NONE:
        board.cards[card.next].previous = op


@kernel
def strike_off(shop: Shop, board: Board, op: int) -> None:
    card = board.cards[op]
    card.listed = False
    if card.previous == NONE:
        board.queues[shop.options[card.option].channel].first = card.next
    else:
        board.cards[card.previous].next = card.next
    if card.next != NONE:
        board.cards[card.next].previous = card.previous
