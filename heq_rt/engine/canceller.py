"""The feedback canceller's state, and its preparation. `layout.py` explains the fields' comments.

`kernels/cancelling` has the method.
"""

import ctypes
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heq_rt.engine import native
from heq_rt.engine.cpu import WIDTH
from heq_rt.engine.decisions import TrackerState
from heq_rt.engine.layout import (
    ADDRESS,
    DOUBLE,
    INT,
    LONG_AGO,
    MAX_WIDTH,
    ROW,
    Memory,
    fill,
    offsets,
    struct_of,
)
from heq_rt.engine.tuning.tracker import FIRST_UNCERTAINTY, FLIP_SECONDS

TILE = 3 * MAX_WIDTH
"""Sums of rows are made in whole tiles of three vectors."""
SHAPES = TILE
"""K, the ways in which an adaptive path can change."""
TRACKING_RATE = 16_000
"""At higher rates the tracker takes every n-th sample, so its cost stays the same."""
HIGHEST_HZ = 10_000
"""Where the shapes end."""
STEP = 32
"""The tracker's samples between two changes of F̂."""
SAMPLES_AT_ONCE = 4
"""That go through the shapes together. With three vectors of shapes, their sums fill AVX2's registers."""
ORDER = 19
"""Of the filter that whitens the source. It must be shorter than the loop, or it would whiten the feedback too."""
TAPER, FAR_LAGS, RING = 512, 5 * TILE, 4096
"""The tracker's samples: in that filter's window, in the measure of tonality, and in its rings."""
SHIFT_SAMPLES = 256
"""The tracker's samples by which a dropout may move the round trip, and those that show it."""
_SMALLEST_TAP = 1e-12

CANCELLER = struct_of(
    function=ADDRESS,  # setup: the compiled `cancel`
    tracker=ADDRESS,  # setup: the TRACKER that adapts it, or 0
    belief=ADDRESS,  # setup: that tracker's BELIEF, or 0
    length=INT,  # setup: taps of each path, an even number
    first_lag=INT,  # setup: `lag` at the start
    longest_lag=INT,  # setup: frames that `sent` has room for
    stride=INT,  # setup: frames between the tracker's samples
    step=INT,  # setup: frames between changes of the taps, about 2 ms
    ring_size=INT,  # setup: frames, a power of two
    taps=ADDRESS,  # audio: floats, N × length, F̂ reversed in time
    lag=INT,  # audio: frames from an output to F̂'s first tap
    told_lag=INT,  # audio: `lag` as the supervisor last told it
    heard=ADDRESS,  # audio: floats, a doubled ring of the input
    expected=ADDRESS,  # audio: floats, a doubled ring of the feedback that F̂ expected in it
    scratch=ADDRESS,  # audio: floats
    dropouts=INT,  # audio: those of the stream that it has noticed
    last_dropout=INT,  # audio: a frame
    calm_misfit=DOUBLE,  # audio: the least energy of heard − expected since then
    change=DOUBLE,  # audio: the energy of F̂ − measured, over that of the measured paths
    recoveries=INT,  # audio: changes of path that made the loop ring, and were followed
    fallbacks=INT,  # audio: returns to the measured paths
)

TRACKER = struct_of(
    shapes=ADDRESS,  # setup: floats, SHAPES × N × span, reversed in time
    shape_size=INT,  # setup: floats from one of those to the next, in whole tiles
    span=INT,  # setup: the taps of each path that adapt
    offset=INT,  # setup: where they start in the reversed path
    thinning=INT,  # setup: every n-th of those is enough for the shapes' band
    thinned=ADDRESS,  # setup: floats, those taps of the shapes, as tiles × N × thinned_span × three vectors of shapes
    thinned_span=INT,  # setup: their count
    measured=ADDRESS,  # setup: floats, N × span, those taps as they were measured
    measured_energy=DOUBLE,  # setup: of the measured paths
    step_seconds=DOUBLE,  # setup: the duration of a step
    taper=ADDRESS,  # setup: floats, the predictor's window
    quick=ADDRESS,  # audio: floats, the quick filter's weights
    covariance=ADDRESS,  # audio: floats, SHAPES × SHAPES, their uncertainty P
    slow=ADDRESS,  # audio: floats, the slow filter's weights
    slow_variance=DOUBLE,  # audio: their uncertainty, over that of one step of the quick filter
    share=DOUBLE,  # audio: of the quick filter in F̂
    applied=ADDRESS,  # audio: floats, the weights that F̂ has now
    changes=ADDRESS,  # audio: floats, room for what those weights add to the taps
    upcoming=ADDRESS,  # audio: floats, room for the rows x of one chunk
    regressors=ADDRESS,  # audio: floats, a doubled ring of STEP rows x: the output through each shape
    targets=ADDRESS,  # audio: floats, a doubled ring of STEP samples: the input less the measured feedback
    predictor=ADDRESS,  # audio: floats, the ORDER + 1 taps that whiten, reversed in time
    residuals=ADDRESS,  # audio: floats, a doubled RING of the input less all of F̂'s feedback
    innovations=ADDRESS,  # audio: floats, a doubled RING of the quick filter's errors, at unit power
    far=ADDRESS,  # audio: floats, their recent correlation at FAR_LAGS lags beyond the loop
    whitened=ADDRESS,  # audio: floats, room for the newest row after the predictor
    gains=ADDRESS,  # audio: floats, room for P x
    recursion=ADDRESS,  # audio: doubles, room for Levinson's recursion
    scratch=ADDRESS,  # audio: floats, room for the predictor's window and correlation
    samples=INT,  # audio: taken so far
    spoilt=INT,  # audio: samples until no clipped or lost one is within the predictor's reach
    noise=DOUBLE,  # audio: the recent mean square of the quick filter's error
    quick_error=DOUBLE,  # audio: its energy in this step, over `noise`
    information=DOUBLE,  # audio: about how many weights this step has measured
    slow_error=DOUBLE,  # audio: the slow filter's error, as `quick_error`
    last_slow_error=DOUBLE,  # audio: what the slow filter left of the last sample, not whitened
    last_quick_error=DOUBLE,  # audio: the same for the quick one
    last_claimed=DOUBLE,  # audio: the last sample of the *claim*: the feedback that only the quick filter sees
    claimed_before=DOUBLE,  # audio: the one before that
    neighbourly=DOUBLE,  # audio: the recent mean of a sample of the claim times the mean of its neighbours
    band_cosine=DOUBLE,  # audio: of the claim's pitch in radians a sample, which is the centre of a flip's band
    band_states=ADDRESS,  # audio: doubles, two for each band-pass: of both errors, and of `stride` phases of the input
)

