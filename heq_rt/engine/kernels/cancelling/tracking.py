"""Following a feedback path that changes: F̂ = measured + Σ_k w_k · shape_k.

The *quick filter* is a Kalman filter on w. It learns from signals that are whitened by the source's own predictor,
which is the prediction-error method (Spriet, Proudler, Moonen and Wouters, IEEE Trans. Signal Processing 53(10),
2005). It follows a hand, but it is noisy, and music misleads it. The *slow filter* is its running mean. F̂ is a mixture
of the two, as in the two-path echo canceller (Ochiai, Araseki and Ogihara, IEEE Trans. Communications 25(6), 1977), and
`supervision/following.py` chooses it. `tests/support/plain_tracker.py` is the same in plain NumPy.
"""

from typing import Any

import numba
import numpy as np

from heq_rt.engine.canceller import (
    BELIEF,
    CANCELLER,
    FAR_LAGS,
    ORDER,
    RING,
    SHAPES,
    STEP,
    TRACKER,
)
from heq_rt.engine.decisions import TrackerState
from heq_rt.engine.kernels.cancelling.flipping import forget, listen
from heq_rt.engine.kernels.cancelling.whitening import fit_predictor, tonality
from heq_rt.engine.kernels.primitives.machine import advanced, floats_at, kernel
from heq_rt.engine.kernels.primitives.routines import routine
from heq_rt.engine.kernels.primitives.structs import belief_at, tracker_at
from heq_rt.engine.kernels.primitives.sums import add_weighted_rows, append, clear, dot, square_root
from heq_rt.engine.kernels.primitives.vectors import (
    WIDTH,
    floats,
    load,
    multiply_add,
    multiply_subtract,
    splat,
    store,
    zero_outside,
)
from heq_rt.engine.layout import EAR, LOOP
from heq_rt.engine.tuning import tracker as tuning

_QUIETEST = 1e-9  # smaller values become 0, so that no product is denormal and slow
_ENLARGED = np.float32(2**30)  # for the same reason, a change of the taps is squared at this scale


@routine(TRACKER, floats, numba.float64, numba.float64)
def _kalman_update(tracker: Any, row: Any, error: float, noise: float) -> None:
    gains, quick, covariance = (
        floats_at(tracker.gains, 0),
        floats_at(tracker.quick, 0),
        floats_at(tracker.covariance, 0),
    )
    clear(gains, SHAPES)
    add_weighted_rows(gains, SHAPES, covariance, SHAPES, row, 1, SHAPES)
    variance = noise + max(dot(gains, row, SHAPES), 0)
    tracker.information += 1 - noise / variance
    # Split evenly between the two factors, so that the covariance stays symmetric to the bit.
    scale = np.float32(1 / square_root(variance))
    for k in range(0, SHAPES, WIDTH):
        scaled = splat(scale) * load(gains, k)
        store(gains, k, scaled)
        store(quick, k, multiply_add(scaled, splat(error * scale), load(quick, k)))
    for k in range(0, SHAPES, 3 * WIDTH):
        a, b, c = load(gains, k), load(gains, k + WIDTH), load(gains, k + 2 * WIDTH)
        for j in range(SHAPES):
            gain, part = splat(gains[j]), advanced(covariance, j * SHAPES + k)
            store(part, 0, multiply_subtract(gain, a, load(part, 0)))
            store(part, WIDTH, multiply_subtract(gain, b, load(part, WIDTH)))
            store(part, 2 * WIDTH, multiply_subtract(gain, c, load(part, 2 * WIDTH)))


