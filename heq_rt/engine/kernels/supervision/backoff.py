"""The back-off: overload that lasts brings the gain down, whatever the sound is.

This is the guarantee, and nothing can veto it. A howl grows until the limiter works or the input clips. The limiter's
gain then holds the loop exactly at the edge, so that gain less a margin ends the howl. A clipping input hides how far
the loop is past the edge, so there the cuts are repeated until it stops.
"""

from typing import Any

from heq_rt.engine.decisions import BackoffState, Decision
from heq_rt.engine.kernels.primitives.machine import kernel
from heq_rt.engine.tuning import howls as tuning


@kernel
def cut(backoff: Any, factor: float, ear: int, level: float) -> None:
    """`level` is that ear's input, by which the time after the cut is judged."""
    if backoff.state != BackoffState.HOLDING:
        backoff.state = BackoffState.WAITING
    backoff.gain = max(backoff.gain * factor, tuning.LOWEST_GAIN)
    backoff.ear, backoff.level, backoff.since_cut, backoff.calm = ear, level, 0, 0


@kernel
def forgive(backoff: Any, seconds: float) -> None:
    backoff.overload = max(backoff.overload - tuning.OVERLOAD_FORGIVEN * seconds, 0)


@kernel
def count_overload(backoff: Any, sound: Any, ear: int, seconds: float) -> Decision:
    """After a hop in which this ear limited or clipped."""
    share = min(seconds / tuning.EXCESS_MEMORY, 1)
    backoff.limiter_gain += share * (sound.limiter_gain - backoff.limiter_gain)
    backoff.overload += seconds
    if backoff.overload < tuning.OVERLOAD_ALLOWED:
        return Decision.NONE
    margin = tuning.BLIND_CUT if sound.clips else tuning.CUT_MARGIN
    cut(backoff, margin * backoff.limiter_gain, ear, sound.steady_level)
    backoff.overload, backoff.limiter_gain = tuning.OVERLOAD_ALLOWED - tuning.OVERLOAD_AFTER_A_CUT, 1
    return Decision.CUT_FOR_CLIPPING if sound.clips else Decision.CUT_FOR_LIMITER


@kernel
def wait_and_return(backoff: Any, level: float, trip_seconds: float, seconds: float) -> Decision:
    """After each hop. `level` is the input of the ear that caused the cut."""
    if backoff.state == BackoffState.OPEN:
        return Decision.NONE
    if backoff.state == BackoffState.RETURNING:
        backoff.gain *= 1 + tuning.RETURN_RATE * seconds
        if backoff.gain < 1:
            return Decision.NONE
        restore(backoff)
        return Decision.RESTORED

    backoff.since_cut += seconds
    backoff.calm = backoff.calm + seconds if level < tuning.COLLAPSED * backoff.level else 0
    waiting, calm = backoff.state == BackoffState.WAITING, backoff.calm >= tuning.PAUSE
    settling = tuning.SETTLING_TRIPS * trip_seconds + tuning.SETTLING_EXTRA
    if waiting and calm and backoff.since_cut - backoff.calm <= settling:
        backoff.state = BackoffState.HOLDING
        backoff.hold = min(max(2 * backoff.hold, tuning.FIRST_HOLD), tuning.LONGEST_HOLD)
        return Decision.HOLD
    # While the input stays loud, returning would only overload again, or wake a howl that the sound hides.
    if (waiting and calm) or backoff.since_cut >= (tuning.FIRST_HOLD if waiting else backoff.hold):
        backoff.state = BackoffState.RETURNING
        return Decision.RETURN
    return Decision.NONE


@kernel
def restore(backoff: Any) -> None:
    backoff.state, backoff.gain, backoff.hold = BackoffState.OPEN, 1, 0
