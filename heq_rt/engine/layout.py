"""The structs that Python prepares and the audio thread works on.

Each field's comment starts with its only writer: `setup` is Python, before the audio thread can see the struct;
`control` is Python, at any time; `audio` is the audio thread, after any first value from setup.
Each `wanted_*` word is a one-slot mailbox in which the newest value wins, so a mute can neither be refused
by a full queue nor wait behind other commands.
"""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

CHUNK = 256
"""The most frames that one pass handles. Longer calls are split."""
MAX_WIDTH = 16
"""Floats in the widest vector. Buffers have this much slack, since kernels move whole vectors."""
ROW = CHUNK + 4 * MAX_WIDTH
"""The stride of an ear's scratch rows, one per loudspeaker."""
METER_SLOTS = 1024
MAX_EARS = 2
LONG_AGO = -(1 << 60)


INT, ADDRESS, FLOAT, DOUBLE, PER_EAR = "i8", "i8", "f4", "f8", f"{MAX_EARS}f4"


def struct_of(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


def offsets(struct: np.dtype) -> dict[str, int]:
    return {name: entry[1] for name, entry in (struct.fields or {}).items()}


RAMP = struct_of(
    left=INT,  # audio: frames until the fade ends
    start=FLOAT,  # audio: the linear gain that it left
    target=FLOAT,  # audio: the linear gain that it ends at
)

LOOP = struct_of(
    length=INT,  # setup: frames in which most of a sound has been once round the feedback loop
    canceller=ADDRESS,  # setup: a CANCELLER, or 0
    echo=INT,  # setup: frames after an adaptive canceller's lag in which half of a sound has been round
)

BANK = struct_of(
    serial=INT,  # setup: counts the banks handed over
    convolvers=ADDRESS,  # setup: a CONVOLVER for each ear
    loops=ADDRESS,  # setup: a LOOP for each ear
    chains=ADDRESS,  # setup: a CHAIN for each ear
    through_silence=INT,  # setup: 1 to fade out and then in, 0 to crossfade
)
"""The filters of all ears, which are switched together."""

CLIP = struct_of(
    serial=INT,  # setup: counts the clips handed over
    samples=ADDRESS,  # setup: floats re full scale, frames × channel_count
    length=INT,  # setup: frames
    channels=ADDRESS,  # setup: integers, the indices of its outputs
    channel_count=INT,  # setup: their count
    repeat=INT,  # setup: 1 to loop
    started_at=INT,  # audio: the frame of its first sample
)

EAR = struct_of(
    microphone=INT,  # setup: the index of its input
    loudspeakers=ADDRESS,  # setup: integers, the indices of its outputs
    loudspeaker_count=INT,  # setup: their count
    pairs=INT,  # setup: half that count, rounded up
    history=ADDRESS,  # audio: floats, a ring of the input, stored twice in a row
    rows=ADDRESS,  # audio: floats, a ROW of output for each loudspeaker
    old_rows=ADDRESS,  # audio: floats, the same from the filters that fade out
    invalid_samples=INT,  # audio: input samples that were replaced by 0
    processor_faults=INT,  # audio: samples from its stages that were replaced by 0
    limited_frames=INT,  # audio: frames on which the limiter acted
    clipped_samples=INT,  # audio: input samples at full scale
    sent=ADDRESS,  # audio: floats, for each loudspeaker a ring of its output, stored twice in a row
    limiter_gain=FLOAT,  # audio: linear
    input_peak=FLOAT,  # audio: re full scale, since the last meter
    chunk_peak=FLOAT,  # audio: of the output, re full scale, in this chunk
    output_peak=FLOAT,  # audio: re full scale, since the last meter
    lowest_limiter_gain=FLOAT,  # audio: linear, since the last meter
)

METER = struct_of(
    frames=INT,  # audio: frames so far
    slowest_callback=INT,  # audio: clock ticks
    smallest_block=INT,  # audio: frames in one callback
    largest_block=INT,  # audio: frames in one callback
    least_lag=DOUBLE,  # audio: clock ticks at a callback's start, less the duration of all frames before it
    most_lag=DOUBLE,  # audio: clock ticks, likewise
    input=PER_EAR,  # audio: the peak re full scale
    output=PER_EAR,  # audio: the peak re full scale
    limiter_gain=PER_EAR,  # audio: the lowest, linear
)

STATE = struct_of(
    inputs=INT,  # setup: interleaved channels
    outputs=INT,  # setup: interleaved channels
    outputs_all_used=INT,  # setup: 1 if no output needs zeros
    ears=ADDRESS,  # setup: an EAR for each
    ear_count=INT,  # setup: 1 or 2
    history_size=INT,  # setup: frames, a power of two
    fade_length=INT,  # setup: frames
    gain=ADDRESS,  # setup: the RAMP of the operator's gain
    gate=ADDRESS,  # setup: the RAMP of the mute
    clip_gate=ADDRESS,  # setup: the RAMP that ends a clip
    sent_size=INT,  # setup: frames, a power of two
    meters=ADDRESS,  # setup: a ring of METER_SLOTS METERs
    meter_length=INT,  # setup: frames between meters
    clock=ADDRESS,  # setup: the system's clock function
    clock_id=INT,  # setup: its argument
    ticks_per_frame=DOUBLE,  # setup: of that clock
    tap=ADDRESS,  # setup: floats, a ring of interleaved frames for readers
    tap_size=INT,  # setup: frames, a power of two
    tap_channels=ADDRESS,  # setup: integers, the indices of the tapped inputs and then outputs
    tap_inputs=INT,  # setup: channels
    tap_outputs=INT,  # setup: channels
    wanted_bank=ADDRESS,  # control: the newest BANK
    wanted_supervisor=ADDRESS,  # control: the SUPERVISOR, from when there is something to decide
    wanted_clip=ADDRESS,  # control: the newest CLIP
    wanted_gain_bits=INT,  # control: the bits of a linear float32 gain
    wanted_sent=INT,  # control: 1 to keep the output in `sent`
    wanted_mute=INT,  # control: 1 to mute
    wanted_howls_cleared=INT,  # control: howls whose mute the operator has lifted
    frames=INT,  # audio: frames so far
    bank=ADDRESS,  # audio: the BANK that plays
    supervisor=ADDRESS,  # audio: the SUPERVISOR, or 0
    old_bank=ADDRESS,  # audio: the BANK that fades out, or 0
    switch_position=INT,  # audio: frames since that fade began
    oldest_serial=INT,  # audio: of the oldest BANK in use
    clip=ADDRESS,  # audio: the CLIP that plays
    clip_serial=INT,  # audio: its serial
    silent=INT,  # audio: 1 once the mute's fade has ended
    howls=INT,  # audio: times that the guard has muted
    howl_ear=INT,  # audio: the index of the ear that last howled
    dropouts=INT,  # audio: callbacks that PortAudio flagged
    busy_ticks=INT,  # audio: clock ticks in all callbacks
    meter_count=INT,  # audio: meters written
    meter_due=INT,  # audio: the frame of the next
    clock_seconds=INT,  # audio: the clock writes seconds here, or ticks on Windows
    clock_fraction=INT,  # audio: and nanoseconds here
    ceiling=FLOAT,  # setup: re full scale
    release=FLOAT,  # setup: the share of the limiter's way back to 1 in each frame
)


def allocate(shape: int | tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """Zeros that start on a cache line and whose pages are mapped, so that first use takes no page fault."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.empty(size + 64 + 4 * MAX_WIDTH, np.uint8)
    raw.fill(0)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


class Memory:
    """Owns the arrays behind a group of addresses. They stay valid for as long as this object lives."""

    def __init__(self) -> None:
        self._arrays: list[NDArray[Any]] = []

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
        self._arrays.append(allocate(shape, dtype))
        return self._arrays[-1]

    def reserve(self, shape: int | tuple[int, ...], dtype: DTypeLike = np.float32) -> int:
        return self.zeros(shape, dtype).ctypes.data

    def store(self, values: Any, dtype: DTypeLike = np.float32) -> int:
        array = self.zeros(np.shape(values), dtype)
        array[...] = values
        return array.ctypes.data

    def struct(self, dtype: np.dtype, **fields: float) -> NDArray[Any]:
        array = self.zeros((), dtype)
        fill(array, **fields)
        return array


def fill(struct: Any, **fields: float) -> None:
    for name, value in fields.items():
        struct[name] = value
