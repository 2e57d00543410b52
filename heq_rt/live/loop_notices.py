"""What the operator is told about the loop: howls, a clipping input and the canceller's troubles."""

import math
from collections.abc import Sequence

import numpy as np

from designer.common.errors import notices
from designer.common.units import describe_samples, to_db
from designer.values.compressor import LEVELS_DB_SPL
from designer.values.grid import Grid
from heq_rt.engine.engine import Engine
from heq_rt.interface.profiles import Profile
from heq_rt.live.wearing.ear_design import EarDesign
from heq_rt.offline.processing.processor import FAULTY_PROCESSOR


def howl_message(profile: Profile, ear: int) -> str:
    return (
        f"The howl guard muted the output: the sound in the {profile.settings.sides[ear]} ear was sustaining "
        "itself, as in a feedback howl. Check the earpiece's fit and lower the gain."
    )


def warn_if_input_clips_first(ears: Sequence[EarDesign], profile: Profile) -> None:
    """By the gain for a sound that is spread over the band, which is what a full-scale input would come out at."""
    gains_db = []
    for ear in ears:
        grid, loud = Grid.fine(ear.design.sample_rate, ear.span), ear.design.at_level(LEVELS_DB_SPL[-1])
        powers = np.square(np.abs(grid.spectrum(loud.undelayed_taps()))) @ grid.erb_weights()
        gains_db.append(to_db(math.sqrt(powers.max())))
    shortfall = profile.settings.ceiling_dbfs - min(gains_db, default=math.inf)
    if shortfall > 0:
        level = profile.settings.input_db_spl(0)
        notices.warning(
            f"The input clips {shortfall:.0f} dB before the output limits"
            + ("" if level is None else f", at {level:.0f} dB SPL")
            + ", so loud sound distorts, and the ceiling cannot hold a howl down. "
            "Lower the microphone's gain and measure "
            f"again, or set `ceiling_dbfs: {math.floor(min(gains_db))}` in the {profile}."
        )


class LoopWatch:
    """Tells each cut of the gain and its end, and each other kind of trouble when it first occurs."""

    def __init__(self, profile: Profile) -> None:
        self._settings = profile.settings
        self._told: set[str] = set()
        self._events_read = 0
        self.cuts_db: list[float] = []
        """How far the gain was down after each cut so far."""

    def report(self, engine: Engine) -> None:
        status = engine.status()
        for event in engine.events(self._events_read):
            self._events_read = event.number
            where = "" if event.ear is None else f" ({self._settings.sides[event.ear]} ear)"
            notices.debug(f"Frame {event.frame}{where}: {event.kind}. {event.reason}")
            if event.is_cut:
                self.cuts_db.append(event.backoff_db)
                notices.warning(f"The gain is {event.backoff_db:.0f} dB down. {event.reason[:-1]}{where}.")
            elif event.kind in ("hold", "restored"):
                notices.info(event.reason)
        if status.processor_faults:
            self._tell(FAULTY_PROCESSOR)
        if status.clipped_samples:
            self._tell(
                "The microphone's input clips. Lower the sound's level, or the input's gain and measure again."
            )
        for side, canceller in zip(self._settings.sides, status.cancellers, strict=True):
            if canceller and canceller.fallbacks:
                self._tell(f"The {side} canceller diverged, and fell back to the measured feedback paths.")
            if canceller and canceller.shift:
                shift = describe_samples(canceller.shift, self._settings.sample_rate)
                self._tell(
                    f"A dropout moved the round trip by {shift}. "
                    f"The {side} canceller follows it, but the delay at the ear has changed by as much."
                )

    def _tell(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            notices.warning(message)
