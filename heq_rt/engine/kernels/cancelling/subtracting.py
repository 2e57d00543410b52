"""The feedback canceller: input − Σ_n F̂_n ∗ what loudspeaker n was really sent."""

from typing import Any

import numba

from heq_rt.engine.canceller import ORDER, SHAPES
from heq_rt.engine.kernels.cancelling.flipping import flipped
from heq_rt.engine.kernels.cancelling.regressors import filter_by_shapes
from heq_rt.engine.kernels.cancelling.round_trip import follow_round_trip
from heq_rt.engine.kernels.cancelling.tracking import end_step, learn
from heq_rt.engine.kernels.control import loop_of
from heq_rt.engine.kernels.primitives.machine import OPTIONS, floats_at, kernel
from heq_rt.engine.kernels.primitives.structs import belief_at, canceller_at, ear_at, state_at, tracker_at
from heq_rt.engine.kernels.primitives.sums import add_sliding, append, clear
from heq_rt.engine.kernels.protection.input_check import CLIPPED, LARGEST_INPUT, SMALLEST_INPUT
from heq_rt.engine.kernels.protection.limiter import sent_at

_SEARCH_EVERY = 2  # steps. A howl needs a few trips to grow, and the search is dear


@kernel
def _subtract(state: Any, ear: Any, canceller: Any, now: int, count: int) -> None:
    expected, size = floats_at(canceller.scratch, 0), state.history_size
    clear(expected, count)
    for speaker in range(ear.loudspeaker_count):
        sent = sent_at(state, ear, speaker, now - canceller.lag - canceller.length + 1)
        taps = floats_at(canceller.taps, speaker * canceller.length)
        add_sliding(expected, count, sent, taps, canceller.length)
    next_sample, taken = now + -now % canceller.stride, 0
    if canceller.tracker:
        samples = (now + count - next_sample + canceller.stride - 1) // canceller.stride
        filter_by_shapes(state, ear, canceller, next_sample, samples)
    for at in range(count):
        frame = now + at
        heard = floats_at(ear.history, frame & (size - 1))[0]
        # A lost block or a dead input holds no feedback, and subtracting some would make a loop inside heq.
        lost = heard == 0 and floats_at(canceller.heard, (frame - 1) & (canceller.ring_size - 1))[0] == 0
        append(canceller.heard, canceller.ring_size, frame, heard)
        append(canceller.expected, canceller.ring_size, frame, expected[at])
        residual = heard - expected[at]
        if lost or not SMALLEST_INPUT < abs(residual) < LARGEST_INPUT:
            residual = 0
        if canceller.tracker:
            tracker, belief = tracker_at(canceller.tracker, 0), belief_at(canceller.belief, 0)
            if lost or abs(heard) >= CLIPPED:
                tracker.spoilt = max(tracker.spoilt, ORDER + 2)
            if frame == next_sample:
                learn(tracker, belief, floats_at(tracker.upcoming, taken * SHAPES), residual, frame)
                next_sample, taken = frame + canceller.stride, taken + 1
            residual = flipped(tracker, belief, residual, frame, canceller.stride)
        append(ear.history, size, frame, residual)


@numba.cfunc(numba.intc(numba.int64, numba.int64, numba.int64, numba.int64), **OPTIONS)
def cancel(state_address: int, index: int, address: int, count: int) -> int:
    """On the newest `count` frames of an ear's history. They end within a step, and are no more than the lag."""
    state = state_at(state_address, 0)
    ear, canceller, end = ear_at(state.ears, index), canceller_at(address, 0), state.frames + count
    _subtract(state, ear, canceller, state.frames, count)
    if end % (_SEARCH_EVERY * canceller.step) == 0:
        follow_round_trip(state, canceller, end)
    if end % canceller.step == 0 and canceller.tracker:
        end_step(ear, canceller, loop_of(state, index))
    return 0
