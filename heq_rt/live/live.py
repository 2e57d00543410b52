"""Running designs on a live earpiece."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from datetime import datetime
from pathlib import Path
from types import TracebackType
from typing import cast

from designer.common.arguments import as_number
from designer.common.errors import InputError, RunError, notices
from designer.common.files import PathLike
from designer.common.units import to_db
from designer.values.design_file import DesignLike
from heq_rt.engine import native
from heq_rt.engine.decisions import Event
from heq_rt.engine.monitor import Meters, RingReader, Status
from heq_rt.interface.profiles import Profile, as_profile
from heq_rt.interface.rig import Rig
from heq_rt.interface.round_trip import RoundTrip
from heq_rt.live.choice import LOWEST_GAIN_DB, Choice
from heq_rt.live.controls import RefusedError, as_choice, as_finite, as_switch
from heq_rt.live.loop_notices import LoopWatch, howl_message, warn_if_input_clips_first
from heq_rt.live.recording.log import Log, LogEntry
from heq_rt.live.recording.recorder import Recorder, check_recording_path
from heq_rt.live.state import LiveState, LiveSummary, Readers
from heq_rt.live.wearing.ear_design import check_round_trip, load_on_ears
from heq_rt.live.wearing.fit_check import Fit, measure_fit
from heq_rt.offline.designs import Designs, each_ear
from heq_rt.offline.processing.processor import ProcessorLike, as_processor

_NO_BYPASS = "Bypass is refused: without the equalizers this gain can howl."
_FADE_POLL_SECONDS = 0.002
_LONGEST_FADE_SECONDS = 0.5  # a stream that takes longer has stalled, and must not hold up the controls


class Live:
    """A context manager that streams the microphone through designs to a live earpiece.

    It fades in on entry and out on exit. Call `poll` a few times a second: it notices a dead stream.
    With `check_fit` in the profile, entry raises RunError if the earpiece can howl or is badly seated.
    The controls may be set before entry. It leaves muted, and so stays silent on another entry until `unmute`.
    While it runs, any thread may call it.

    Parameters
    ----------
    designs
        A design or its file, or a left and a right one. One may serve both ears.
    profile
        From `load_profile`, or its name.
    also
        Further `designs`, which are checked now. `control(design=2)` switches to the first of them.
    processor
        A `Processor`, or "FILE.py:NAME", which runs before every design. Its delay comes out of d_G, and its gain
        out of the feedback margin.
    record
        A new WAV for the microphones, the loudspeakers and the eardrum microphones, in that order. Beside take.wav,
        the `log` goes to take.log.csv.
    allow_unstable
        Run even a design that is predicted to howl. Not in a person's ear.
    howl_guard
        Whether the back-off and the howl guard run.

    Examples
    --------
    >>> import heq_rt, time
    >>> with heq_rt.Live("eq.npz", "earpiece") as live:
    ...     live.set_gain(-3)
    ...     time.sleep(0.2)
    ...     meters = live.poll()
    >>> live.summary().howls, [entry.kind for entry in live.log() if entry.source == "python"]
    (0, ['gain_db'])
    """

    def __init__(
        self,
        designs: Designs,
        profile: Profile | str,
        *,
        also: DesignLike | Sequence[Designs] = (),
        processor: ProcessorLike = None,
        record: PathLike | None = None,
        allow_unstable: bool = False,
        howl_guard: bool = True,
    ) -> None:
        self.profile = profile = as_profile(profile)
        self.gain_db, self.bypassed, self.running = 0.0, False, False
        self._allow_unstable, self._processor = allow_unstable, as_processor(processor)
        self._choices = [self._place(one) for one in (designs, *each_ear(cast(Designs, also)))]
        self._choice = self._choices[0]
        self._recording = None if record is None else Path(record)
        self._recorder: Recorder | None = None
        if self._recording:
            check_recording_path(self._recording)
        # Room to switch later to any design of up to a second.
        self._max_span = max(profile.settings.sample_rate, *(one.span for one in self._choices))
        self._rig = Rig(profile, max_span=self._max_span, howl_guard=howl_guard, record=self._record)
        self._engine = self._rig.engine
        self._log = Log(self._engine, profile.settings.sides)
        self._lock = threading.RLock()  # the engine takes its controls from one thread at a time
        self._reporting = threading.Lock()  # apart, so that a terminal that takes no output holds up no mute
        self._input_peak = self._output_peak = self._slowest = 0.0
        self._howls_reported, self._dropouts_logged, self._watch = 0, 0, LoopWatch(profile)
        self._first_frame: int | None = None
        self._changes = self._gain_settled_at = 0
        self._round_trip = RoundTrip(0, "profile")  # until the stream tells
        self._insertion: Fit | None = None

    def __repr__(self) -> str:
        state = "not started" if not self.started else "muted" if self.muted else "on"
        return f"<Live on {self.profile.name!r}: {state}, gain {self.gain_db:+g} dB>"

    def __enter__(self) -> "Live":
        muted, self._first_frame = self.muted, None
        with ExitStack() as undo:
            undo.enter_context(self._rig)
            if muted:  # test signals must pass, but not the filters of an earlier run
                self._engine.switch(self._rig.silence)
                self._rig.wait_frames(3 * self._engine.fade_frames)
                self._engine.unmute()
            self._round_trip = self._rig.round_trip()
            for one in (*self._choices, self._choice):
                check_round_trip(one.ears, self.profile, self._round_trip)
            if self.profile.settings.check_fit:
                self._insertion = measure_fit(self._rig, self._round_trip.samples)
            if muted:
                self._engine.mute()
            # All of them now, so that none is refused in the middle of an experiment.
            worn = {one: self._worn(one) for one in dict.fromkeys([self._choice, *self._choices])}
            self._choice, self._choices = worn[self._choice], [worn[one] for one in self._choices]
            # A canceller's model is slow to make, and is reused only while something holds it.
            trip = self._round_trip.samples
            self._models = [ear.filters(trip).canceller for one in self._choices for ear in one.ears]
            if self.bypassed and not self._may_bypass(self._choice):
                notices.warning(_NO_BYPASS)
                self.bypassed = False
            self._hold_gain(self._choice, self.bypassed)
            # The microphone's abrupt start must have left the delay line before anything is heard.
            self._rig.wait_frames(self._choice.span)
            self._first_frame = self._engine.status().frames
            self._load_filters(self._choice, self.bypassed)
            self._note("start", self._start_in_words(), self.design, source="heq")
            self._rig.end_of_measuring()
            self._undo, self.running = undo.pop_all(), True
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        with self._undo, self._lock:
            self.running = False
            self._engine.mute()
            self._note(
                "stop", f"Stopped: {error}" if isinstance(error, RunError) else "Stopped.", source="heq"
            )

    @property
    def started(self) -> bool:
        return self._first_frame is not None

    @property
    def muted(self) -> bool:
        return self._engine.status().muted

    @property
    def designs(self) -> list[str]:
        """The names of the first design and of those in `also`."""
        return [one.name for one in self._choices]

    @property
    def design(self) -> int | None:
        """The number of the one in use among `designs`, from 1. None after `switch`."""
        return self.state().design

    @property
    def max_gain_db(self) -> float:
        """The most that `set_gain` gives: 1 dB short of the feedback margin, or 12 dB where that is unknown."""
        return self._choice.max_gain_db(self.bypassed)

    def mute(self) -> None:
        """Fade out, until `unmute`."""
        self._engine.mute()  # without waiting for another thread's request, which might then unmute
        with self._lock:
            self._engine.mute()
            self._note("muted", "Muted.", 1)

    def unmute(self, *, after_howl: bool = True) -> None:
        """With `after_howl`, this lifts the howl guard's mute too, once `poll` has reported it."""
        with self._lock:
            self._unmute(after_howl and self._engine.status().howls == self._howls_reported)

    def set_gain(self, gain_db: float) -> None:
        """On top of the design's gain, held within -60 dB and `max_gain_db`."""
        if math.isnan(gain_db := as_number(gain_db, "gain_db")):
            raise InputError("`gain_db=` is NaN. Give a number.")
        with self._lock:
            if gain_db > self.max_gain_db:
                notices.info(self._choice.gain_limit_in_words(self.bypassed))
            self._set_gain(min(max(gain_db, LOWEST_GAIN_DB), self.max_gain_db))

    def set_bypass(self, bypassed: bool) -> None:
        """G without equalization. Refused, with a warning, where that would howl."""
        try:
            self.control(bypassed=bool(bypassed))
        except RefusedError as refusal:
            notices.warning(str(refusal))

    def switch(self, designs: Designs) -> None:
        """Crossfade to other designs, which pass the same checks as the first. Ends any bypass."""
        choice = self._place(designs)
        check_round_trip(choice.ears, self.profile, self._round_trip)
        if choice.span > self._max_span:
            raise InputError("A design longer than a second cannot be switched in. Start the stream with it.")
        choice = self._worn(choice)
        with self._lock:
            self._change_filters(choice, False)

    def control(
        self,
        *,
        gain_db: float | None = None,
        muted: bool | None = None,
        bypassed: bool | None = None,
        design: int | None = None,
        after_howl: bool = False,
    ) -> None:
        """Change several things together, or raise InputError and change none.

        Unlike `set_gain`, it refuses a gain that it cannot give. `design` is a number among `designs`, from 1, and
        ends a bypass unless `bypassed` is given too. `muted=False` lifts the howl guard's mute only with `after_howl`.
        """
        gain_db = None if gain_db is None else as_finite(gain_db, "gain_db")
        muted = None if muted is None else as_switch(muted, "muted")
        bypassed = None if bypassed is None else as_switch(bypassed, "bypassed")
        design = None if design is None else as_choice(design, "design", len(self._choices))
        if as_switch(after_howl, "after_howl") and muted is not False:
            raise InputError("`after_howl=True` lifts a mute. Give it with `muted=False`.")
        if muted and gain_db is bypassed is design is None:
            return self.mute()
        with self._lock:
            choice = self._choices[design - 1] if design else self._choice
            if bypassed is None:
                bypassed = self.bypassed and not design
            if bypassed and not self._may_bypass(choice):
                raise RefusedError(_NO_BYPASS)
            if gain_db is not None and gain_db > choice.max_gain_db(bypassed):
                raise RefusedError(
                    f"`gain_db=`: {gain_db:+g} dB is too much. {choice.gain_limit_in_words(bypassed)}"
                )
            if gain_db is not None and gain_db < LOWEST_GAIN_DB:
                raise RefusedError(
                    f"`gain_db=`: {LOWEST_GAIN_DB:g} dB is the least. For silence, give `muted=True`."
                )
            if muted is False and not after_howl and self._engine.status().howling_ear is not None:
                raise RefusedError(
                    "The howl guard has muted the output. Check the fit and the gain, then give `muted=False` "
                    "with `after_howl=True`."
                )
            # In the order in which the ear never gets more than it has before or after.
            if muted:
                self.mute()
            if gain_db is not None and gain_db <= self.gain_db:
                self._set_gain(gain_db)
            if choice is not self._choice or bypassed != self.bypassed:
                self._change_filters(choice, bypassed)
            if gain_db is not None and gain_db > self.gain_db:
                self._set_gain(gain_db)
            if muted is False:
                self._unmute(bool(after_howl))

    def check(self) -> None:
        """`poll`, but it leaves the meters to be read."""
        self._require_start()
        self._rig.stream.check()
        with self._reporting:
            status = self._engine.status()
            if status.howling_ear is not None and status.howls > self._howls_reported:
                self._howls_reported = status.howls
                notices.warning(
                    f"{howl_message(self.profile, status.howling_ear)} `unmute()` lifts the mute."
                )
            self._watch.report(self._engine)
            if (dropouts := self._rig.dropouts() or 0) > self._dropouts_logged:
                self._dropouts_logged = dropouts
                self._log.add(
                    "dropouts", f"The audio dropped out: {dropouts} so far.", dropouts, source="heq"
                )

    def poll(self) -> Meters:
        """The meters since the last call. Raises RunError if the stream has stopped."""
        self.check()
        with self._lock:
            meters = self._engine.read_meters()
            self._input_peak = max(self._input_peak, *meters.input_peaks)
            self._output_peak = max(self._output_peak, *meters.output_peaks)
            self._slowest = max(self._slowest, meters.slowest_callback_seconds)
        return meters

    def summary(self) -> LiveSummary:
        """The counts and peaks of the run so far. It may be asked for after the end too."""
        self._require_start()
        status, rate, trip = self._engine.status(), self._engine.sample_rate, self._round_trip
        return LiveSummary(
            seconds=(status.frames - (self._first_frame or 0)) / rate,
            sample_rate=rate,
            round_trip_samples=trip.samples,
            round_trip_origin=trip.origin,
            engine_delay_samples=tuple(ear.design.delay - round(trip.samples) for ear in self._choice.ears),
            dropouts=self._rig.dropouts(),
            limited_frames=status.limited_frames,
            invalid_samples=status.invalid_samples,
            howls=status.howls,
            input_peak_dbfs=to_db(self._input_peak),
            output_peak_dbfs=to_db(self._output_peak),
            mean_load=status.busy_seconds * rate / status.frames,
            slowest_callback_seconds=self._slowest,
            recording_gaps=tuple(self._recorder.gaps) if self._recorder else (),
            clipped_samples=status.clipped_samples,
            ducks=status.ducks,
            flips=status.flips,
            cancellers=status.cancellers,
            fit=self._choice.verdicts,
            backoffs=status.backoffs,
            backoff_db=status.backoff_db,
            simulated=self.profile.simulated,
            processor_faults=status.processor_faults,
        )

    def events(self, after: int = 0) -> list[Event]:
        """The decisions of the back-off, the howl guard and the cancellers, as `Engine.events` gives them."""
        return self._engine.events(after)

    def log(self, after: int = 0, *, most: int | None = None) -> list[LogEntry]:
        """Every action and decision from number `after` + 1 on, up to `most` of them. `log(-5)` has the newest five.

        Each has a `number`, a `frame` of the stream, `seconds`, a `source`, a `kind`, a `value`, an `ear` and a `text`.
        """
        return self._log.entries(after, most)

    def state(self) -> LiveState:
        """For the console. It takes no lock, so a long switch holds up neither the meters nor a mute behind them."""
        changes, choice = self._changes, self._choice
        return LiveState(
            first_frame=self._first_frame,
            choices=self._choices,
            choice=choice,
            gain_db=self.gain_db,
            bypassed=self.bypassed,
            may_bypass=self._may_bypass(choice),
            changes=changes,
            engine=self._engine.status(),
        )

    def readers(self) -> Readers:
        """For the console: the run's samples from its start, and its meters from now."""
        self._require_start()
        samples = self._tap.fork()
        samples.position = self._first_frame or 0
        return Readers(samples, self._columns, self._engine.meter_reader())

    def _record(self, tap: RingReader, columns: Sequence[int]) -> AbstractContextManager[object]:
        self._tap, self._columns = tap, list(columns)
        if self._recording:
            self._recorder = Recorder(
                self._recording, self._engine.sample_rate, tap, columns, self._log, self.profile.label
            )
        return self._recorder or nullcontext()

    def _require_start(self) -> None:
        if not self.started:
            raise RunError("The stream has not started. Use Live in a `with` statement.")

    def _note(self, kind: str, text: str, value: float | None = None, source: str | None = None) -> None:
        self._log.add(kind, text, value, source=source)
        self._changes += 1

    def _start_in_words(self) -> str:
        states = [f"gain {self.gain_db:+g} dB", *["bypassed"] * self.bypassed, *["muted"] * self.muted]
        when = datetime.now().astimezone().isoformat(" ", "seconds")
        where = f"on the profile `{self.profile.name}`"
        return f"Started {self._choice.name} {where} at {when}: {', '.join(states)}. {self.profile.label}".strip()

    def _place(self, designs: Designs) -> Choice:
        ears = load_on_ears(designs, self.profile, self._processor)
        for problem in dict.fromkeys(filter(None, (ear.instability() for ear in ears))):
            if not self._allow_unstable:
                raise InputError(f"{problem} Out of any ear, `allow_unstable=True` runs it.")
            notices.warning(problem)
        if any(ear.margin_db() is None for ear in ears) and not self.profile.settings.check_fit:
            notices.info("The ATFs had no feedback paths, so whether this design can howl is unknown.")
        warn_if_input_clips_first(ears, self.profile)
        if any(
            ear.design.canceller for ear in ears
        ):  # now: at a switch, its first compilation would take many seconds
            native.prepare(native.SUPERVISION, native.CANCELLING)
        return Choice(ears, ears)

    def _worn(self, choice: Choice) -> Choice:
        return choice.worn(self._insertion, allow_unstable=self._allow_unstable)

    def _may_bypass(self, choice: Choice) -> bool:
        return self._allow_unstable or not choice.bypass_can_howl()

    def _unmute(self, after_howl: bool) -> None:
        howling = self._engine.status().howling_ear is not None
        self._engine.unmute(after_howl=after_howl and howling)
        if howling and not after_howl:
            self._note("muted", "Not unmuted: the howl guard's mute holds.", 1)
        else:
            self._note("muted", "Unmuted after the howl." if howling else "Unmuted.", 0)

    def _set_gain(self, gain_db: float, source: str | None = None) -> None:
        if gain_db > self.gain_db:
            self._wait_out_fade(lambda status: status.switching)
        self._engine.set_gain(gain_db)
        self.gain_db, self._gain_settled_at = gain_db, self._engine.status().frames + self._engine.fade_frames
        self._note("gain_db", f"Gain {gain_db:+g} dB.", gain_db, source)

    def _hold_gain(self, choice: Choice, bypassed: bool) -> None:
        """New filters may have less margin."""
        if self.gain_db > choice.max_gain_db(bypassed):
            notices.info(choice.gain_limit_in_words(bypassed))
            self._set_gain(choice.max_gain_db(bypassed), "heq")

    def _load_filters(self, choice: Choice, bypassed: bool) -> None:
        if self.started:
            trip = self._round_trip.samples
            filters = [ear.filters(trip, bypass=bypassed) for ear in choice.ears]
            self._wait_out_fade(lambda status: status.frames < self._gain_settled_at)
            self._engine.switch(filters)

    def _wait_out_fade(self, is_fading: Callable[[Status], bool]) -> None:
        """If the gain and the filters faded at once, one up and one down, the middle would be louder than both ends."""
        end = time.monotonic() + _LONGEST_FADE_SECONDS
        while self.running and is_fading(self._engine.status()) and time.monotonic() < end:
            time.sleep(_FADE_POLL_SECONDS)

    def _change_filters(self, choice: Choice, bypassed: bool) -> None:
        self._hold_gain(choice, bypassed)
        self._load_filters(choice, bypassed)
        if choice is not self._choice:
            self._choice = choice
            self._note("design", f"Design {choice.name}.", self.design)
        if bypassed != self.bypassed:
            self.bypassed = bypassed
            self._note("bypassed", "Bypass on." if bypassed else "Bypass off.", int(bypassed))
