"""What comes back from the audio thread: counters, meters and tapped samples.

The audio thread always writes its rings and never waits. A reader that falls behind loses the oldest
entries, and is told how many.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heq_rt.engine.canceller import CancellerStatus
from heq_rt.engine.clock import TICKS_PER_SECOND


@dataclass(frozen=True)
class Status:
    """Totals since the engine was made."""

    frames: int
    dropouts: int
    """Callbacks on which PortAudio flagged an underflow or overflow."""
    limited_frames: int
    """Summed over the ears."""
    invalid_samples: int
    """Microphone samples that were NaN, infinite or absurdly large, and were replaced by 0."""
    howls: int
    howling_ear: int | None
    """While the howl guard holds the output muted, the index of the ear that tripped it."""
    muted: bool
    silent: bool
    """Muted, and the fade has ended."""
    switching: bool
    """The newest filters are not yet the only ones heard."""
    busy_seconds: float
    clipped_samples: int
    """Microphone samples at full scale."""
    ducks: int
    """Times that the howl guard lowered the output for a moment, to see whether the input falls too."""
    cancellers: tuple[CancellerStatus | None, ...]
    """Of each ear's newest filters."""
    backoffs: int = 0
    """Times that the gain was cut: for long limiting or clipping, or for a howl."""
    backoff_db: float = 0.0
    """By how much it is down now, in all ears alike. 0 or more."""
    processor_faults: int = 0
    """Samples for which a processor failed, or gave NaN, infinity or an absurd value. They were replaced by 0."""
    flips: int = 0
    """Times that an adaptive canceller turned a band over for a moment, to tell a ringing loop from a note."""


@dataclass(frozen=True)
class Meters:
    """Extremes since the last reading. Each tuple has a linear value per ear."""

    input_peaks: tuple[float, ...]
    output_peaks: tuple[float, ...]
    limiter_gains: tuple[float, ...]
    slowest_callback_seconds: float

    @classmethod
    def summarise(cls, entries: NDArray[Any], ears: int) -> "Meters":
        return cls(
            tuple(entries["input"].max(axis=0, initial=0)[:ears].tolist()),
            tuple(entries["output"].max(axis=0, initial=0)[:ears].tolist()),
            tuple(entries["limiter_gain"].min(axis=0, initial=1)[:ears].tolist()),
            int(entries["slowest_callback"].max(initial=0)) / TICKS_PER_SECOND,
        )


class RingReader:
    def __init__(self, ring: NDArray[Any], written: Callable[[], int], in_flight: int) -> None:
        """`in_flight` is how far past the published count the writer may already be."""
        self._ring, self._written, self._safe = ring, written, len(ring) - in_flight
        self.position = 0

    def fork(self) -> "RingReader":
        """An independent reader that starts at the present."""
        reader = copy(self)
        reader.position = self._written()
        return reader

    def read(self) -> tuple[int, NDArray[Any]]:
        """How many entries were lost since the last read, and the entries after them."""
        end = self._written()
        start = max(self.position, end - self._safe)
        entries = self._ring.take(np.arange(start, end) % len(self._ring), axis=0)
        overwritten = min(max(self._written() - self._safe - start, 0), len(entries))
        lost, self.position = start + overwritten - self.position, end
        return lost, entries[overwritten:]
