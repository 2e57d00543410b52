"""The howl guard, for howls that the back-off cannot see, and for the mute.

It repeats one trial. A suspect is ducked, and if the input falls, the output is withheld for a while longer. The
room's own sound goes on, or comes back by itself. A howl stays away, and returns only once the output has.
Trials that it stays away in add up to a cut. Only PROOFS in a row that leave the room all but silent make a mute.

    LISTENING → PROBING → WITHHOLDING → LISTENING        PROBING or WITHHOLDING → CLEARED → LISTENING
"""

from typing import Any

from heq_rt.engine.decisions import Decision, GuardState
from heq_rt.engine.kernels.primitives.machine import kernel
from heq_rt.engine.tuning import howls as tuning


@kernel
def _enter(guard: Any, state: GuardState, decision: Decision) -> Decision:
    guard.state, guard.age, guard.suspicion = state, 0, 0
    return decision


@kernel
def _clear(guard: Any, sound: Any, decision: Decision) -> Decision:
    guard.proofs, guard.level = 0, sound.steady_level
    return _enter(guard, GuardState.CLEARED, decision)


@kernel
def _pace(guard: Any, sound: Any) -> float:
    """At which suspicion grows. An adaptive canceller tests for itself, and more gently, so it has the first turn."""
    if sound.canceller_rests and sound.suspect > 0 and not (guard.evidence or sound.overloaded):
        return sound.suspect * tuning.BESIDE_A_CANCELLER
    return max(sound.suspect * (1 + tuning.HURRY * guard.evidence), -tuning.FORGETTING)


@kernel
def _listen(guard: Any, sound: Any, trip_seconds: float, seconds: float) -> Decision:
    if sound.out_of_silence and not sound.overloaded:  # a howl must grow
        _clear(guard, sound, Decision.NONE)
        guard.age = tuning.LEAST_CLEARED  # no trial has cleared it, so any dip ends the trust
        return Decision.NONE
    if guard.evidence and guard.age > tuning.RETURN_AWAITED:
        guard.evidence = guard.proofs = 0
        return Decision.GONE
    guard.suspicion = min(max(guard.suspicion + _pace(guard, sound) * seconds, 0), tuning.SUSPICION_NEEDED)
    # A fading sound would fall without the duck. A slow howl is caught weak, and may grow until it can collapse.
    too_weak = guard.evidence and sound.growing and sound.recent_level < tuning.REGROWN * guard.room
    if guard.suspicion < tuning.SUSPICION_NEEDED or sound.fading or too_weak:
        return Decision.NONE
    guard.level, guard.repetition, guard.return_seconds = sound.steady_level, sound.repetition, guard.age
    if not guard.evidence:
        guard.lag = trip_seconds + tuning.JUDGED_HOPS * seconds
    return _enter(guard, GuardState.PROBING, Decision.DUCK_AGAIN if guard.evidence else Decision.DUCK)


@kernel
def _probe(guard: Any, sound: Any) -> Decision:
    if sound.recent_level * tuning.FALL >= guard.level:
        latest = guard.lag + (tuning.LAG_TOLERANCE if guard.evidence else tuning.LATE_ECHO)
        if guard.age <= latest:
            return Decision.NONE
        # Not all of the evidence goes, since another sound may have spoilt the trial.
        guard.evidence = max(guard.evidence - 1, 0)
        return _clear(guard, sound, Decision.CLEAR)
    if abs(guard.age - guard.lag) > tuning.SAME_LAG:  # a howl falls one trip after each duck
        guard.proofs = 0
    guard.lag, guard.room = guard.age, 0
    return _enter(guard, GuardState.WITHHOLDING, Decision.WITHHOLD)


@kernel
def _weigh(guard: Any, proves: bool) -> Decision:
    """After a trial in which the sound stayed away."""
    guard.evidence += 1 if proves else tuning.PARTIAL_FALL
    guard.proofs = guard.proofs + 1 if proves else 0
    if guard.proofs == tuning.PROOFS:
        guard.evidence = guard.proofs = 0
        return Decision.MUTE
    if guard.evidence - guard.proofs < tuning.EVIDENCE_FOR_A_CUT:  # a cut would end a proof under way
        return Decision.STAYED_AWAY
    guard.evidence, guard.proofs = tuning.PARTIAL_FALL, 0  # the cut may not be deep enough
    return Decision.CUT_FOR_HOWL


@kernel
def _withhold(guard: Any, sound: Any, may_mute: bool, trip_seconds: float, seconds: float) -> Decision:
    silent_for = guard.age - guard.lag  # what was sent before has come round by then
    if silent_for <= 0:
        return Decision.NONE
    guard.room += (sound.level - guard.room) * min(seconds / silent_for, 1)
    if guard.age < trip_seconds + tuning.LATE_ECHO:  # unless the fall was a chance dip, and the echo is late
        return Decision.NONE
    alike = sound.repetition > tuning.ALIKE * guard.repetition
    if alike and sound.recent_level * tuning.FALL > guard.level:
        return _clear(guard, sound, Decision.CAME_BY_ITSELF)
    proves = may_mute and guard.room * tuning.COLLAPSE < guard.level
    outlasting = min(tuning.RETURNS_OUTLASTED * guard.return_seconds, tuning.MOST_WITHHELD)
    again = max(outlasting if proves else 0, tuning.WITHHELD_AGAIN)
    if silent_for < (again if guard.evidence else tuning.FIRST_WITHHELD):
        return Decision.NONE
    return _enter(guard, GuardState.LISTENING, _weigh(guard, proves))


@kernel
def _trust(guard: Any, sound: Any) -> Decision:
    lasts = sound.steady_level > guard.level / tuning.SAME_LEVEL or guard.age < tuning.LEAST_CLEARED
    if lasts and sound.steady_level < guard.level * tuning.FALL and guard.age <= tuning.CLEARED_FOR:
        return Decision.NONE
    return _enter(guard, GuardState.LISTENING, Decision.GONE)


@kernel
def stand_by(guard: Any) -> None:
    """During the other ear's trial, whose duck ends this ear's howl too. With half of its suspicion left, this ear
    has the next turn, unless the other has found evidence."""
    guard.suspicion = min(guard.suspicion, tuning.SUSPICION_NEEDED / 2)


@kernel
def is_testing(guard: Any) -> bool:
    return guard.state == GuardState.PROBING or guard.state == GuardState.WITHHOLDING


@kernel
def is_ducking(guard: Any) -> bool:
    """Most suspects are innocent, so a first duck ends early, and its probe listens on for a late echo."""
    first = guard.state == GuardState.PROBING and not guard.evidence
    return guard.age < guard.lag if first else is_testing(guard)


@kernel
def decide(guard: Any, sound: Any, may_mute: bool, trip_seconds: float, seconds: float) -> Decision:
    """After a hop of `seconds`."""
    guard.age += seconds
    if guard.state == GuardState.LISTENING:
        return _listen(guard, sound, trip_seconds, seconds)
    if guard.state == GuardState.PROBING:
        return _probe(guard, sound)
    if guard.state == GuardState.WITHHOLDING:
        return _withhold(guard, sound, may_mute, trip_seconds, seconds)
    return _trust(guard, sound)
