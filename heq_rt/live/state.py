"""What `Live` tells of itself."""

from dataclasses import dataclass

from heq_rt.engine.canceller import CancellerStatus
from heq_rt.engine.monitor import RingReader, Status
from heq_rt.live.choice import Choice
from heq_rt.live.recording.recorder import Gap
from heq_rt.live.wearing.fit_check import EarFit


@dataclass(frozen=True)
class LiveSummary:
    seconds: float
    sample_rate: int
    round_trip_samples: float
    round_trip_origin: str
    engine_delay_samples: tuple[int, ...]
    dropouts: int | None
    """None where that is not known."""
    limited_frames: int
    invalid_samples: int
    howls: int
    input_peak_dbfs: float
    output_peak_dbfs: float
    mean_load: float
    """The share of the time that the callback took."""
    slowest_callback_seconds: float
    recording_gaps: tuple[Gap, ...]
    clipped_samples: int
    """Of the microphones."""
    ducks: int
    """Moments in which the howl guard lowered the output, to tell a howl from an external sound."""
    cancellers: tuple[CancellerStatus | None, ...]
    fit: tuple[EarFit, ...] = ()
    """With `check_fit`, the running design on each ear's insertion."""
    backoffs: int = 0
    """Times that the gain was cut: for long limiting or clipping, for a howl, or for a canceller in doubt."""
    backoff_db: float = 0.0
    """By how much it is down now."""
    simulated: bool = False
    processor_faults: int = 0
    """Samples that were silenced, since the processor failed on them."""
    flips: int = 0
    """Times that an adaptive canceller turned a band over for a moment, to tell a ringing loop from a note."""


@dataclass(frozen=True)
class LiveState:
    first_frame: int | None
    """Of this run."""
    choices: list[Choice]
    choice: Choice
    gain_db: float
    bypassed: bool
    may_bypass: bool
    changes: int
    """Counts the actions."""
    engine: Status

    @property
    def design(self) -> int | None:
        return self.choices.index(self.choice) + 1 if self.choice in self.choices else None

    def sounds_like(self, other: "LiveState") -> bool:
        """Whether neither an action nor a howl has come between the two."""
        return (self.changes, self.engine.howls) == (other.changes, other.engine.howls)


@dataclass(frozen=True)
class Readers:
    samples: RingReader
    columns: list[int]
    """Of `samples`, in the recording's order: microphones, loudspeakers, eardrum microphones."""
    meters: RingReader
