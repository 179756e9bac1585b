"""Binary heaps of whole numbers, each in an array that begins with its size."""

import numpy as np

from taktline.jit.arrays import Ints
from taktline.jit.kernel import kernel


@kernel
def push(heap: Ints, value: int) -> None:
    """Add to a heap."""
    heap[0] += 1
    hole = heap[0]
    while hole > 1 and heap[hole >> 1] > value:
        heap[hole] = heap[hole >> 1]
        hole >>= 1
    heap[hole] = value


@kernel
def pop(heap: Ints) -> int:
    """Take the least from a heap."""
    least, value = heap[1], heap[heap[0]]
    heap[0] -= 1
    hole = 1
    while 2 * hole <= heap[0]:
        child = 2 * hole + (heap[2 * hole + 1] < heap[2 * hole])
        if heap[child] >= value:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = value
    return int(np.int64(least))
