"""A binary min-heap of numbered items, ordered by a tick and then by number. `heap[0]` is its size."""

from lastleg.planning.kernels.layout import Array
from lastleg.planning.kernels.runtime.compiler import kernel

_ITEM_BITS = 24


@kernel
def push(heap: Array, tick: int, item: int) -> None:
    key = (min(tick, 1 << 38) << _ITEM_BITS) | item
    heap[0] += 1
    slot = heap[0]
    while slot > 1 and heap[slot >> 1] > key:
        heap[slot] = heap[slot >> 1]
        slot >>= 1
    heap[slot] = key


@kernel
def pop(heap: Array) -> int:
    first, key = heap[1], heap[heap[0]]
    heap[0] -= 1
    slot = 1
    while 2 * slot <= heap[0]:
        child = 2 * slot
        if child < heap[0] and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= key:
            break
        heap[slot] = heap[child]
        slot = child
    heap[slot] = key
    return int(first & ((1 << _ITEM_BITS) - 1))


@kernel
def first_tick(heap: Array) -> int:
    return int(heap[1] >> _ITEM_BITS)
