"""The live callback inside a simulated ear: H_m before it, and D and the leak after it."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from designer import load_atfs
from designer.common.arguments import as_whole
from designer.common.errors import InputError, notices
from designer.common.files import PathLike
from designer.common.progress import Progress, no_progress
from designer.common.simulated import LABEL
from designer.common.units import from_db, to_db
from designer.values.arrays import Array
from designer.values.atfs import Atfs, AtfSet
from designer.values.design import Design
from designer.values.design_file import DesignLike, as_design, files_of
from heq_rt.engine.canceller import CancellerStatus
from heq_rt.engine.compressor import compress
from heq_rt.engine.decisions import Event
from heq_rt.engine.engine import Engine
from heq_rt.offline.acoustics import AcousticPath, ClosedLoop
from heq_rt.offline.audio_files import is_unmarked_output, wav_output
from heq_rt.offline.audio_input import AudioInput
from heq_rt.offline.designs import design_filters, simulated_round_trip
from heq_rt.offline.processing.processor import (
    FAULTY_PROCESSOR,
    Processor,
    ProcessorLike,
    as_processor,
    file_of,
)

OUTPUTS = ("aided", "desired", "occluded", "speakers")


@dataclass(frozen=True)
class Looped:
    sample_rate: int
    frames: int
    speaker_peak_dbfs: float
    limited_frames: int
    howl_muted_at_seconds: float | None
    invalid_samples: int
    clipped_samples: int
    """Of the microphone, at full scale or beyond. The simulation does not clip them, but an interface would."""
    ducks: int
    canceller: CancellerStatus | None
    backoffs: int = 0
    """Times that the gain was cut."""
    backoff_db: float = 0.0
    """By how much it was down at the end."""
    microphone_db_spl: float | None = None
    """The sound's mean level at the microphone, where the design has a compressor."""
    processor_faults: int = 0
    simulated: bool = False
    """Whether the design or the ATFs come from the simulated lab."""
    flips: int = 0


