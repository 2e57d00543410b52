"""What stands between a fault and the ear: the input check, the limiter and the howl guard."""

from typing import Any

import numpy as np

from heq_rt.engine.kernels.machine import advanced, field, floats_at, kernel, store_release
from heq_rt.engine.kernels.vectors import (
    WIDTH,
    count_beyond,
    first_lanes,
    largest_lane,
    load,
    running_peak,
    splat,
    store,
    zero_outside,
)
from heq_rt.engine.layout import LONG_AGO, ROW

# Between these, with the limits on taps and gain, no product is denormal (slow) or overflows.
_SMALLEST_INPUT, _LARGEST_INPUT = 1e-20, 1e15
_NEAR_CEILING = 0.7
_ONE = np.float32(1)


@kernel
def take_input(state: Any, ear: Any, source: Any, now: int, count: int) -> None:
    """Append the microphone to the history. NaN, infinity and absurd values become 0 and are counted."""
    stride, size = state.inputs, state.history_size
    history, microphone = floats_at(ear.history, now & (size - 1)), advanced(source, ear.microphone)
    contiguous = count & -WIDTH if stride == 1 else 0
    for frame in range(contiguous, count):
        history[frame] = microphone[frame * stride]
    peak, invalid = splat(ear.input_peak), 0
    for at in range(0, count, WIDTH):
        x = load(microphone, at) if at < contiguous else first_lanes(load(history, at), count - at)
        invalid += count_beyond(x, splat(_LARGEST_INPUT))
        x = zero_outside(x, splat(_SMALLEST_INPUT), splat(_LARGEST_INPUT))
        peak = running_peak(peak, x)
        store(history, at, x)
        store(history, size + at, x)
    ear.input_peak = largest_lane(peak)
    ear.invalid_samples += invalid


@kernel
def peak_of(ear: Any, rows: Any, count: int) -> float:
    peak = splat(0.0)
    for row in range(ear.loudspeaker_count):
        for at in range(0, count, WIDTH):
            peak = running_peak(peak, first_lanes(load(rows, ROW * row + at), count - at))
    return largest_lane(peak)


@kernel
def clamp(value: Any, ceiling: Any) -> Any:
    return (
        value if abs(value) <= ceiling else ceiling if value > 0 else -ceiling if value < 0 else np.float32(0)
    )


@kernel
def limit(state: Any, ear: Any, rows: Any, count: int) -> None:
    """Instant attack, so no look-ahead. One gain serves all of an ear's loudspeakers, since their signals
    partly cancel and separate gains would undo that."""
    ceiling, gain = state.ceiling, ear.limiter_gain
    for frame in range(count):
        peak = np.float32(0)
        for row in range(ear.loudspeaker_count):
            peak = max(peak, abs(rows[ROW * row + frame]))
        released = gain + (_ONE - gain) * state.release
        # Exactly 1 in the end, so that the limiter is bit-transparent again.
        gain = _ONE if released == gain or released > 0.9999 else released
        if peak * gain > ceiling:
            gain = ceiling / peak
        if gain < _ONE:
            ear.limited_frames += 1
            ear.lowest_limiter_gain = min(ear.lowest_limiter_gain, gain)
        for row in range(ear.loudspeaker_count):
            rows[ROW * row + frame] = clamp(rows[ROW * row + frame] * gain, ceiling)
    ear.limiter_gain = gain


@kernel
def watch_for_howl(state: Any, ear: Any, index: int, peak: float, now: int, count: int) -> None:
    """A howl keeps returning to the ceiling and never leaves its neighbourhood. A burst ends, and speech pauses.

    `peak` is taken before the limiter.
    """
    if peak < _NEAR_CEILING * state.ceiling:
        return
    if now - ear.last_near > state.howl_near_gap:
        ear.last_over = LONG_AGO
    ear.last_near = now + count
    if peak <= state.ceiling:
        return
    if now - ear.last_over > state.howl_over_gap:
        ear.howl_start = now
    ear.last_over = now + count
    if now + count - ear.howl_start >= state.howl_length:
        ear.last_over = LONG_AGO
        state.howl_ear = index
        store_release(field(state, "howls"), state.howls + 1)
