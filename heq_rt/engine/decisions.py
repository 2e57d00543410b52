"""The supervisor's states, and the events in which it tells what it has decided."""

import math
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Any


class BackoffState(IntEnum):
    OPEN = 0
    """The gain is exactly 1."""
    WAITING = 1
    """The gain has been cut, and stays down until the input has been calm for a while."""
    HOLDING = 2
    """The input collapsed right after the cut, as a howl does, so the gain stays down for longer."""
    RETURNING = 3


class GuardState(IntEnum):
    LISTENING = 0
    PROBING = 1
    """A duck, and the time in which its echo may arrive."""
    WITHHOLDING = 2
    """The input fell in the duck. Without any output, a howl stays away."""
    CLEARED = 3
    """The sound is the room's, and is left alone while it goes on unchanged."""


class TrackerState(IntEnum):
    RESTING = 0
    """F̂ is the slow filter."""
    HEDGING = 1
    """The path moves under a tonal sound. F̂ is the slow filter, which takes the steps that flips confirm."""
    FOLLOWING = 2
    """F̂ is the quick filter."""


class Decision(IntEnum):
    NONE = 0
    CUT_FOR_LIMITER = auto()
    CUT_FOR_CLIPPING = auto()
    CUT_FOR_HOWL = auto()
    HOLD = auto()
    RETURN = auto()
    RESTORED = auto()
    DUCK = auto()
    DUCK_AGAIN = auto()
    CLEAR = auto()
    GONE = auto()
    WITHHOLD = auto()
    CAME_BY_ITSELF = auto()
    STAYED_AWAY = auto()
    MUTE = auto()
    REST = auto()
    FLIP = auto()
    REFUTE = auto()
    HEDGE = auto()
    CONFIRM = auto()
    FOLLOW = auto()
    RECOVER = auto()
    FALL_BACK = auto()
    UNLEARN = auto()
    SHIFT = auto()


_REASONS = {
    Decision.CUT_FOR_LIMITER: "The limiter had been working for too long.",
    Decision.CUT_FOR_CLIPPING: "The input had been clipping for too long.",
    Decision.CUT_FOR_HOWL: "The sound kept going away with the output, so much of it was feedback.",
    Decision.HOLD: "The input collapsed after the cut, as a howl does, so the gain stays down.",
    Decision.RETURN: "The wait after the cut is over, so the gain is returning.",
    Decision.RESTORED: "The gain is back in full.",
    Decision.DUCK: "The sound keeps repeating itself, as a howl does.",
    Decision.DUCK_AGAIN: "The sound came back after the last duck.",
    Decision.CLEAR: "The sound does not depend on the output, so it is the room's.",
    Decision.GONE: "The sound that the guard was watching has ended or changed. Nothing is wrong.",
    Decision.WITHHOLD: "The input fell during the duck, so the output is withheld for a moment.",
    Decision.CAME_BY_ITSELF: "The sound came back without any output, so it is the room's.",
    Decision.STAYED_AWAY: "The sound stayed away for as long as the output did.",
    Decision.MUTE: "The sound collapsed in every duck and grew again after it, so it was a howl.",
    Decision.REST: "The feedback path has stopped moving.",
    Decision.FLIP: "The loop may be ringing, so the sign of that band is flipped briefly.",
    Decision.REFUTE: "The flip did not come back, so the canceller learns nothing from this sound.",
    Decision.HEDGE: "The flip came back, so the feedback path has moved, and the canceller takes a step.",
    Decision.CONFIRM: "Another flip came back, and the canceller takes another step.",
    Decision.FOLLOW: "The feedback path is moving.",
    Decision.RECOVER: "The feedback path changed by enough to ring, and the canceller has taken that up.",
    Decision.FALL_BACK: "The canceller diverged, and went back to the measured paths.",
    Decision.UNLEARN: "A steady sound has ended, and what the canceller learnt from it is dropped.",
    Decision.SHIFT: "A dropout moved the round trip, and the canceller has followed it.",
}


@dataclass(frozen=True)
class Event:
    """One decision of the back-off, the howl guard or the canceller."""

    number: int
    """From 1. A gap means that events were lost."""
    frame: int
    """Of the stream."""
    kind: str
    """A `Decision`'s name in lower case, such as `cut_for_limiter`, `duck` or `mute`."""
    reason: str
    ear: int | None
    """The index of the ear that caused it, or None where it concerns both."""
    backoff_db: float
    """By how much the gain was down after it, apart from any duck."""

    @property
    def is_cut(self) -> bool:
        return self.kind.startswith("cut_for_")

    @classmethod
    def of(cls, number: int, entry: Any) -> "Event":
        decision, ear = Decision(int(entry["decision"])), int(entry["ear"])
        return cls(
            number=number,
            frame=int(entry["frame"]),
            kind=decision.name.lower(),
            reason=_REASONS[decision],
            ear=None if ear < 0 else ear,
            backoff_db=cut_db(entry["gain"]),
        )


def cut_db(gain: float) -> float:
    return 20 * math.log10(1 / float(gain))
