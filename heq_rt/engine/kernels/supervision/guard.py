"""The howl guard, for howls that the back-off cannot see, and for the mute.

A sound that keeps repeating itself is only a suspect. The output is ducked, and the room's own sound goes on. A howl
falls away one trip round the loop later, grows again when the duck ends, and falls at the same lag in every further
duck. Beeps can do that by chance, so the output is then withheld, and a howl stays away for all that time. It is muted
if it returns at once and all but vanishes in a last duck. With less proof than that, the gain is cut.

    LISTENING → PROBING ⇄ AWAITING        PROBING → CLEARED → LISTENING        PROBING → WITHHOLDING → AWAITING
"""

from typing import Any

import numpy as np

from heq_rt.engine.decisions import Decision, GuardState
from heq_rt.engine.kernels.primitives.machine import kernel
from heq_rt.engine.supervisor import LEVELS
from heq_rt.engine.tuning import howls as tuning


@kernel
def _enter(guard: Any, state: GuardState) -> None:
    guard.state, guard.age = state, 0


@kernel
def _forget(guard: Any) -> None:
    guard.suspicion = guard.falls = guard.return_hops = 0
    guard.collapsed = guard.interrupted = 0
    _enter(guard, GuardState.LISTENING)


@kernel
def _clear(guard: Any, level: float) -> None:
    _forget(guard)
    guard.level = level
    _enter(guard, GuardState.CLEARED)


@kernel
def await_return(guard: Any) -> None:
    guard.suspicion, guard.highest, guard.grew_at = 0, 0, 0
    _enter(guard, GuardState.AWAITING)


@kernel
def _was_withheld(guard: Any) -> bool:
    return guard.falls >= tuning.FALLS_NEEDED


@kernel
def _extra_wait(guard: Any) -> int:
    """In hops. It differs from duck to duck, so that beeps of one length do not end at the same lag."""
    return guard.falls % (tuning.FALLS_NEEDED + 1) * tuning.FURTHER_WAIT_HOPS


@kernel
def _is_suspect(guard: Any, sound: Any, seconds: float) -> bool:
    # In overload there is no time to look closer, before the back-off ends the howl unproved.
    likeness = 1 if sound.overloaded else sound.likeness if sound.audible else -1
    enough = tuning.SUSPICION_NEEDED + _extra_wait(guard) * seconds
    pace = min(max(likeness / (tuning.SURE_AFTER_A_FALL if guard.falls else 1), -tuning.FORGETTING), 1)
    guard.suspicion = min(max(guard.suspicion + seconds * pace, 0), enough)
    return guard.suspicion == enough


@kernel
def _level_when_back(guard: Any) -> float:
    return max(tuning.RETURNED * guard.level, min(tuning.CLEAR_OF_THE_ROOM * guard.room, guard.level))


