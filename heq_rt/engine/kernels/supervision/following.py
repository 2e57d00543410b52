"""Which of the tracker's two filters to believe.

The quick filter's *advantage* is the share of the slow one's error that it explains. A path that moves gives it an
advantage, but so does a tonal sound, whose own past looks like feedback. Where either could be the cause, F̂ goes
half way, and the gain comes down until the loop is stable whichever filter is right.
"""

from typing import Any

from heq_rt.engine.decisions import Decision, TrackerState
from heq_rt.engine.kernels.primitives.machine import kernel
from heq_rt.engine.tuning import tracker as tuning


@kernel
def _supported_state(belief: Any, likeness: float, gain: float) -> TrackerState:
    """Each threshold is lower for a state that it is already in."""
    ease = tuning.STAYING if belief.state == TrackerState.FOLLOWING else 1
    convincing = belief.advantage > ease * (tuning.LEAST_ADVANTAGE + tuning.CONVINCING * belief.root_tonality)
    if convincing and not belief.misled:
        return TrackerState.FOLLOWING
    ease = tuning.STAYING if belief.state != TrackerState.RESTING else 1
    doubtful = belief.advantage > ease * (tuning.LEAST_ADVANTAGE + tuning.DOUBTFUL * belief.root_tonality)
    would_howl = gain * belief.apart > ease * tuning.WOULD_HOWL
    rings = belief.state != TrackerState.RESTING or likeness > tuning.RINGS
    return TrackerState.HEDGING if doubtful and would_howl and rings else TrackerState.RESTING


@kernel
def decide(belief: Any, likeness: float, gain: float, seconds: float) -> Decision:
    """After a hop of `seconds`, in which the filters' output was multiplied by `gain`."""
    was_misled = belief.misled > 0
    belief.misled = tuning.MISLED_FOR if likeness > tuning.MISLEADS else max(belief.misled - seconds, 0)
    if was_misled and not belief.misled and belief.state == TrackerState.RESTING:
        belief.stale = 1
        return Decision.UNLEARN
    if belief.diverged:
        belief.state, belief.diverged, belief.recovered = TrackerState.RESTING, 0, 0
        return Decision.FALL_BACK
    supported = _supported_state(belief, likeness, gain)
    belief.unsupported = belief.unsupported + seconds if supported < belief.state else 0
    # A note can begin at any time, so following has no hold once there is a doubt.
    doubted = belief.state == TrackerState.FOLLOWING and (belief.misled or supported == TrackerState.HEDGING)
    if supported > belief.state or doubted or belief.unsupported > tuning.STATE_HOLD:
        belief.state, belief.unsupported = supported, 0
        if supported == TrackerState.RESTING:
            belief.recovered = 0
            return Decision.REST
        return Decision.HEDGE if supported == TrackerState.HEDGING else Decision.FOLLOW
    if (
        belief.state == TrackerState.FOLLOWING
        and gain * belief.apart > tuning.WOULD_HOWL
        and not belief.recovered
    ):
        belief.recovered = 1
        return Decision.RECOVER
    return Decision.NONE


@kernel
def allowed_gain(belief: Any, gain: float) -> float:
    """The factor on `gain` at which the loop is stable whichever filter is right."""
    misfit = gain * belief.apart / 2
    hedging = belief.state == TrackerState.HEDGING
    return tuning.HEDGED_LOOP_GAIN / misfit if hedging and misfit > tuning.HEDGED_LOOP_GAIN else 1.0


@kernel
def returning_gain(gain: float, seconds: float) -> float:
    return gain * (1 + tuning.HEDGE_RETURN_RATE * seconds)
