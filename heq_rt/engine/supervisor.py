"""The supervisor's state. `kernels/supervision` has the method, and `layout.py` explains the fields' comments."""

import math
from typing import Any

from heq_rt.engine import native
from heq_rt.engine.canceller import TILE, tracker_stride
from heq_rt.engine.decisions import Event, cut_db
from heq_rt.engine.layout import ADDRESS, DOUBLE, FLOAT, INT, MAX_EARS, Memory, offsets, struct_of
from heq_rt.engine.monitor import RingReader
from heq_rt.engine.tuning.howls import LEVEL_HOPS

LEVELS = 1 << (2 * LEVEL_HOPS - 1).bit_length()
"""Hops whose level is remembered: a power of two that holds the two means which are compared."""
SAMPLES, LAGS = 4096, 15 * TILE
"""At about 16 kHz: the samples that are remembered, and the 45 ms of lags at which a sound may repeat itself."""
EVENTS = 1024

SOUND = struct_of(
    peak=DOUBLE,  # audio: of the output in this hop, re full scale, before the limiter
    clipped_samples=INT,  # audio: the ear's count at the start of this hop
    audible=INT,  # audio: 1 if the output was loud enough to matter in the last hop
    clips=INT,  # audio: 1 if the input clipped in the last hop, while the output was audible
    limiter_gain=DOUBLE,  # audio: what the last hop needed to stay under the ceiling
    overloaded=INT,  # audio: 1 if it did need that, or clipped
    limiter_left=DOUBLE,  # audio: seconds for which the limiter still holds the level down after that
    at_limit=INT,  # audio: 1 if it was overloaded, or is held just under the ceiling
    level=DOUBLE,  # audio: the mean square of the input's differences in the last hop
    recent_level=DOUBLE,  # audio: its mean over JUDGED_HOPS
    steady_level=DOUBLE,  # audio: its mean over LEVEL_HOPS
    pitch=DOUBLE,  # audio: their root mean square frequency in Hz, which reads low for a high one
    repetition=DOUBLE,  # audio: 1 for a sound that repeats itself exactly, and near 0 for noise
    likeness=DOUBLE,  # audio: to a howl, from −1 to 1: how far that lies above what is usual at this pitch
    out_of_silence=INT,  # audio: 1 if it began LEVEL_HOPS ago, at once and out of digital silence
    suspect=DOUBLE,  # audio: from −1 to 1, the rate at which it earns the guard's suspicion
    canceller_rests=INT,  # audio: 1 if the ear has an adaptive canceller, and that sees no movement
    fading=INT,  # audio: 1 if the level is falling
    growing=INT,  # audio: 1 if it is rising, and nothing overloads yet
    levels=f"{LEVELS}f8",  # audio: a ring of `level`
    samples=ADDRESS,  # audio: floats, a doubled ring of every `stride`th second difference, at unit power
    products=ADDRESS,  # audio: floats, their fading correlation at LAGS lags
)
"""What is measured of one ear."""

GUARD = struct_of(
    state=INT,  # audio: a GuardState
    age=DOUBLE,  # audio: seconds in it
    suspicion=DOUBLE,  # audio: seconds for which the sound has repeated itself
    evidence=INT,  # audio: of a howl, from the trials of this sound
    proofs=INT,  # audio: trials in a row that left the room all but silent
    level=DOUBLE,  # audio: before the last duck, or that of a cleared sound
    repetition=DOUBLE,  # audio: before the last duck
    room=DOUBLE,  # audio: the mean level while the output was last withheld
    lag=DOUBLE,  # audio: seconds from the last duck to its fall, or the length of a first duck
    return_seconds=DOUBLE,  # audio: from the end of the last trial to the start of this one
)
"""What the howl guard believes about one ear's sound."""