@routine(TRACKER, BELIEF, floats, numba.float32, numba.int64)
def learn(tracker: Any, belief: Any, regressors: Any, residual: float, frame: int) -> None:
    """From one sample: the output through each shape, and the input less the feedback that F̂ expected."""
    slot = tracker.samples & (STEP - 1)
    row = floats_at(tracker.regressors, (STEP + slot) * SHAPES)
    for k in range(0, SHAPES, WIDTH):
        values = zero_outside(load(regressors, k), splat(_QUIETEST), splat(np.inf))
        store(row, k, values)
        store(row, k - STEP * SHAPES, values)
    residual = residual if abs(residual) > _QUIETEST else 0
    unmeasured = residual + dot(row, floats_at(tracker.applied, 0), SHAPES)
    append(tracker.targets, STEP, slot, unmeasured)
    append(tracker.residuals, RING, tracker.samples, residual)
    quick, slow = floats_at(tracker.quick, 0), floats_at(tracker.slow, 0)

    predictor, whitened = floats_at(tracker.predictor, 0), floats_at(tracker.whitened, 0)
    clear(whitened, SHAPES)
    add_weighted_rows(whitened, SHAPES, advanced(row, -ORDER * SHAPES), SHAPES, predictor, 1, ORDER + 1)
    target = float(dot(floats_at(tracker.targets, STEP + slot - ORDER), predictor, ORDER + 1))
    error = target - dot(whitened, quick, SHAPES)
    tracker.noise += (error**2 + _QUIETEST**2 - tracker.noise) / tuning.NOISE_SAMPLES
    append(tracker.innovations, RING, tracker.samples, error / square_root(tracker.noise))
    tracker.samples += 1
    if tracker.spoilt:
        tracker.spoilt -= 1
        return
    listen(tracker, belief, unmeasured - dot(row, slow, SHAPES), unmeasured - dot(row, quick, SHAPES), frame)
    tracker.quick_error += error**2 / tracker.noise
    tracker.slow_error += (target - dot(whitened, slow, SHAPES)) ** 2 / tracker.noise
    noise = tuning.NOISE_FACTOR * tracker.noise + tuning.UNMODELLED * dot(whitened, whitened, SHAPES)
    _kalman_update(tracker, whitened, error, noise)


@routine(TRACKER, numba.float32, numba.float32)
def _scale_covariance(tracker: Any, factor: float, added: float) -> None:
    """P ← factor · P + added · I."""
    covariance = floats_at(tracker.covariance, 0)
    for at in range(0, SHAPES * SHAPES, WIDTH):
        scaled = splat(factor) * load(covariance, at)
        store(covariance, at, zero_outside(scaled, splat(_QUIETEST**2), splat(np.inf)))
    for k in range(SHAPES):
        covariance[k * (SHAPES + 1)] += added


