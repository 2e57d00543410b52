"""Changing the rate of an impulse response."""

import math

import numpy as np

from designer.values.arrays import Array

_RINGING = 16  # samples of the lower rate that are kept after the end


def resample_response(response: Array, from_rate: int, to_rate: int) -> Array:
    """Keep the frequency response, and so level and timing, up to the lower Nyquist frequency.

    An audio resampler rolls off below Nyquist, which at 16 kHz lies inside the band that is judged.
    """
    if from_rate == to_rate:
        return response
    common = math.gcd(from_rate, to_rate)
    length = response.shape[-1]
    periods = math.ceil((2 * length + 8192) * common / from_rate)
    bins = np.fft.rfft(response, periods * from_rate // common)
    kept = math.ceil((length / from_rate + _RINGING / min(from_rate, to_rate)) * to_rate)
    return np.fft.irfft(bins, periods * to_rate // common)[..., :kept]
