"""Which of the tracker's two filters to believe.

The quick filter's *advantage* is the share of the slow one's error that it explains. A path that moves gives it an
advantage, but so does a tonal sound, whose own past looks like feedback. So under a tonal sound the quick filter is
not followed. Once it says that the loop rings, a flip puts that to the test, and only what the echo confirms is learnt.

    RESTING ⇄ FOLLOWING        RESTING ⇄ HEDGING, for as long as flips are confirmed        HEDGING → FOLLOWING
"""

from typing import Any

from heq_rt.engine.decisions import Decision, TrackerState
from heq_rt.engine.kernels.primitives.machine import kernel
from heq_rt.engine.tuning import tracker as tuning


@kernel
def _enter(belief: Any, state: TrackerState) -> None:
    belief.state, belief.unsupported = state, 0
    if state == TrackerState.RESTING:
        belief.recovered = 0


@kernel
def _rings(belief: Any) -> bool:
    return belief.heard > tuning.RINGS * belief.unexplained


@kernel
def _recover(belief: Any, otherwise: Decision) -> Decision:
    """One movement counts once."""
    first, belief.recovered = not belief.recovered, 1
    return Decision.RECOVER if first else otherwise


@kernel
def _flip_is_due(belief: Any) -> bool:
    if belief.state == TrackerState.HEDGING:
        return belief.since_flip > tuning.HEDGING_FLIPS
    # Ringing that matters grows, so a note that was refuted is left alone until it is louder.
    trusted = belief.since_flip < tuning.NOTE_TRUSTED and belief.claimed < tuning.LOUDER * belief.refuted
    return _rings(belief) and not trusted


@kernel
def _judge_echo(belief: Any) -> Decision:
    if not belief.echo_heard > tuning.CONFIRMS * belief.echo_unexplained:
        return Decision.REFUTE
    explained = 1 - belief.echo_unexplained / belief.echo_heard
    belief.confirmed, belief.refuted = tuning.TAKEN_UP * explained, 0
    was_hedging = belief.state == TrackerState.HEDGING
    _enter(belief, TrackerState.HEDGING)
    return _recover(belief, Decision.CONFIRM) if was_hedging else Decision.HEDGE


@kernel
def _is_tonal(belief: Any) -> bool:
    return belief.misled > 0 or belief.root_tonality > tuning.TOO_TONAL


@kernel
def _is_convincing(belief: Any) -> bool:
    ease = tuning.STAYING if belief.state == TrackerState.FOLLOWING else 1
    needed = ease * (tuning.LEAST_ADVANTAGE + tuning.CONVINCING * belief.root_tonality)
    return belief.advantage > needed and not _is_tonal(belief)


@kernel
def _follow_or_flip(belief: Any) -> Decision:
    following = belief.state == TrackerState.FOLLOWING
    if belief.convinced > (tuning.TONALITY_SHOWS if belief.state == TrackerState.RESTING else 0):
        _enter(belief, TrackerState.FOLLOWING)
        if not following:
            return Decision.FOLLOW
        return _recover(belief, Decision.NONE) if _rings(belief) else Decision.NONE
    hold = tuning.HEDGING_HOLD if not following else 0 if _is_tonal(belief) else tuning.FOLLOWING_HOLD
    if belief.state != TrackerState.RESTING and belief.unsupported > hold:
        _enter(belief, TrackerState.RESTING)
        return Decision.REST
    if following or not _flip_is_due(belief):
        return Decision.NONE
    belief.testing, belief.since_flip, belief.refuted = 1, 0, belief.claimed
    belief.echo_heard = belief.echo_unexplained = 0
    return Decision.FLIP


@kernel
def decide(belief: Any, likeness: float, echo_is_over: bool, seconds: float) -> Decision:
    """After a hop of `seconds`. `likeness` is the input's to a howl."""
    belief.since_flip += seconds
    belief.unsupported += seconds
    was_misled = belief.misled > 0
    belief.misled = tuning.MISLED_FOR if likeness > tuning.MISLEADS else max(belief.misled - seconds, 0)
    belief.convinced = belief.convinced + seconds if _is_convincing(belief) else 0
    if belief.diverged:
        _enter(belief, TrackerState.RESTING)
        belief.diverged = belief.testing = 0
        return Decision.FALL_BACK
    if belief.testing:
        belief.testing = not echo_is_over
        return _judge_echo(belief) if echo_is_over else Decision.NONE
    if was_misled and not belief.misled and belief.state == TrackerState.RESTING:
        belief.stale = 1
        return Decision.UNLEARN
    return _follow_or_flip(belief)
