"""What is measured of an ear's sound after each hop. Nothing here decides.

The level and the repetition are those of the input after the canceller, through the filter of `engine/weighting.py`.
"""

from typing import Any

import numba
import numpy as np

from heq_rt.engine.kernels.primitives.machine import advanced, floats_at, kernel
from heq_rt.engine.kernels.primitives.routines import routine
from heq_rt.engine.kernels.primitives.sums import (
    add_sliding,
    append,
    clear,
    correlate,
    dot,
    square_root,
    sum_of_lanes,
)
from heq_rt.engine.kernels.primitives.vectors import WIDTH, floats, load, multiply_add, splat
from heq_rt.engine.layout import EAR, LOOP, STATE
from heq_rt.engine.supervisor import LAGS, LEVELS, SAMPLES, SOUND, SUPERVISOR
from heq_rt.engine.tuning import howls as tuning

_SMALLEST = np.float32(1e-6)  # so that no product is denormal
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
def _pitch(supervisor: Any, signal: Any, gap: int) -> float:
    """The root mean square frequency of the differences between samples that are `gap` apart."""
    firsts = seconds = splat(0.0)
    for at in range(0, supervisor.hop, WIDTH):
        first = load(signal, at) - load(signal, at - gap)
        second = first - (load(signal, at - gap) - load(signal, at - 2 * gap))
        firsts, seconds = multiply_add(first, first, firsts), multiply_add(second, second, seconds)
    return (
        supervisor.hz_per_radian / gap * square_root(sum_of_lanes(seconds) / (sum_of_lanes(firsts) + _TINY))
    )


@routine(SUPERVISOR, SOUND, floats, numba.int64, numba.int64)
def _measure_repetition(supervisor: Any, sound: Any, weighted: Any, loop_length: int, now: int) -> None:
    """How well the sound matches its own past, in the best half millisecond of lags.

    A howl of many pitches still repeats itself after each trip round the loop. Each hop is brought to unit power, so
    that a loud sound is forgotten as soon as a weak one.
    """
    stride, start = supervisor.stride, now - supervisor.hop
    scale = np.float32(1 / square_root(sound.level + _TINY))
    for index in range(-(-start // stride), -(-now // stride)):
        value = scale * weighted[index * stride - start]
        append(sound.samples, SAMPLES, index, value if abs(value) > _SMALLEST else np.float32(0))
    first, end = (start // stride) & -(2 * _SKIP), (now // stride) & -(2 * _SKIP)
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
    if sound.pitch < tuning.LOW_HZ:
        return sound.likeness
    height = min(max((sound.usual_pitch - tuning.MUSIC_HZ) / (tuning.NOISE_HZ - tuning.MUSIC_HZ), 0), 1)
    usual = tuning.REPEATS_IF_MUSIC + height * (tuning.REPEATS_IF_NOISE - tuning.REPEATS_IF_MUSIC)
    return min((sound.repetition - usual) / tuning.SURELY_MORE, 1)


@routine(STATE, SUPERVISOR, EAR, SOUND, LOOP, numba.boolean, numba.int64)
def measure(state: Any, supervisor: Any, ear: Any, sound: Any, loop: Any, adaptive: bool, now: int) -> None:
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
    weighted, length = floats_at(supervisor.weighted, 0), loop.weighting_length
    clear(weighted, hop)
    add_sliding(weighted, hop, advanced(signal, 1 - length), floats_at(loop.weighting, 0), length)
    sound.level = sound.levels[(hops - 1) & (LEVELS - 1)] = dot(weighted, weighted, hop) / hop
    sound.recent_level = _mean_level(sound, hops, tuning.JUDGED_HOPS)
    sound.steady_level = _mean_level(sound, hops, tuning.LEVEL_HOPS)
    sound.top = 0
    for back in range(LEVELS - tuning.JUDGED_HOPS):
        sound.top = max(sound.top, _mean_level(sound, hops - back, tuning.JUDGED_HOPS))
    earlier = _mean_level(sound, hops - tuning.LEVEL_HOPS, tuning.LEVEL_HOPS)
    sound.fading = sound.recent_level < tuning.FADED * max(earlier, sound.steady_level)
    sound.growing = sound.steady_level > tuning.GROWN * earlier and not sound.overloaded
    sound.pitch = _pitch(supervisor, signal, supervisor.gap)
    # As at 16 kHz. Over a shorter gap, the top octave of a bright recording would make it seem to be noise.
    pitch = _pitch(supervisor, signal, supervisor.stride)
    sound.usual_pitch += (pitch - sound.usual_pitch) * supervisor.hop_seconds / tuning.PITCH_MEMORY
    onset = hops - tuning.LEVEL_HOPS - 1
    sound.out_of_silence = (
        _mean_level(sound, onset, 1) < _SILENCE * sound.level
        and _mean_level(sound, onset + 2, 1) > sound.steady_level / tuning.SAME_LEVEL
    )
    if supervisor.probes or adaptive:
        _measure_repetition(supervisor, sound, weighted, loop.length, now)
    elif sound.repetition:  # so that a later canceller does not start from this sound
        clear(floats_at(sound.products, 0), LAGS)
        sound.repetition = 0
    usual = tuning.REPEATS if sound.pitch > tuning.LOW_HZ else tuning.REPEATS_IF_LOW
    sound.likeness = (
        max((sound.repetition - usual) / (1 - usual), -1) if sound.pitch > tuning.LOWEST_HZ else -1
    )
    sound.suspect = _suspect(sound)