BELIEF = struct_of(
    flip_length=INT,  # setup: frames, which is also the length of the echo
    advantage=DOUBLE,  # audio: the share of the slow filter's error that the quick one has lately explained
    root_tonality=DOUBLE,  # audio: the root of the source's recent tonality
    heard=DOUBLE,  # audio: the recent power of the slow filter's error, in differences between samples
    unexplained=DOUBLE,  # audio: the same for the quick one
    claimed=DOUBLE,  # audio: the same for the claim, which is the one less the other, in a flip's band
    echo_heard=DOUBLE,  # audio: `heard` in the band and the time of the last flip's echo, as an energy
    echo_unexplained=DOUBLE,  # audio: `unexplained` there
    flip_start=INT,  # audio: a frame
    echo_start=INT,  # audio: a frame
    testing=INT,  # audio: 1 from a flip until its echo has been judged
    since_flip=DOUBLE,  # audio: seconds
    refuted=DOUBLE,  # audio: `claimed` at the last flip, or 0 once that has been confirmed
    confirmed=DOUBLE,  # audio: the share of the way to the quick filter that the slow one is to go at once
    diverged=INT,  # audio: 1 from a return to the measured paths until the supervisor has seen it
    state=INT,  # audio: a TrackerState
    misled=DOUBLE,  # audio: seconds until the quick filter has got over a sound that repeated itself
    stale=INT,  # audio: 1 if the quick filter is to start again from the slow one
    convinced=DOUBLE,  # audio: seconds for which the advantage has been convincing
    unsupported=DOUBLE,  # audio: seconds for which nothing has supported the state
    recovered=INT,  # audio: 1 if this movement has been counted as a recovery
)
"""The tracker's evidence, and what the supervisor makes of it."""


@dataclass(frozen=True, eq=False)
class FeedbackModel:
    """The feedback that an ear's canceller expects. An engine keeps what it learns for each such object."""

    paths: NDArray[np.float64]
    """F̂, from each loudspeaker's output to the microphone's input: N × L, after `lag`."""
    lag: int
    """Frames, at least 1: an output cannot reach the input of its own frame."""
    shapes: NDArray[np.float64] | None = None
    """The changes to follow, as SHAPES × N × span. Weights of variance 1 change the paths by their own size."""
    start: int = 0
    """The tap of `paths` at which the shapes begin."""
    variance: float = 0.0
    """Of each weight at the start."""


@dataclass(frozen=True)
class CancellerStatus:
    adaptive: bool
    change_db: float | None
    """How far F̂ lies from the measured paths, relative to them. None while it is those paths."""
    recoveries: int
    """Changes of path that made the loop ring, and that it has taken up."""
    fallbacks: int
    """Times that it diverged, and went back to the measured paths."""
    shift: int
    """Frames by which dropouts have moved the round trip."""
    state: str = "resting"
    """`resting`, `following` a path that moves, or `hedging`: testing each step, since the sound is tonal."""

    @classmethod
    def of(cls, canceller: Any) -> "CancellerStatus":
        change = float(canceller["change"])
        belief = int(canceller["belief"])
        state = ctypes.c_int64.from_address(belief + offsets(BELIEF)["state"]).value if belief else 0
        return cls(
            adaptive=bool(canceller["tracker"]),
            change_db=float(10 * np.log10(change)) if change > 0 else None,
            recoveries=int(canceller["recoveries"]),
            fallbacks=int(canceller["fallbacks"]),
            shift=int(canceller["lag"] - canceller["first_lag"]),
            state=TrackerState(state).name.lower(),
        )