@kernel
def _probe(guard: Any, trip_seconds: float, seconds: float) -> None:
    """The first duck is short, since most suspects are innocent, and the probe then listens on for a late echo.

    Later ones know the lag, and last until all that was on its way round the loop has gone.
    """
    guard.duck_hops = min(int(trip_seconds / seconds) + 1, LEVELS // 4) + tuning.JUDGED_HOPS
    guard.probe_hops = guard.duck_hops + int(tuning.LATE_ECHO / seconds) + 1
    if guard.falls:
        seen = guard.lag + tuning.LAG_TOLERANCE_HOPS + 1 + tuning.JUDGED_HOPS
        guard.duck_hops = guard.probe_hops = max(seen, guard.duck_hops)
    _enter(guard, GuardState.PROBING)


@kernel
def _listen(guard: Any, sound: Any, trip_seconds: float, seconds: float) -> Decision:
    if sound.out_of_silence and not sound.overloaded:  # a howl must grow
        _clear(guard, sound.steady_level)
    elif _is_suspect(guard, sound, seconds):
        guard.level = sound.steady_level
        _probe(guard, trip_seconds, seconds)
        return Decision.DUCK
    return Decision.NONE


@kernel
def _count_fall(guard: Any, sound: Any) -> Decision:
    collapsed = sound.before > tuning.COLLAPSE * sound.during and not sound.was_fading
    if collapsed and guard.collapsed and _was_withheld(guard):
        _forget(guard)
        return Decision.MUTE
    guard.collapsed = collapsed and not _was_withheld(guard)  # there is one chance of a proof
    guard.falls, guard.interrupted = guard.falls + 1, 0
    guard.level, guard.room, guard.lag = max(guard.level, sound.before), sound.during, sound.lag
    if guard.falls == tuning.FALLS_NEEDED:
        _enter(guard, GuardState.WITHHOLDING)
        return Decision.WITHHOLD
    await_return(guard)  # after a cut too, which may not be deep enough
    return Decision.CUT_FOR_HOWL if _was_withheld(guard) else Decision.FELL


@kernel
def _judge(guard: Any, sound: Any) -> Decision:
    """At the end of a probe."""
    fell = sound.before > tuning.FALL * sound.during
    ended_before = sound.was_fading and sound.lag == 0
    on_time = not guard.falls or abs(sound.lag - guard.lag) <= tuning.LAG_TOLERANCE_HOPS
    if fell and on_time and not ended_before:
        return _count_fall(guard, sound)
    if guard.falls and not guard.interrupted:
        only_the_mute_was_left = _was_withheld(guard) and guard.collapsed
        guard.interrupted, guard.collapsed = 1, 0
        if guard.falls == tuning.FALLS_NEEDED - 1:  # too much to let go, and withholding shows up a beep
            guard.falls += 1
            _enter(guard, GuardState.WITHHOLDING)
            return Decision.WITHHOLD
        await_return(guard)
        return Decision.CUT_FOR_HOWL if only_the_mute_was_left else Decision.INTERRUPTED
    if fell:
        _forget(guard)
        return Decision.CHANCE
    _clear(guard, sound.steady_level)
    return Decision.CLEAR


@kernel
def _await(guard: Any, sound: Any, trip_seconds: float, seconds: float) -> Decision:
    """Until the sound is back, and has stopped growing or has grown enough."""
    back = _level_when_back(guard)
    # A slow howl is caught while it is weak. It gets one chance to grow far enough for a collapse.
    may_collapse = guard.collapsed or guard.falls == tuning.FALLS_NEEDED - 1
    enough = tuning.REGROWN * guard.room if may_collapse else back
    level = min(sound.recent_level, enough)
    if level > tuning.GROWN * guard.highest or level == enough > guard.highest:
        guard.highest, guard.grew_at = level, guard.age
    patience = min(tuning.PATIENCE * guard.grew_at, tuning.MOST_PATIENCE / seconds) if level < enough else 0
    settled = guard.age - guard.grew_at >= max(_extra_wait(guard) - 2, 1) + patience
    loud = level >= min(back, enough) and not guard.interrupted
    if (_is_suspect(guard, sound, seconds) or loud) and settled:
        if _was_withheld(guard) and guard.grew_at > 2 * guard.return_hops + tuning.JUDGED_HOPS:
            guard.collapsed = 0  # it came in its own time, and so proves nothing
        guard.return_hops = max(guard.return_hops, guard.grew_at)
        _probe(guard, trip_seconds, seconds)
        return Decision.DUCK_AGAIN
    if (guard.age - guard.grew_at) * seconds > tuning.RETURN_AWAITED:
        _forget(guard)
        return Decision.GONE
    return Decision.NONE


@kernel
def _withhold(guard: Any, sound: Any, may_mute: bool, seconds: float) -> Decision:
    """For twice as long as the sound took to return, so that the next beep of a series arrives meanwhile."""
    if sound.recent_level >= _level_when_back(guard) and sound.likeness > tuning.A_TONE_BEGINS:
        was_a_beep = (
            guard.level > tuning.COLLAPSE * guard.room
        )  # any other sound may share the room with a howl
        _forget(guard)
        return Decision.CAME_BY_ITSELF if was_a_beep else Decision.CUT_FOR_HOWL
    if sound.recent_level > tuning.CLEAR_OF_THE_ROOM * guard.level / tuning.COLLAPSE:
        guard.collapsed = 0  # the room is not quiet, so a stable loop may have lifted its sound
    duration = min(max(2 * guard.return_hops * seconds, tuning.LEAST_WITHHELD), tuning.MOST_WITHHELD)
    if guard.age * seconds < duration:
        return Decision.NONE
    await_return(guard)
    guard.collapsed = guard.collapsed and may_mute
    return Decision.STAYED_AWAY if guard.collapsed else Decision.CUT_FOR_HOWL


@kernel
def _trust(guard: Any, sound: Any, seconds: float) -> Decision:
    same = guard.level / tuning.SAME_LEVEL < sound.steady_level < guard.level * tuning.SAME_LEVEL
    if same and guard.age * seconds <= tuning.CLEARED_FOR:
        return Decision.NONE
    _forget(guard)
    return Decision.GONE


@kernel
def level_to_outlast(guard: Any, sound: Any) -> float:
    """For the back-off, after a cut. A tone in the room may be all that a stable loop had lifted, so the cut then
    ends with that tone. Otherwise no later sound can disprove the howl."""
    if guard.state == GuardState.LISTENING:  # the room's own sound has just come back
        return sound.recent_level
    tone_in_the_room = guard.falls == tuning.FALLS_NEEDED and sound.likeness > 0
    return guard.room if tone_in_the_room and not guard.interrupted else np.inf


@kernel
def is_judging(guard: Any) -> bool:
    """The next call of `decide` ends a probe, and needs its measures."""
    return guard.state == GuardState.PROBING and guard.age + 1 == guard.probe_hops


@kernel
def is_testing(guard: Any) -> bool:
    return guard.state == GuardState.PROBING or guard.state == GuardState.WITHHOLDING


@kernel
def is_ducking(guard: Any) -> bool:
    return is_testing(guard) and (guard.state == GuardState.WITHHOLDING or guard.age < guard.duck_hops)


@kernel
def decide(guard: Any, sound: Any, may_mute: bool, trip_seconds: float, seconds: float) -> Decision:
    """After a hop of `seconds`."""
    judging = is_judging(guard)
    guard.age += 1
    if guard.state == GuardState.LISTENING:
        return _listen(guard, sound, trip_seconds, seconds)
    if guard.state == GuardState.PROBING:
        return _judge(guard, sound) if judging else Decision.NONE
    if guard.state == GuardState.AWAITING:
        return _await(guard, sound, trip_seconds, seconds)
    if guard.state == GuardState.WITHHOLDING:
        return _withhold(guard, sound, may_mute, seconds)
    return _trust(guard, sound, seconds)