def loopback(
    design: DesignLike,
    atfs: Atfs | PathLike,
    source: PathLike,
    folder: PathLike,
    *,
    set_number: int = 1,
    channel: int | None = None,
    block_size: int = 64,
    gain_db: float = 0.0,
    ceiling_dbfs: float = -6.0,
    feedback: bool = False,
    howl_guard: bool = True,
    processor: ProcessorLike = None,
    change_set: int | None = None,
    change_at: float | None = None,
    inputs: Iterable[PathLike] = (),
    progress: Progress = no_progress,
) -> Looped:
    """Run the live callback, with its limiter and howl guard, inside a simulated ear.

    Parameters
    ----------
    design
        A design, or its file.
    atfs
        The ear, or what `load_atfs` reads it from.
    source
        An audio file of what the sound source plays.
    folder
        Gets aided.wav, desired.wav, occluded.wav and speakers.wav, all lined up with `source`.
    set_number, channel
        The insertion to simulate, and the channel to take from `source`. Both count from 1.
    block_size
        Frames per callback.
    gain_db, ceiling_dbfs, howl_guard
        A gain on top of the design's, the limiter's ceiling, and whether the back-off and the guard run.
    feedback
        Close the loop through the feedback paths, with the design's canceller.
    processor
        A `Processor`, or "FILE.py:NAME". It is not in desired.wav, though a compressor's prescription is.
    change_set, change_at
        The set whose paths take over in mid-run, and when, in seconds.
    inputs, progress
        As for `render`.

    Returns
    -------
    The loudspeakers' peak in dBFS, and what the limiter, the guard and the canceller did. That is logged too.

    Examples
    --------
    >>> import designer, heq_rt, numpy as np, soundfile
    >>> soundfile.write("noise.wav", np.random.default_rng(0).normal(0, 0.01, 16_000), 16_000)
    >>> atfs = designer.load_atfs("builtin")
    >>> heq_rt.loopback(designer.design(atfs), atfs, "noise.wav", "ear", feedback=True).limited_frames
    0
    """
    own = as_processor(processor)
    inputs, design = [*inputs, *files_of(design), *file_of(own)], as_design(design)
    atfs = atfs if isinstance(atfs, Atfs) else load_atfs(atfs, rate=design.sample_rate)
    block_size = as_whole(block_size, "block_size")
    if block_size < 1 or not -120 <= ceiling_dbfs <= 0 or not -120 <= gain_db <= 120:
        raise InputError(
            "Give a `block_size=` of 1 or more, `ceiling_dbfs=` from -120 to 0, and `gain_db=` within ±120."
        )
    rate = design.sample_rate
    numbers = dict.fromkeys([set_number, set_number if change_set is None else change_set])
    ears = design.matching(atfs.with_sets(list(numbers))).sets
    audio = AudioInput(source, rate, channel=channel)
    change = _change_frame(change_set, change_at, audio.frames, rate)
    round_trip = _feedback_round_trip(design, own, ears, atfs.source, block_size) if feedback else 0
    filters = design_filters(design, round_trip or None, processor=own)
    engine = Engine(
        [filters], rate, ceiling_dbfs=ceiling_dbfs, howl_guard=howl_guard, muted=True, round_trip=round_trip
    )
    engine.set_gain(gain_db)
    engine.unmute()
    engine.process(np.zeros(engine.fade_frames))

    def path(role: str) -> AcousticPath:
        return AcousticPath([getattr(ear, role) for ear in ears], change)

    device: Callable = engine.process
    if round_trip:
        device, block_size = ClosedLoop(engine, path("feedback"), round_trip), round_trip
    to_mic, leak, to_eardrum = map(path, ("mic", "occluded", "speakers"))
    to_target, energy = _target(design, from_db(gain_db), ears, change), 0.0
    target_length = len(design.forward_path) + max(len(ear.open) for ear in ears) - 1
    aided_length = max(len(ear.mic) + ear.speakers.shape[1] for ear in ears) + round_trip + filters.span - 2
    tail = max(aided_length, target_length, *(len(ear.occluded) for ear in ears)) - 1
    frames, last_sound = audio.frames + tail, 0

    def fade_out() -> Iterable[Array]:
        """Only a closed loop still sounds after the tail."""
        engine.mute()
        if feedback:
            yield np.zeros(engine.fade_frames + round_trip)

    simulated = design.simulated or atfs.simulated
    with ExitStack() as stack:
        protected = [source, *atfs.files, *inputs]
        force = holds_unmarked_run(folder, rate, engine.outputs) or None
        aided, desired, occluded, speakers = (
            stack.enter_context(wav_output(file, rate, (frames, count), inputs=protected, force=force))
            for file, count in output_channels(folder, engine.outputs).items()
        )
        if simulated:
            for output in (aided, desired, occluded, speakers):
                output.add_comment(LABEL)
        for sound in filter(len, chain(audio.blocks(), [np.zeros(tail)], fade_out())):
            microphone, leaked = to_mic(sound), leak(sound)
            starts = range(0, len(sound), block_size)
            played = np.vstack([device(microphone[start : start + block_size]) for start in starts])
            if played.any():
                last_sound = speakers.frames + int(np.flatnonzero(played.any(axis=1))[-1])
            aided.write(to_eardrum(played) + leaked)
            desired.write(to_target(sound, microphone))
            energy += float(microphone @ microphone)
            occluded.write(leaked)
            speakers.write(played)
            progress(min(aided.frames / frames, 1))

    status = engine.status()
    done = Looped(
        sample_rate=rate,
        frames=aided.frames,
        speaker_peak_dbfs=to_db(speakers.peak),
        limited_frames=status.limited_frames,
        howl_muted_at_seconds=last_sound / rate if status.howls else None,
        invalid_samples=audio.invalid_samples + status.invalid_samples,
        clipped_samples=status.clipped_samples,
        ducks=status.ducks,
        flips=status.flips,
        canceller=status.cancellers[0],
        backoffs=status.backoffs,
        backoff_db=status.backoff_db,
        microphone_db_spl=design.compressor.db_spl(energy / max(audio.frames, 1))
        if design.compressor
        else None,
        processor_faults=status.processor_faults,
        simulated=simulated,
    )
    _tell_what_acted(done, engine.events(), ceiling_dbfs)
    return done


