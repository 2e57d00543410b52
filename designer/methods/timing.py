"""When the sound reaches the eardrum, which a magnitude response does not show."""

import numpy as np

from designer.values.arrays import Array, Spectrum


def decay_curves(responses: Array) -> Array:
    """The share of each impulse response's energy that is still to come at each sample (Schroeder)."""
    remaining = np.cumsum(np.square(responses)[..., ::-1], axis=-1)[..., ::-1]
    return remaining / np.maximum(remaining[..., :1], 1e-300)


def centre_time(decay: Array) -> float:
    """Σ t h² / Σ h², in samples."""
    return float(decay[1:].sum())


def lag_behind(played: Spectrum, desired: Spectrum) -> int:
    """Where the envelope of the cross-correlation peaks, summed over the sets along the first axis."""
    size = 2 * (played.shape[-1] - 1)
    lag = int(np.abs(np.fft.ifft(played * desired.conj(), size)).sum(axis=0).argmax())
    return lag if lag < size // 2 else lag - size
