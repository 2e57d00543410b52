"""The structs that Python prepares and the audio thread works on.

Fields named `wanted_*` are written only by Python, and all other changing fields only by the audio thread.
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


def _struct(integers: str, floats: str = "") -> np.dtype:
    """Addresses are integers too."""
    fields = [(name, "i8") for name in integers.split()] + [(name, "f4") for name in floats.split()]
    return np.dtype(fields, align=True)


RAMP = _struct("left", "start target")

CONVOLVER = _struct(
    "delay head head_length"
    " partition partitions twiddles filter_spectra input_spectra newest_spectrum"
    " tail tail_scales tail_valid_until"
)
"""One ear's filters. Loudspeakers go in pairs; an odd one is paired with silence."""

BANK = _struct("serial convolvers through_silence")
"""A convolver for each ear, which are switched together."""

CLIP = _struct("serial samples length channel repeat started_at")

EAR = _struct(
    "microphone loudspeakers loudspeaker_count pairs history rows old_rows"
    " invalid_samples limited_frames howl_start last_over last_near",
    "limiter_gain input_peak output_peak lowest_limiter_gain",
)

METER = np.dtype(
    [("slowest_callback", "i8")] + [(name, "f4", MAX_EARS) for name in ("input", "output", "limiter_gain")],
    align=True,
)

STATE = _struct(
    # Fixed before the first block. Lengths are in frames.
    "inputs outputs outputs_all_used ears ear_count history_size fade_length gain gate clip_gate"
    " howl_length howl_over_gap howl_near_gap meters meter_length clock clock_id"
    " tap tap_size tap_channels tap_inputs tap_outputs"
    # Control.
    " wanted_bank wanted_clip wanted_gain_bits wanted_mute wanted_howls_cleared"
    # Progress and counters.
    " frames bank old_bank switch_position oldest_serial clip clip_serial silent howls howl_ear"
    " dropouts busy_ticks slowest_callback meter_count meter_due clock_seconds clock_fraction",
    "ceiling release",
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
