"""Each ear's feedback loop as the kernels see it: its delay, and its canceller."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heq_rt.engine.canceller import CancellerStatus, FeedbackModel, prepare_canceller
from heq_rt.engine.filters import Filters
from heq_rt.engine.layout import LOOP, Memory

_UNKNOWN_ROUND_TRIP_SECONDS, _ACOUSTIC_SECONDS = 0.025, 0.003


class Loops:
    """Keeps every canceller that has run, so that what it learnt is there when its filters come back."""

    def __init__(self, sample_rate: int, sent_size: int) -> None:
        self._rate, self._sent_size, self._memory = sample_rate, sent_size, Memory()
        self._kept: dict[tuple[int, FeedbackModel], Any] = {}
        self.newest: list[Any] = []

    def prepare(self, filters: Sequence[Filters], round_trip: float | None, memory: Memory) -> int:
        """The address of a LOOP for each ear."""
        self.newest = [self._canceller(index, ear) for index, ear in enumerate(filters)]
        loops = memory.zeros(len(filters), LOOP)
        loops["length"] = [self._length(ear, round_trip) for ear in filters]
        loops["canceller"] = [0 if one is None else one.ctypes.data for one in self.newest]
        loops["echo"] = [_echo(ear) for ear in filters]
        return loops.ctypes.data

    def cancellers(self) -> tuple[CancellerStatus | None, ...]:
        return tuple(None if one is None else CancellerStatus.of(one) for one in self.newest)

    def _canceller(self, index: int, ear: Filters) -> Any:
        model = ear.canceller
        if model is None:
            return None
        if len(model.paths) != len(ear.taps):
            raise ValueError("Give a canceller one path per loudspeaker.")
        if (index, model) not in self._kept:
            self._kept[index, model] = prepare_canceller(model, self._rate, self._sent_size, self._memory)
        return self._kept[index, model]

    def _length(self, ear: Filters, round_trip: float | None) -> int:
        if ear.canceller:
            round_trip = ear.canceller.lag + ear.canceller.start
        elif round_trip is None:
            round_trip = _UNKNOWN_ROUND_TRIP_SECONDS * self._rate
        return (
            round(round_trip + _ACOUSTIC_SECONDS * self._rate) + ear.whole_delay + _taps_with(0.9, ear.taps)
        )


def _echo(ear: Filters) -> int:
    if ear.canceller is None or ear.canceller.shapes is None:
        return 0
    pairs = zip(ear.canceller.paths, ear.taps, strict=True)
    return ear.whole_delay + _taps_with(0.5, np.array([np.convolve(*pair) for pair in pairs]))


def _taps_with(share: float, responses: NDArray[np.float64]) -> int:
    """How many hold that share of the energy."""
    energy = np.square(responses).sum(axis=0).cumsum()
    return int(np.searchsorted(energy, share * energy[-1]))