BACKOFF = struct_of(
    state=INT,  # audio: a BackoffState
    gain=DOUBLE,  # audio: linear, for all ears
    overload=DOUBLE,  # audio: seconds of limiting or clipping that are not yet forgiven
    limiter_gain=DOUBLE,  # audio: its recent mean in those
    since_cut=DOUBLE,  # audio: seconds
    calm=DOUBLE,  # audio: seconds for which the input has been far under `level`
    level=DOUBLE,  # audio: of the input at the cut
    ear=INT,  # audio: the index of the ear that has that level
    hold=DOUBLE,  # audio: seconds for which the last howl's cut was held, or 0 if the gain has been back since
)

EVENT = struct_of(frame=INT, decision=INT, ear=INT, gain=DOUBLE)

SUPERVISOR = struct_of(
    end_hop=ADDRESS,  # setup: the compiled function that measures, decides and acts
    hop=INT,  # setup: frames between decisions, a power of two
    hop_seconds=DOUBLE,  # setup: their duration
    stride=INT,  # setup: frames between the samples of the correlation
    gap=INT,  # setup: frames that a difference spans, which keeps noise above 12 kHz from ruling it
    hz_per_radian=DOUBLE,  # setup: of phase over that gap
    protects=INT,  # setup: 1 if it may lower the gain
    probes=INT,  # setup: 1 if it may duck and mute
    sounds=ADDRESS,  # setup: a SOUND for each ear
    guards=ADDRESS,  # setup: a GUARD for each ear
    backoff=ADDRESS,  # setup: the BACKOFF
    events=ADDRESS,  # setup: a ring of EVENTS EVENTs
    event_count=INT,  # audio: events written
    ducks=INT,  # audio: so far
    backoffs=INT,  # audio: cuts so far
    flips=INT,  # audio: those of all cancellers so far
    muted=INT,  # audio: 1 while its mute is latched
    start=FLOAT,  # audio: the gain on the output, with any duck, at the start of this hop
    target=FLOAT,  # audio: the same from the middle of this hop on
)

_OFFSETS = offsets(SUPERVISOR)


def hop_frames(sample_rate: int) -> int:
    return max(1 << (sample_rate // 150).bit_length() - 1, 16)


class Supervisor:
    """Owns the supervisor's memory, and reads what it has decided."""

    def __init__(self, sample_rate: int, *, protects: bool, probes: bool) -> None:
        from heq_rt.engine.compiled import observe  # not above: the kernels import this module to compile

        self._observe = observe
        self._memory = memory = Memory()
        sounds = memory.zeros(MAX_EARS, SOUND)
        sounds["samples"] = [memory.reserve(2 * SAMPLES) for _ in sounds]
        sounds["products"] = [memory.reserve(LAGS) for _ in sounds]
        gap = math.ceil(sample_rate / 24_000)
        self._events = memory.zeros(EVENTS, EVENT)
        self._backoff: Any = memory.struct(BACKOFF, gain=1, limiter_gain=1)
        self._struct: Any = memory.struct(
            SUPERVISOR,
            end_hop=native.address(native.load(native.SUPERVISION).end_hop),
            hop=hop_frames(sample_rate),
            hop_seconds=hop_frames(sample_rate) / sample_rate,
            stride=tracker_stride(sample_rate),
            gap=gap,
            hz_per_radian=sample_rate / (2 * math.pi * gap),
            protects=protects,
            probes=protects and probes,
            sounds=sounds.ctypes.data,
            guards=memory.reserve(MAX_EARS, GUARD),
            backoff=self._backoff.ctypes.data,
            events=self._events.ctypes.data,
            start=1,
            target=1,
        )
        self.address: int = self._struct.ctypes.data

    def count(self, name: str) -> int:
        return self._observe(self.address + _OFFSETS[name])

    def backoff_db(self) -> float:
        return cut_db(self._backoff["gain"])

    def events(self, after: int) -> list[Event]:
        reader = RingReader(self._events, lambda: self.count("event_count"), in_flight=1)
        reader.position = after
        lost, entries = reader.read()
        return [Event.of(number, entry) for number, entry in enumerate(entries, after + lost + 1)]
