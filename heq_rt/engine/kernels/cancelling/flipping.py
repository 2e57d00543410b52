"""Telling a loop that rings from a held note, which no amount of listening can do.

Both are a late copy of what was played. So the band that rings is sent with the opposite sign, briefly: a *flip*. One
trip later feedback comes back flipped, as the quick filter expects, while a note goes on as it was.
Nothing here decides: `supervision/following.py` orders a flip and judges its echo.
"""

from typing import Any

import numba

from heq_rt.engine.canceller import BELIEF, TRACKER
from heq_rt.engine.kernels.control import fade_in
from heq_rt.engine.kernels.primitives.machine import doubles_at, kernel
from heq_rt.engine.kernels.primitives.routines import routine
from heq_rt.engine.kernels.primitives.sums import clear
from heq_rt.engine.tuning import tracker as tuning

_TINY = 1e-60  # added to what fades, so that it never turns denormal and slow
_SLOW, _QUICK, _INPUT = 0, 1, 2  # rows of `band_states`


@kernel
def _in_band(tracker: Any, row: int, sample: float) -> float:
    """A band-pass of the second order, whose gain is exactly 1 at its centre."""
    state, k = doubles_at(tracker.band_states, 2 * row), tuning.BAND_POLES
    newest = sample + _TINY + (1 + k) * tracker.band_cosine * state[0] - k * state[1]
    passed = (1 - k) / 2 * (newest - state[1])
    state[1], state[0] = state[0], newest
    return passed


@kernel
def flipped(tracker: Any, belief: Any, residual: float, frame: int, stride: int) -> float:
    """Each of the `stride` phases has its own band-pass, so every pitch that the tracker confuses is flipped too."""
    band = _in_band(tracker, _INPUT + frame % stride, residual)
    age, length, edge = frame - belief.flip_start, belief.flip_length, tuning.FLIP_EDGE * stride
    if age >= length + edge:
        return residual
    return residual - 2 * min(fade_in(age, edge), fade_in(length + edge - age, edge)) * band


@kernel
def _centre_band(tracker: Any, belief: Any, claimed: float) -> None:
    """On the mean pitch of the claim within it. So it climbs to one partial, and does not stay between two."""
    # For a sinusoid of the frequency ω, the mean of a sample's two neighbours is cos ω times that sample.
    middle, neighbours = tracker.last_claimed, (claimed + tracker.claimed_before) / 2
    belief.claimed += (middle**2 + _TINY - belief.claimed) / tuning.PITCH_SAMPLES
    tracker.neighbourly += (middle * neighbours + _TINY - tracker.neighbourly) / tuning.PITCH_SAMPLES
    tracker.last_claimed, tracker.claimed_before = claimed, middle
    if not belief.testing:
        limit = tuning.FURTHEST_COSINE
        tracker.band_cosine = min(max(tracker.neighbourly / belief.claimed, -limit), limit)


@routine(TRACKER, BELIEF, numba.float64, numba.float64, numba.int64)
def listen(tracker: Any, belief: Any, slow_error: float, quick_error: float, frame: int) -> None:
    """To what each filter leaves of one sample, not whitened."""
    slow, quick = slow_error - tracker.last_slow_error, quick_error - tracker.last_quick_error
    tracker.last_slow_error, tracker.last_quick_error = slow_error, quick_error
    share = 1 / tuning.RINGING_SAMPLES
    belief.heard += share * (slow**2 + _TINY - belief.heard)
    belief.unexplained += share * (quick**2 + _TINY - belief.unexplained)

    slow, quick = _in_band(tracker, _SLOW, slow), _in_band(tracker, _QUICK, quick)
    _centre_band(tracker, belief, slow - quick)
    if 0 <= frame - belief.echo_start < belief.flip_length:
        belief.echo_heard += slow**2
        belief.echo_unexplained += quick**2


@kernel
def forget(tracker: Any, belief: Any, stride: int) -> None:
    """After a divergence, which may have left numbers that are not finite."""
    clear(doubles_at(tracker.band_states, 0), 2 * (_INPUT + stride))
    tracker.last_slow_error = tracker.last_quick_error = tracker.last_claimed = tracker.claimed_before = 0
    tracker.neighbourly = tracker.band_cosine = belief.heard = belief.unexplained = belief.claimed = 0