@routine(TRACKER, BELIEF, LOOP, numba.int64)
def _weigh_evidence(tracker: Any, belief: Any, loop: Any, stride: int) -> None:
    larger = max(tracker.slow_error, tracker.quick_error, _QUIETEST)
    advantage = (tracker.slow_error - tracker.quick_error) / larger
    belief.advantage += (
        (advantage + _QUIETEST - belief.advantage) * tracker.step_seconds / tuning.ADVANTAGE_MEMORY
    )
    tracker.slow_error = tracker.quick_error = 0
    faded = belief.root_tonality**2 * (1 - tracker.step_seconds / tuning.TONALITY_FADE)
    belief.root_tonality = square_root(max(tonality(tracker, loop.length // stride), faded, _QUIETEST))


@kernel
def _drift(belief: Any) -> float:
    if belief.state == TrackerState.FOLLOWING:
        return tuning.QUICK_DRIFT + tuning.DRIFT_PER_ADVANTAGE * max(belief.advantage, 0)
    return tuning.QUICK_DRIFT


@kernel
def _slow_pace(tracker: Any, belief: Any) -> float:
    """The share of the way to the quick filter. At rest it is a scalar Kalman gain, which settles as 1 / time."""
    informed = min(tracker.information / tuning.FULL_INFORMATION, 1)
    tracker.information = 0
    tracker.slow_variance += tuning.SLOW_DRIFT
    if belief.state == TrackerState.HEDGING:
        tracker.slow_variance = tuning.AFTER_HEDGING
    if belief.misled:
        return 0.0
    if belief.state == TrackerState.FOLLOWING:
        tracker.slow_variance = tuning.FOLLOWING_PACE
        return informed * tuning.FOLLOWING_PACE
    doubt = 1 + (belief.root_tonality**2 / tuning.TONAL_AT_REST) ** 2
    pace = informed * tracker.slow_variance / (doubt + tracker.slow_variance / tuning.FOLLOWING_PACE)
    tracker.slow_variance *= 1 - pace
    return pace


@routine(TRACKER, BELIEF)
def _mix_filters(tracker: Any, belief: Any) -> None:
    """As the supervisor's state asks."""
    drift, pace = _drift(belief), max(_slow_pace(tracker, belief), belief.confirmed)
    belief.confirmed = 0
    _scale_covariance(tracker, 1 - drift / tuning.WIDEST_VARIANCE, drift)
    following = belief.state == TrackerState.FOLLOWING
    wanted = 1.0 if following else _QUIETEST
    seconds = tuning.TAKING_UP if following or belief.misled else tuning.LETTING_GO
    tracker.share += (wanted - tracker.share) * tracker.step_seconds / seconds
    quick, slow, applied = (
        floats_at(tracker.quick, 0),
        floats_at(tracker.slow, 0),
        floats_at(tracker.applied, 0),
    )
    for k in range(SHAPES):
        slow[k] += pace * (quick[k] - slow[k])
        mixed = slow[k] + tracker.share * (quick[k] - slow[k])
        applied[k] = 0 if abs(mixed) < _QUIETEST else mixed


@routine(EAR, CANCELLER, TRACKER)
def _write_taps(ear: Any, canceller: Any, tracker: Any) -> None:
    changes, count = floats_at(tracker.changes, 0), ear.loudspeaker_count * tracker.span
    clear(changes, tracker.shape_size)
    shapes, applied = floats_at(tracker.shapes, 0), floats_at(tracker.applied, 0)
    add_weighted_rows(changes, count, shapes, tracker.shape_size, applied, 1, SHAPES)
    for speaker in range(ear.loudspeaker_count):
        taps = floats_at(canceller.taps, speaker * canceller.length + tracker.offset)
        for tap in range(tracker.span):
            at = speaker * tracker.span + tap
            taps[tap] = floats_at(tracker.measured, at)[0] + changes[at]
            changes[at] *= _ENLARGED
    canceller.change = dot(changes, changes, count) / (float(_ENLARGED) ** 2 * tracker.measured_energy)


@kernel
def _forget_quick_filter(tracker: Any, belief: Any) -> None:
    for k in range(SHAPES):
        floats_at(tracker.quick, k)[0] = floats_at(tracker.slow, k)[0]
    belief.advantage = belief.stale = 0


@kernel
def _fall_back(canceller: Any, tracker: Any, belief: Any) -> None:
    canceller.fallbacks, belief.diverged = canceller.fallbacks + 1, 1
    clear(floats_at(tracker.slow, 0), SHAPES)
    clear(floats_at(tracker.applied, 0), SHAPES)
    _forget_quick_filter(tracker, belief)
    clear(floats_at(tracker.covariance, 0), SHAPES * SHAPES)
    clear(floats_at(tracker.far, 0), FAR_LAGS)
    clear(floats_at(tracker.innovations, 0), 2 * RING)
    forget(tracker, belief, canceller.stride)
    belief.root_tonality, tracker.noise, tracker.spoilt = 0, 1, 4 * STEP


@kernel
def end_step(ear: Any, canceller: Any, loop: Any) -> None:
    """The source's spectrum and the path may have moved, and F̂ takes up what was learnt."""
    tracker, belief = tracker_at(canceller.tracker, 0), belief_at(canceller.belief, 0)
    if belief.stale:
        _forget_quick_filter(tracker, belief)
    fit_predictor(tracker)
    _weigh_evidence(tracker, belief, loop, canceller.stride)
    _mix_filters(tracker, belief)
    _write_taps(ear, canceller, tracker)
    if not canceller.change < tuning.DIVERGED:
        _fall_back(canceller, tracker, belief)
        _write_taps(ear, canceller, tracker)