def _target(
    design: Design, gain: float, ears: Sequence[AtfSet], change: int
) -> Callable[[Array, Array], Array]:
    """From a block of the sound, and of that sound at the microphone, to the open ear with the prescribed gain."""
    if not design.compressor:
        whole = AcousticPath([gain * np.convolve(design.forward_path, ear.open) for ear in ears], change)
        return lambda sound, _: whole(sound)
    from heq_rt.offline.processing.compression import plain_state

    state, open_ear = plain_state(design), AcousticPath([ear.open for ear in ears], change)
    forward = AcousticPath([gain * design.forward_path])
    return lambda sound, microphone: forward(compress(state, open_ear(sound), microphone))


def output_channels(folder: PathLike, loudspeakers: int) -> dict[Path, int]:
    return {Path(folder, f"{name}.wav"): loudspeakers if name == "speakers" else 1 for name in OUTPUTS}


def holds_unmarked_run(folder: PathLike, rate: int, loudspeakers: int) -> bool:
    """It takes all four files, since a measured set has two of the same name and form."""
    return all(
        is_unmarked_output(file, rate, count) for file, count in output_channels(folder, loudspeakers).items()
    )


def _tell_what_acted(done: Looped, events: list[Event], ceiling_dbfs: float) -> None:
    if done.limited_frames:
        notices.warning(
            f"The limiter acted on {done.limited_frames} frames to hold {ceiling_dbfs:g} dBFS, "
            "so the outputs are not linear. Lower the input's level or the gain."
        )
    if done.processor_faults:
        notices.warning(FAULTY_PROCESSOR)
    if done.clipped_samples:
        notices.warning(
            f"{done.clipped_samples} samples of the microphone reach full scale, where an interface would clip."
        )
    if cuts := [event for event in events if event.is_cut]:
        deepest = max(event.backoff_db for event in events)
        notices.warning(
            f"The gain was cut {done.backoffs} time(s), by up to {deepest:.0f} dB, so the outputs are not the "
            f"design's. The first was {cuts[0].frame / done.sample_rate:.1f} s in: {cuts[0].reason} "
            "Lower the input's level or the gain."
        )
    if done.howl_muted_at_seconds is not None:
        notices.warning(
            f"The howl guard muted the loudspeakers at {done.howl_muted_at_seconds:.2f} s: their sound was "
            "sustaining itself. Lower the gain, or use `howl_guard=False`."
        )
    elif done.ducks:
        notices.warning(
            f"The howl guard ducked the loudspeakers {done.ducks} time(s) to test for a howl. "
            "`howl_guard=False` leaves the sound whole."
        )
    if done.flips:
        notices.warning(
            f"The adaptive canceller flipped a band {done.flips} time(s), to tell notes from feedback. "
            "A design with a fixed canceller leaves the sound whole."
        )
    if done.canceller and done.canceller.fallbacks:
        notices.warning("The canceller diverged, and fell back to the measured feedback paths.")


def _change_frame(change_set: int | None, seconds: float | None, frames: int, rate: int) -> int:
    if (change_set is None) != (seconds is None):
        raise InputError("`change_set=` and `change_at=` go together. Give both, or neither.")
    if seconds is not None and not 0 <= seconds * rate < frames:
        raise InputError(
            f"`change_at=`: {seconds:g} s is not within the sound. Give 0 to {frames / rate:.2f} s."
        )
    return round((seconds or 0) * rate)


def _feedback_round_trip(
    design: Design, processor: Processor | None, ears: Iterable[AtfSet], source: str, block_size: int
) -> int:
    for ear in ears:
        if ear.feedback is None:
            raise InputError(
                f"{source}: {ear.name} has no `feedback` response. Measure one, or drop `feedback=True`."
            )
    return simulated_round_trip(design, processor, block_size)
