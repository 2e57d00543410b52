"""What a session plays through."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING

from heq_rt.listening.plan.trials import Trial
from heq_rt.listening.results.records import FitRecord

if TYPE_CHECKING:
    from heq_rt.engine.canceller import CancellerStatus
    from heq_rt.engine.monitor import Meters


@dataclass(frozen=True)
class Faults:
    dropouts: int | None
    """None where the host cannot tell."""
    limited_frames: int
    howls: int
    ducks: int
    clipped_samples: int
    backoffs: int = 0
    backoff_db: float = 0.0
    """In totals, how far the gain is down now. Over a trial, the furthest."""
    processor_faults: int = 0
    flips: int = 0

    def since(self, before: "Faults", cuts_db: Sequence[float] = ()) -> "Faults":
        return Faults(
            None if self.dropouts is None or before.dropouts is None else self.dropouts - before.dropouts,
            self.limited_frames - before.limited_frames,
            self.howls - before.howls,
            self.ducks - before.ducks,
            self.clipped_samples - before.clipped_samples,
            self.backoffs - before.backoffs,
            max(before.backoff_db, self.backoff_db, *cuts_db[before.backoffs :]),
            self.processor_faults - before.processor_faults,
            self.flips - before.flips,
        )


class Output:
    """As it stands, one that the page plays itself: there is nothing to control or to measure here."""

    ears = ""
    """Says whose ears these are, for the results."""
    ears_hash = ""
    pooling_hash = ""
    """As `ears_hash`, but the same for participants who each have their own files."""
    feedback_loop = False
    """Whether a simulation counts the loop."""
    simulated = False
    """Whether the earpiece is that of the simulated lab."""
    gains_db: Mapping[str, Mapping[str, float]] = MappingProxyType({})
    """What matches the loudness, by trial and condition."""
    public_notice: str | None = None
    """Where the page plays the sound, it tells the participant this."""

    def gain_db(self, trial: Trial, condition: str) -> float | None:
        return self.gains_db.get(trial.name, {}).get(condition)

    def fit(self, trial: Trial, condition: str) -> tuple[FitRecord, ...]:
        """Of this insertion, where it has been checked."""
        return ()

    @contextmanager
    def running(self) -> Iterator[None]:
        yield

    def seconds(self) -> float:
        """The clock by which listening is timed."""
        return time.monotonic()

    def play(self, trial: Trial, condition: str) -> None:
        pass

    def silence(self) -> None:
        pass

    def check(self) -> str | None:
        """A message while the howl guard mutes the output. Raises RunError if the audio has stopped."""
        return None

    def clear_howl(self) -> None:
        pass

    def faults(self) -> Faults | None:
        """Totals, where they can be known."""
        return None

    def cuts_db(self) -> Sequence[float]:
        """How far the gain was down after each back-off so far."""
        return ()

    def meters(self) -> "Meters | None":
        return None

    def cancellers(self) -> "tuple[CancellerStatus | None, ...]":
        return ()