def tracker_stride(sample_rate: int) -> int:
    """Frames between the tracker's samples."""
    return max(round(sample_rate / TRACKING_RATE), 1)


def prepare_canceller(model: FeedbackModel, sample_rate: int, sent_size: int, memory: Memory) -> Any:
    stride = tracker_stride(sample_rate)
    paths = _flushed(np.pad(model.paths, ((0, 0), (0, model.paths.shape[1] % 2))))[:, ::-1]
    longest_lag = sent_size - paths.shape[1] - ROW
    if not 1 <= model.lag <= longest_lag or not np.isfinite(paths).all():
        raise ValueError("A canceller needs finite paths that end within 0.3 s, and a lag of 1 or more.")
    ring = 1 << (4 * SHIFT_SAMPLES * stride).bit_length()
    canceller = memory.struct(
        CANCELLER,
        function=native.address(native.load(native.CANCELLING).cancel),
        taps=memory.store(paths),
        length=paths.shape[1],
        lag=model.lag,
        first_lag=model.lag,
        told_lag=model.lag,
        longest_lag=longest_lag,
        stride=stride,
        step=STEP * stride,
        ring_size=ring,
        heard=memory.reserve(2 * ring),
        expected=memory.reserve(2 * ring),
        scratch=memory.reserve(ring + ROW),
        last_dropout=LONG_AGO,
    )
    if model.shapes is not None:
        tracker = _prepare_tracker(model, model.shapes, paths, sample_rate, memory)
        belief = memory.struct(
            BELIEF, flip_length=round(FLIP_SECONDS * sample_rate), flip_start=LONG_AGO, echo_start=LONG_AGO
        )
        fill(canceller, tracker=tracker, belief=belief.ctypes.data)
    return canceller


def learnt_model(canceller: Any, loudspeakers: int) -> FeedbackModel:
    """A fixed model with the F̂ that `canceller` has now."""
    taps = (ctypes.c_float * (loudspeakers * int(canceller["length"]))).from_address(int(canceller["taps"]))
    return FeedbackModel(np.array(taps, float).reshape(loudspeakers, -1)[:, ::-1], int(canceller["lag"]))


def _flushed(taps: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(np.abs(taps) < _SMALLEST_TAP, 0, taps)


def _prepare_tracker(
    model: FeedbackModel, shapes: Any, reversed_paths: Any, rate: int, memory: Memory
) -> int:
    span = shapes.shape[2]
    offset = reversed_paths.shape[1] - model.start - span
    if shapes.shape[:2] != (SHAPES, len(reversed_paths)) or span % 2 or offset < 0 or model.start < 0:
        raise ValueError(f"Give {SHAPES} shapes of an even length that lie within the paths.")
    ages, thinning = np.arange(TAPER, 0, -1), max(2 * tracker_stride(rate) // 3, 1)
    reversed_shapes, size = _flushed(shapes)[..., ::-1], -(-shapes[0].size // TILE) * TILE
    thinned = thinning * reversed_shapes[..., ::thinning][..., : span // (2 * thinning) * 2]
    return memory.struct(
        TRACKER,
        shapes=memory.store(
            np.pad(reversed_shapes.reshape(SHAPES, -1), ((0, 0), (0, size - shapes[0].size)))
        ),
        shape_size=size,
        span=span,
        offset=offset,
        measured=memory.store(reversed_paths[:, offset : offset + span]),
        measured_energy=np.square(reversed_paths).sum(),
        thinning=thinning,
        thinned=memory.store(thinned.reshape(SHAPES // (3 * WIDTH), 3 * WIDTH, -1).transpose(0, 2, 1)),
        thinned_span=thinned.shape[2],
        step_seconds=STEP * tracker_stride(rate) / rate,
        taper=memory.store(np.exp(-8 * ages / TAPER) * np.minimum(ages / STEP, 1)),
        quick=memory.reserve(SHAPES),
        covariance=memory.store(model.variance * np.eye(SHAPES)),
        slow=memory.reserve(SHAPES),
        slow_variance=FIRST_UNCERTAINTY * model.variance,
        gains=memory.reserve(SHAPES),
        applied=memory.reserve(SHAPES),
        changes=memory.reserve(size),
        upcoming=memory.reserve((STEP + SAMPLES_AT_ONCE, SHAPES)),
        regressors=memory.reserve((2 * STEP, SHAPES)),
        targets=memory.reserve(2 * STEP),
        whitened=memory.reserve(SHAPES),
        predictor=memory.store(np.eye(ORDER + 1)[-1]),
        recursion=memory.reserve(ORDER + 1, np.float64),
        residuals=memory.reserve(2 * RING),
        innovations=memory.reserve(2 * RING),
        far=memory.reserve(FAR_LAGS),
        band_states=memory.reserve((2 + tracker_stride(rate), 2), np.float64),
        scratch=memory.reserve(TAPER + 2 * TILE),
    ).ctypes.data
