"""The supervisor: after each hop it has the sound measured, asks for the decisions, and carries them out.

It never raises the gain over 1. It lowers it by one factor for all ears, so a pair's balance holds.
This is compiled apart from the callback, which calls it through a pointer, so rendering does not wait for it.
"""

from typing import Any

import numba

from heq_rt.engine.decisions import Decision, TrackerState
from heq_rt.engine.kernels.control import is_howling, loop_of
from heq_rt.engine.kernels.primitives.machine import OPTIONS, field, kernel, store_release
from heq_rt.engine.kernels.primitives.routines import routine
from heq_rt.engine.kernels.primitives.structs import (
    backoff_at,
    belief_at,
    canceller_at,
    ear_at,
    event_at,
    guard_at,
    sound_at,
    state_at,
    supervisor_at,
)
from heq_rt.engine.kernels.supervision import backoff as backing_off
from heq_rt.engine.kernels.supervision import features, following
from heq_rt.engine.kernels.supervision import guard as guarding
from heq_rt.engine.layout import STATE
from heq_rt.engine.supervisor import EVENTS, SUPERVISOR
from heq_rt.engine.tuning import howls as tuning
from heq_rt.engine.tuning.tracker import ECHO_LATE

_ALL_EARS = -1
_WORD = numba.int64


@routine(SUPERVISOR, _WORD, _WORD, _WORD)
def _tell(supervisor: Any, decision: int, ear: int, now: int) -> None:
    if decision != Decision.NONE:
        event = event_at(supervisor.events, supervisor.event_count & (EVENTS - 1))
        event.frame, event.decision, event.ear = now, decision, ear
        event.gain = backoff_at(supervisor.backoff, 0).gain
        store_release(field(supervisor, "event_count"), supervisor.event_count + 1)


@kernel
def _trip_seconds(state: Any, supervisor: Any, ear: int) -> float:
    return loop_of(state, ear).length * supervisor.hop_seconds / supervisor.hop


@routine(STATE, SUPERVISOR, _WORD)
def _back_off(state: Any, supervisor: Any, now: int) -> None:
    backoff, seconds, worst = backoff_at(supervisor.backoff, 0), supervisor.hop_seconds, -1
    for ear in range(state.ear_count):
        sound = sound_at(supervisor.sounds, ear)
        if sound.at_limit and (
            worst < 0 or sound.limiter_gain < sound_at(supervisor.sounds, worst).limiter_gain
        ):
            worst = ear
    if worst < 0:
        backing_off.forgive(backoff, seconds)
    else:
        decision = backing_off.count_overload(backoff, sound_at(supervisor.sounds, worst), worst, seconds)
        supervisor.backoffs += decision != Decision.NONE
        _tell(supervisor, decision, worst, now)
    level, trip = (
        sound_at(supervisor.sounds, backoff.ear).recent_level,
        _trip_seconds(state, supervisor, backoff.ear),
    )
    _tell(supervisor, backing_off.wait_and_return(backoff, level, trip, seconds), _ALL_EARS, now)


@kernel
def _is_adaptive(state: Any, ear: int) -> bool:
    canceller = loop_of(state, ear).canceller
    return canceller != 0 and canceller_at(canceller, 0).belief != 0


@routine(STATE, SUPERVISOR, _WORD)
def _guard(state: Any, supervisor: Any, now: int) -> None:
    backoff, probing = backoff_at(supervisor.backoff, 0), False
    for ear in range(state.ear_count):
        probing |= guarding.is_testing(guard_at(supervisor.guards, ear))
    for ear in range(state.ear_count):
        guard, sound = guard_at(supervisor.guards, ear), sound_at(supervisor.sounds, ear)
        if probing and not guarding.is_testing(guard):
            guarding.stand_by(guard)
            continue
        may_mute = not _is_adaptive(state, ear) or backoff.gain <= tuning.CANCELLER_GIVEN_UP
        trip = _trip_seconds(state, supervisor, ear)
        decision = guarding.decide(guard, sound, may_mute, trip, supervisor.hop_seconds)
        if decision == Decision.DUCK or decision == Decision.DUCK_AGAIN:
            supervisor.ducks += 1
            probing = True  # one trial at a time
        elif decision == Decision.CUT_FOR_HOWL:
            backing_off.cut(backoff, tuning.BLIND_CUT, ear, guard.level)
            supervisor.backoffs += 1
        elif decision == Decision.MUTE and not supervisor.muted:
            supervisor.muted, state.howl_ear = 1, ear
            store_release(field(state, "howls"), state.howls + 1)
        _tell(supervisor, decision, ear, now)


@routine(STATE, SUPERVISOR, _WORD, _WORD)
def _steer_canceller(state: Any, supervisor: Any, ear: int, now: int) -> None:
    loop = loop_of(state, ear)
    canceller = canceller_at(loop.canceller, 0)
    if canceller.lag != canceller.told_lag:
        canceller.told_lag = canceller.lag
        _tell(supervisor, Decision.SHIFT, ear, now)
    if canceller.belief:
        belief, sound = belief_at(canceller.belief, 0), sound_at(supervisor.sounds, ear)
        echo_is_over = now >= belief.echo_start + belief.flip_length
        decision = following.decide(belief, sound.likeness, echo_is_over, supervisor.hop_seconds)
        if decision == Decision.FLIP:
            belief.flip_start, supervisor.flips = now, supervisor.flips + 1
            belief.echo_start = now + canceller.lag + loop.echo + ECHO_LATE * canceller.stride
        sound.canceller_rests = belief.state == TrackerState.RESTING
        canceller.recoveries += decision == Decision.RECOVER
        _tell(supervisor, decision, ear, now)


@numba.cfunc(numba.intc(_WORD, _WORD), **OPTIONS)
def end_hop(address: int, now: int) -> int:
    state = state_at(address, 0)
    supervisor = supervisor_at(state.supervisor, 0)
    for ear in range(state.ear_count):
        sound, loop = sound_at(supervisor.sounds, ear), loop_of(state, ear)
        features.measure(
            state, supervisor, ear_at(state.ears, ear), sound, loop.length, _is_adaptive(state, ear), now
        )
        sound.canceller_rests = 0
        if loop.canceller:
            _steer_canceller(state, supervisor, ear, now)
    if not supervisor.protects:
        return 0
    if supervisor.muted and not is_howling(state):  # the operator has dealt with the howl
        supervisor.muted = 0
        backing_off.restore(backoff_at(supervisor.backoff, 0))
    _back_off(state, supervisor, now)
    if supervisor.probes:
        _guard(state, supervisor, now)

    gain, silent = backoff_at(supervisor.backoff, 0).gain, supervisor.muted != 0
    for ear in range(state.ear_count):
        silent |= guarding.is_ducking(guard_at(supervisor.guards, ear))
    supervisor.start, supervisor.target = supervisor.target, 0 if silent else gain
    return 0
