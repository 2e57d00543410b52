"""The adaptive canceller's tracker in plain NumPy and float64, to read and to test `kernels/cancelling` against.

It is for 16 kHz, where the tracker takes every sample. Which filter to believe is the supervisor's decision, so here
that is an argument. It leaves out flips, clipped input, sounds that mislead, and divergence.
"""

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

from heq_rt.engine.tuning import tracker as tuning

STEP, ORDER, WINDOW, FAR_LAGS, STEP_SECONDS = 32, 19, 512, 240, 0.002
_PAST = 4096


def whitening_filter(residuals):
    """A difference, and then the prediction-error filter of the differences."""
    ages = np.arange(WINDOW, 0, -1)
    recent = np.diff(residuals[-WINDOW - 1 :]) * np.exp(-8 * ages / WINDOW) * np.minimum(ages / STEP, 1)
    correlation = np.correlate(recent, recent, "full")[WINDOW - 1 :][:ORDER]
    correlation[0] *= 1 + tuning.WHITE_FLOOR
    return np.convolve(np.r_[1, -solve_toeplitz(correlation[:-1], correlation[1:])], [1, -1])


def track(model, heard, sent, loop_length, state_at):
    """F̂ after `heard`, with `sent` as frames × N. `state_at(frame)` is resting or following."""

    def through(paths, delay):
        signals = (
            lfilter(path, 1, np.pad(one, (_PAST + delay, 0))) for path, one in zip(paths, sent.T, strict=True)
        )
        return sum(signals)[: _PAST + len(heard)]

    regressors = np.transpose([through(shape, model.lag + model.start) for shape in model.shapes])
    targets = np.pad(heard, (_PAST, 0)) - through(model.paths, model.lag)
    residuals, innovations = np.zeros((2, len(targets)))
    identity = np.eye(len(model.shapes))
    quick, slow, applied = np.zeros((3, len(identity)))
    covariance, predictor, far = model.variance * identity, np.eye(ORDER + 1)[0], np.zeros(FAR_LAGS)
    noise = advantage = tonality = share = 0.0
    slow_variance = tuning.FIRST_UNCERTAINTY * model.variance

    for end in range(_PAST + STEP, len(targets) + 1, STEP):
        quick_error = slow_error = information = 0.0
        for now in range(end - STEP, end):
            residuals[now] = targets[now] - regressors[now] @ applied
            past = slice(now, now - ORDER - 1, -1)
            row, target = predictor @ regressors[past], predictor @ targets[past]
            error = target - row @ quick
            noise += (error**2 - noise) / tuning.NOISE_SAMPLES
            innovations[now] = error / np.sqrt(noise)
            quick_error += error**2 / noise
            slow_error += (target - row @ slow) ** 2 / noise

            # The Kalman filter.
            gains = covariance @ row
            variance = row @ gains + tuning.NOISE_FACTOR * noise + tuning.UNMODELLED * row @ row
            quick = quick + gains * error / variance
            covariance = covariance - np.outer(gains, gains) / variance
            information += row @ gains / variance

        predictor = whitening_filter(residuals[:end])
        explained = (slow_error - quick_error) / max(slow_error, quick_error)
        advantage += (explained - advantage) * STEP_SECONDS / tuning.ADVANTAGE_MEMORY
        distant = innovations[end - STEP - loop_length - FAR_LAGS : end - loop_length - 1]
        far = far * (1 - STEP / tuning.TONALITY_SAMPLES) + np.correlate(
            distant, innovations[end - STEP : end]
        )
        fresh = 2 * np.mean(far**2) / tuning.TONALITY_SAMPLES - tuning.CHANCE_TONALITY
        tonality = max(fresh, tonality * (1 - STEP_SECONDS / tuning.TONALITY_FADE))

        state, informed = state_at(end - _PAST), min(information / tuning.FULL_INFORMATION, 1)
        drift, doubt = tuning.QUICK_DRIFT, 1 + (tonality / tuning.TONAL_AT_REST) ** 2
        if state == "following":
            drift += tuning.DRIFT_PER_ADVANTAGE * max(advantage, 0)
            slow_variance, pace = tuning.FOLLOWING_PACE, informed * tuning.FOLLOWING_PACE
        else:
            slow_variance += tuning.SLOW_DRIFT
            pace = informed * slow_variance / (doubt + slow_variance / tuning.FOLLOWING_PACE)
            slow_variance *= 1 - pace
        covariance = covariance * (1 - drift / tuning.WIDEST_VARIANCE) + drift * identity
        wanted = state == "following"
        share += (wanted - share) * STEP_SECONDS / (tuning.TAKING_UP if wanted else tuning.LETTING_GO)
        slow = slow + pace * (quick - slow)
        applied = slow + share * (quick - slow)

    paths = model.paths.copy()
    paths[:, model.start : model.start + model.shapes.shape[2]] += np.tensordot(applied, model.shapes, 1)
    return paths
