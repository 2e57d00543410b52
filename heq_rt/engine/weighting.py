"""The short filter through which the supervisor listens to an ear's input.

It has the spectrum of that ear's equalizers, so a howl weighs as much beside other sound as it does for the wearer.
It also plays down the bass of speech and music, under which a howl would hide. The output itself would not do, since a
duck silences it and a compressor evens it out.
"""

import numpy as np
from numpy.typing import NDArray

from heq_rt.engine.tuning.howls import FULLY_WEIGHED_HZ

_SECOND_DIFFERENCE = (1, -2, 1)


def weighting(taps: NDArray[np.float64], length: int, sample_rate: int) -> NDArray[np.float64]:
    """`length` taps for the equalizers `taps`. They are symmetric, and their highest gain is 1."""
    size = 1 << (taps.shape[1] + 4 * length).bit_length()
    power = np.square(np.abs(np.fft.rfft(taps, size))).sum(axis=0) if taps.any() else 1
    # The second difference rises by 12 dB an octave, and this undoes that above the corner.
    hz = np.maximum(np.fft.rfftfreq(size, 1 / sample_rate), FULLY_WEIGHED_HZ)
    wanted = np.sqrt(power) / np.sin(np.pi * np.minimum(hz / sample_rate, 0.5)) ** 2
    half = (length - len(_SECOND_DIFFERENCE)) // 2
    smooth = np.roll(np.fft.irfft(wanted), half)[: 2 * half + 1] * np.hanning(2 * half + 3)[1:-1]
    weights = np.convolve(smooth, _SECOND_DIFFERENCE)
    return np.pad(weights / np.abs(np.fft.rfft(weights, size)).max(), (0, length - len(weights)))
