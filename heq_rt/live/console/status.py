"""The answer to `GET /status`. It always has the same keys, with null for what is unknown or no longer true."""

from dataclasses import asdict
from typing import Any

from heq_rt.live.choice import LOWEST_GAIN_DB
from heq_rt.live.console.watch import Watch
from heq_rt.live.live import Live
from heq_rt.live.state import LiveState

_FROM_SIGNALS = ("microphone", "output", "eardrum", "limiter_db", "response")
_COUNTS = (
    "howls",
    "ducks",
    "flips",
    "backoffs",
    "limited_frames",
    "clipped_samples",
    "invalid_samples",
    "processor_faults",
)


def status_of(live: Live, watch: Watch) -> dict[str, Any]:
    state, settings = live.state(), live.profile.settings
    word = _in_a_word(live, watch, state)
    reading = (
        None if word == "stalled" else watch.reading()
    )  # after the word, so that no meter outlives the stream
    engine, rate = state.engine, settings.sample_rate
    summary = live.summary() if live.started else None
    ears = [_ear(state, index, side) for index, side in enumerate(settings.sides)]
    for ear, measured in zip(ears, reading.ears if reading else [], strict=False):
        ear |= measured
        if reading and not state.sounds_like(reading.state):
            ear["response"] = None
    margins = [ear["margin_db"] for ear in ears]
    return {
        "state": word,
        "problem": watch.problem,
        "profile": live.profile.name,
        "simulated": live.profile.simulated,
        "sample_rate": rate,
        "frame": engine.frames,
        "seconds": round(engine.frames / rate, 6),
        "gain_db": state.gain_db,
        "min_gain_db": LOWEST_GAIN_DB,
        "max_gain_db": state.choice.max_gain_db(state.bypassed),
        "muted": engine.muted,
        "muted_by_howl": engine.howling_ear is not None,
        "bypassed": state.bypassed,
        "may_bypass": state.may_bypass,
        "design": state.design,
        "design_name": state.choice.name,
        "designs": live.designs,
        "total_delay_ms": max(ear["total_delay_ms"] for ear in ears),
        "margin_db": None if None in margins else min(margins),
        "backoff_db": round(engine.backoff_db, 2),
        "dropouts": summary and summary.dropouts,
        **{name: getattr(engine, name) for name in _COUNTS},
        "recording_gaps": len(summary.recording_gaps) if summary else 0,
        "missed_seconds": reading and round(reading.missed_frames / rate, 3),
        "bands_hz": watch.analysis.centres.round(1).tolist(),
        "ears": ears,
    }


def _ear(state: LiveState, index: int, side: str) -> dict[str, Any]:
    ear, canceller = state.choice.ears[index], state.engine.cancellers[index]
    design, margin = ear.design, ear.margin_db(bypass=state.bypassed)
    delay = design.total_delay - (design.parameters.acausal_delay if state.bypassed else 0)
    return {
        "side": side,
        "total_delay_ms": round(1000 * delay / design.sample_rate, 3),
        "margin_db": None if margin is None else round(margin - state.gain_db, 2),
        "canceller": canceller and asdict(canceller),
        **dict.fromkeys(_FROM_SIGNALS),
    }


def _in_a_word(live: Live, watch: Watch, state: LiveState) -> str:
    if watch.problem:
        return "failed"
    if not live.running:
        return "ended" if live.started else "starting"
    if watch.is_stalled(state.engine.frames):
        return "stalled"
    if state.engine.muted:
        return "muted" if state.engine.howling_ear is None else "howl"
    return "bypassed" if state.bypassed else "on"
