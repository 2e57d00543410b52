"""Direct-form convolution of one signal with a pair of filters.

Vectors run along time, and the accumulators of a tile stay in registers. Every tile adds the taps in the
same order, so the result does not depend on how the signal is cut into blocks.
"""

from typing import Any

from heq_rt.engine.kernels.machine import advanced, kernel
from heq_rt.engine.kernels.vectors import WIDTH, load, multiply_add, splat, store
from heq_rt.engine.layout import ROW


@kernel
def _tile(signal: Any, taps: Any, length: int, rows: Any, vectors: int) -> None:
    """`vectors` is 1, 2 or 4. It is constant at each call, so the sums that are not stored compile to nothing."""
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = splat(0.0)
    for tap in range(length):
        a, b = splat(taps[2 * tap]), splat(taps[2 * tap + 1])
        x = load(signal, tap)
        a0, b0 = multiply_add(a, x, a0), multiply_add(b, x, b0)
        x = load(signal, tap + WIDTH)
        a1, b1 = multiply_add(a, x, a1), multiply_add(b, x, b1)
        x = load(signal, tap + 2 * WIDTH)
        a2, b2 = multiply_add(a, x, a2), multiply_add(b, x, b2)
        x = load(signal, tap + 3 * WIDTH)
        a3, b3 = multiply_add(a, x, a3), multiply_add(b, x, b3)
    _store_pair(rows, 0, a0, b0)
    if vectors > 1:
        _store_pair(rows, WIDTH, a1, b1)
    if vectors > 2:
        _store_pair(rows, 2 * WIDTH, a2, b2)
        _store_pair(rows, 3 * WIDTH, a3, b3)


@kernel
def _store_pair(rows: Any, at: int, first: Any, second: Any) -> None:
    store(rows, at, first)
    store(rows, ROW + at, second)


@kernel
def convolve_pair(signal: Any, taps: Any, length: int, rows: Any, count: int) -> None:
    """Fill `count` frames of two rows, and up to a tile more.

    `signal` starts `length - 1` samples before the first frame. `taps` holds both filters, interleaved
    and time-reversed.
    """
    done = 0
    while count - done > 2 * WIDTH:
        _tile(advanced(signal, done), taps, length, advanced(rows, done), 4)
        done += 4 * WIDTH
    if count - done > WIDTH:
        _tile(advanced(signal, done), taps, length, advanced(rows, done), 2)
    elif count > done:
        _tile(advanced(signal, done), taps, length, advanced(rows, done), 1)
