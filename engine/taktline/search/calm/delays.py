"""What a delay costs, by the tails."""

from taktline.jit.kernel import inlined
from taktline.search.calm.state import CalmState

_BROKEN_PROMISE = 1e6
"""Times the rate of any other delay."""


@inlined
def own_delay(calm: CalmState, op: int, end: int) -> float:
    """What it costs that an operation which is being put back ends then."""
    tail, status = calm.tails[op], calm.status[0]
    late = max(end - tail.own_free_end, 0) + _BROKEN_PROMISE * max(end - tail.own_firm_end, 0)
    return float(max(tail.own_rate, status.least_rate) * (status.haste * end + (1 - status.haste) * late))


@inlined
def harm_to(calm: CalmState, op: int, start: int) -> float:
    """What it costs that another operation can't start until then."""
    tail = calm.tails[op]
    return float(tail.rate * max(start - tail.free_start, 0) + broken_promise(calm, start - tail.firm_start))


@inlined
def broken_promise(calm: CalmState, seconds: int) -> float:
    return float(_BROKEN_PROMISE * calm.status[0].least_rate * max(seconds, 0))
