"""What the tracker knows of the source: its spectral envelope, and how tonal it is.

The output is the source, delayed. So whatever in the source can be predicted from its past looks like feedback.
"""

from typing import Any

from heq_rt.engine.canceller import FAR_LAGS, ORDER, RING, STEP, TAPER, TILE, TRACKER
from heq_rt.engine.kernels.primitives.machine import advanced, doubles_at, floats_at, kernel
from heq_rt.engine.kernels.primitives.routines import routine
from heq_rt.engine.kernels.primitives.sums import add_sliding, clear, correlate, dot
from heq_rt.engine.tuning import tracker as tuning


@routine(TRACKER)
def fit_predictor(tracker: Any) -> None:
    """The filter that whitens the recent residuals: a difference, which takes the bass out, and then Levinson's."""
    recent = floats_at(tracker.residuals, (tracker.samples - TAPER - 1) & (RING - 1))
    tapered, correlation = floats_at(tracker.scratch, 0), floats_at(tracker.scratch, TAPER + TILE)
    for at in range(TAPER):
        tapered[at] = (recent[at + 1] - recent[at]) * floats_at(tracker.taper, 0)[at]
    clear(correlation, TILE)
    add_sliding(correlation, ORDER, tapered, tapered, TAPER)
    taps, error = doubles_at(tracker.recursion, 0), correlation[0] * (1 + tuning.WHITE_FLOOR) + 1e-30
    clear(taps, ORDER + 1)
    taps[0] = 1
    for order in range(1, ORDER):
        mismatch = 0.0
        for at in range(order):
            mismatch += taps[at] * correlation[order - at]
        reflection = -mismatch / error
        if not abs(reflection) < 1:
            break
        for at in range(order // 2 + 1):
            low, high = taps[at], taps[order - at]
            taps[at], taps[order - at] = low + reflection * high, high + reflection * low
        error *= 1 - reflection * reflection
    for at in range(ORDER + 1):
        floats_at(tracker.predictor, ORDER - at)[0] = taps[at] - (taps[at - 1] if at else 0)


@kernel
def tonality(tracker: Any, loop_samples: int) -> float:
    """0 for noise. A note repeats itself at lags that the loop cannot explain, and so probably at the loop's too."""
    far, lag = floats_at(tracker.far, 0), min(loop_samples + FAR_LAGS, RING // 2)
    past = floats_at(tracker.innovations, (tracker.samples - STEP - lag) & (RING - 1))
    correlate(far, FAR_LAGS, 1 - STEP / tuning.TONALITY_SAMPLES, advanced(past, lag), past, STEP, 1)
    # Each lag of white noise has a mean square of half the samples that are remembered.
    return max(2 * dot(far, far, FAR_LAGS) / (FAR_LAGS * tuning.TONALITY_SAMPLES) - tuning.CHANCE_TONALITY, 0)
