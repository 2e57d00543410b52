"""What is measured of an ear's sound after each hop. Nothing here decides.

Levels are those of the differences between the input's samples, after the canceller. That plays down the bass of
speech and music, under which a howl would hide.
"""

from typing import Any

import numba
import numpy as np

from heq_rt.engine.kernels.primitives.machine import advanced, floats_at, kernel
from heq_rt.engine.kernels.primitives.routines import routine
from heq_rt.engine.kernels.primitives.sums import append, clear, correlate, dot, square_root, sum_of_lanes
from heq_rt.engine.kernels.primitives.vectors import WIDTH, floats, load, multiply_add, splat
from heq_rt.engine.layout import EAR, STATE
from heq_rt.engine.supervisor import LAGS, LEVELS, SAMPLES, SOUND, SUPERVISOR
from heq_rt.engine.tuning import howls as tuning

_SMALLEST, _LARGEST = np.float32(1e-6), np.float32(1000)  # so that no product is denormal or overflows
_SILENCE = 1e-12  # of a level. No microphone is that quiet
_TINY = 1e-30
_SKIP = 4  # a correlation over every fourth sample is sure enough. Each hop takes other ones


@kernel
def _mean_level(sound: Any, end: int, hops: int) -> float:
    total = 0.0
    for hop in range(end - hops, end):
        total += sound.levels[hop & (LEVELS - 1)]
    return total / hops


@kernel
def _energies(signal: Any, count: int, gap: int) -> tuple[float, float]:
    """Of the first differences between samples that are `gap` apart, and of the second ones."""
    firsts = seconds = splat(0.0)
    for at in range(0, count, WIDTH):
        first = load(signal, at) - load(signal, at - gap)
        second = first - (load(signal, at - gap) - load(signal, at - 2 * gap))
        firsts, seconds = multiply_add(first, first, firsts), multiply_add(second, second, seconds)
    return sum_of_lanes(firsts), sum_of_lanes(seconds)


@routine(SUPERVISOR, SOUND, floats, numba.float32, numba.int64, numba.int64)
def _measure_repetition(
    supervisor: Any, sound: Any, signal: Any, scale: float, loop_length: int, now: int
) -> None:
    """How well the second differences match their own past, in the best half millisecond of lags.

    A howl of many pitches still repeats itself after each trip round the loop. `scale` brings each hop to unit power,
    so that a loud sound is forgotten as soon as a weak one.
    """
    stride, gap, start = supervisor.stride, supervisor.gap, now - supervisor.hop
    first, end = (start // stride) & -(2 * _SKIP), (now // stride) & -(2 * _SKIP)
    for index in range(first, end):
        at = advanced(signal, index * stride - start - 2 * gap)
        second = scale * ((at[0] - at[gap]) - (at[gap] - at[2 * gap]))
        append(sound.samples, SAMPLES, index, second if _SMALLEST < abs(second) < _LARGEST else np.float32(0))
    longest = min(max(loop_length // stride + LAGS // 2, tuning.SHORTEST_LAG + LAGS), SAMPLES // 2)
    past = floats_at(sound.samples, ((first - longest) & (SAMPLES - 1)) + now // supervisor.hop % _SKIP)
    products, share = floats_at(sound.products, 0), supervisor.hop_seconds / tuning.REPETITION_MEMORY
    correlate(products, LAGS, 1 - share, advanced(past, longest), past, end - first, _SKIP)

    best, group = 0.0, tuning.LAGS_AVERAGED
    for lag in range(0, LAGS, group):
        best = max(best, dot(advanced(products, lag), advanced(products, lag), group))
    remembered = supervisor.hop / (stride * _SKIP * share)
    sound.repetition = min(square_root(2 * best / group) / remembered, 1)  # a cosine's mean square is a half


@kernel
def _suspect(sound: Any) -> float:
    if sound.overloaded:  # there is no time to look closer, before the back-off ends the howl unproved
        return 1
    if not sound.audible:
        return -1
    if sound.pitch < tuning.HIGH_HZ:
        return sound.likeness
    usual, sure = tuning.REPEATS_IF_HIGH, tuning.SURE_IF_HIGH
    return min((sound.repetition - usual) / (sure - usual), 1)


@routine(STATE, SUPERVISOR, EAR, SOUND, numba.int64, numba.boolean, numba.int64)
def measure(
    state: Any, supervisor: Any, ear: Any, sound: Any, loop_length: int, adaptive: bool, now: int
) -> None:
    """The repetition takes most of the time, and only the guard's probes and an `adaptive` canceller ask for it."""
    hop, hops = supervisor.hop, now // supervisor.hop
    sound.audible = sound.peak > tuning.AUDIBLE * state.ceiling
    sound.clips = sound.audible and ear.clipped_samples > sound.clipped_samples
    sound.limiter_gain = state.ceiling / sound.peak if sound.peak > state.ceiling else 1
    sound.overloaded = sound.clips or sound.limiter_gain < 1
    sound.limiter_left = (
        tuning.LIMITER_LINGERS if sound.overloaded else sound.limiter_left - supervisor.hop_seconds
    )
    sound.at_limit = sound.overloaded or (sound.limiter_left > 0 and sound.peak > tuning.NEAR * state.ceiling)
    sound.peak, sound.clipped_samples = 0, ear.clipped_samples

    signal = advanced(floats_at(ear.history, (now - 3 * hop) & (state.history_size - 1)), 2 * hop)
    firsts, seconds = _energies(signal, hop, supervisor.gap)
    sound.level = sound.levels[(hops - 1) & (LEVELS - 1)] = firsts / hop
    sound.recent_level = _mean_level(sound, hops, tuning.JUDGED_HOPS)
    sound.steady_level = _mean_level(sound, hops, tuning.LEVEL_HOPS)
    earlier = _mean_level(sound, hops - tuning.LEVEL_HOPS, tuning.LEVEL_HOPS)
    sound.fading = sound.recent_level < tuning.FADED * max(earlier, sound.steady_level)
    sound.growing = sound.steady_level > tuning.GROWN * earlier and not sound.overloaded
    sound.pitch = supervisor.hz_per_radian * square_root(seconds / (firsts + _TINY))
    onset = hops - tuning.LEVEL_HOPS - 1
    sound.out_of_silence = (
        _mean_level(sound, onset, 1) < _SILENCE * sound.level
        and _mean_level(sound, onset + 2, 1) > sound.steady_level / tuning.SAME_LEVEL
    )
    if supervisor.probes or adaptive:
        _measure_repetition(supervisor, sound, signal, square_root(hop / (seconds + _TINY)), loop_length, now)
    elif sound.repetition:  # so that a later canceller does not start from this sound
        clear(floats_at(sound.products, 0), LAGS)
        sound.repetition = 0
    usual = tuning.REPEATS if sound.pitch > tuning.LOW_HZ else tuning.REPEATS_IF_LOW
    sound.likeness = (
        max((sound.repetition - usual) / (1 - usual), -1) if sound.pitch > tuning.LOWEST_HZ else -1
    )
    sound.suspect = _suspect(sound)
