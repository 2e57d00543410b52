"""A plan's conditions on the live earpiece."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from designer.common.errors import notices
from designer.common.files import PathLike
from designer.common.yaml.file import blaming, error_at
from designer.values.arrays import resized
from heq_rt.engine.canceller import CancellerStatus
from heq_rt.engine.filters import Filters
from heq_rt.engine.monitor import Meters
from heq_rt.engine.stages import WARM_UP_SECONDS
from heq_rt.interface.profiles import Profile, load_profile
from heq_rt.interface.rig import Rig
from heq_rt.listening.plan.plan import Plan
from heq_rt.listening.plan.sounds import Sound
from heq_rt.listening.plan.trials import Trial
from heq_rt.listening.results.records import FitRecord
from heq_rt.listening.running.live_conditions import (
    as_played,
    in_this_insertion,
    place_conditions,
    source_outputs,
    source_signal,
)
from heq_rt.listening.running.output import Faults, Output
from heq_rt.live.loop_notices import LoopWatch, howl_message, warn_if_input_clips_first
from heq_rt.live.wearing.ear_design import EarDesign, check_round_trip
from heq_rt.live.wearing.fit_check import measure_fit
from heq_rt.offline.audio_files import Samples

Setting = tuple[str, float]
"""A condition, and its gain in dB."""


class LiveEarpiece(Output):
    """Checks every condition and sound when it is made. It is silent until `play`."""

    def __init__(self, plan: Plan, devices: PathLike | None) -> None:
        self._plan = plan
        with blaming(plan.path, "profile"):
            self.profile = profile = load_profile(plan.settings.profile or "", devices)
        self.ears = f"profile {profile.name}"
        self.simulated = profile.simulated
        self._placed = place_conditions(plan, profile)
        warn_if_input_clips_first([ear for ears in self._placed.values() for ear in ears], profile)
        self._watch = LoopWatch(profile)
        self._outputs = {trial.name: source_outputs(plan, trial, profile) for trial in plan.trials}
        self._sounds: dict[tuple[Sound | None, int], Samples] = {}
        for trial in plan.trials:
            if trial.sound and (key := self._sound_key(trial)) not in self._sounds:
                with blaming(plan.path, *trial.keys, "sound"):
                    self._sounds[key] = source_signal(trial.sound, key[1], profile)
        if matched := [trial for trial in plan.trials if trial.match_loudness]:
            self._match_loudness(matched)
        self._fits: dict[Setting, tuple[FitRecord, ...]] = {}
        self._sounding: Trial | None = None

    def _sound_key(self, trial: Trial) -> tuple[Sound | None, int]:
        return trial.sound, len(self._outputs[trial.name])

    def _match_loudness(self, trials: list[Trial]) -> None:
        from heq_rt.listening.running.live_loudness import matching_gains
        from heq_rt.listening.signals.ears import Ears

        plan = self._plan
        if not plan.settings.atfs:
            keys = (
                ("match_loudness",) if plan.settings.match_loudness else (*trials[0].keys, "match_loudness")
            )
            problem = "this predicts the eardrum signals from the wearer's ATFs. Add `atfs` beside `profile`."
            raise error_at(plan.path, keys, problem)
        ears = Ears(plan, self.profile.settings.sample_rate)
        self.ears_hash, self.pooling_hash = ears.hash, ears.pooling_hash
        self.gains_db = {
            trial.name: matching_gains(
                plan, trial, self._placed, ears, self._sounds.get(self._sound_key(trial)), self.profile
            )
            for trial in trials
        }

    def _setting(self, trial: Trial, condition: str) -> Setting:
        return condition, self.gain_db(trial, condition) or 0.0

    def _designs(self, round_trip: float) -> dict[Setting, list[EarDesign]]:
        plan = self._plan
        settings = dict.fromkeys(
            self._setting(trial, name) for trial in plan.trials for name in trial.conditions
        )
        return {
            (name, gain_db): [
                as_played(ear, plan.conditions[name], gain_db, round_trip) for ear in self._placed[name]
            ]
            for name, gain_db in settings
        }

    def _with_all_outputs(self) -> Profile:
        """A Rig opens the outputs up to the highest that its profile names."""
        settings = self.profile.settings
        highest = max(
            [settings.source_loudspeaker or 0, *(n for used in self._outputs.values() for n in used)]
        )
        return self.profile.changed(source_loudspeaker=highest or None)

    @contextmanager
    def running(self) -> Iterator[None]:
        plan = self._plan
        length = max(
            (ear.span - ear.design.delay for ears in self._designs(0).values() for ear in ears), default=1
        )
        span = length + max((ear.design.delay for ears in self._placed.values() for ear in ears), default=0)
        warm_up = round(WARM_UP_SECONDS * self.profile.settings.sample_rate)  # for processors and compressors
        with Rig(self._with_all_outputs(), max_span=span + warm_up) as self._rig:
            self._engine = self._rig.engine
            found = self._rig.round_trip()
            round_trip = found.samples
            for name, ears in self._placed.items():
                with blaming(plan.path, *plan.keys_of(name)):
                    check_round_trip(ears, self.profile, found)
            designs = self._designs(round_trip)
            if self.profile.settings.check_fit and any(designs.values()):
                designs = self._check_fit(designs, round_trip)
            self._engine.mute()
            self._filters: dict[Setting, list[Filters]] = {}
            for (name, gain_db), ears in designs.items():
                bypass = plan.conditions[name].kind == "bypass"
                filters = [ear.filters(round_trip, bypass=bypass) for ear in ears] or self._rig.silence
                # At one length, the time that a switch takes tells no conditions apart.
                self._filters[name, gain_db] = [
                    replace(ear, taps=resized(ear.taps, length)) for ear in filters
                ]
            self._rig.wait_frames(span)  # until the microphone's abrupt start has left the delay line
            self._rig.end_of_measuring(quiet=bool(self._sounds))
            yield

    def _check_fit(
        self, designs: dict[Setting, list[EarDesign]], round_trip: float
    ) -> dict[Setting, list[EarDesign]]:
        measured, fresh = measure_fit(self._rig, round_trip), {}
        for setting, ears in designs.items():
            condition = self._plan.conditions[setting[0]]
            fresh[setting], self._fits[setting] = in_this_insertion(
                measured, condition, self._placed[condition.name], ears
            )
        margin, name = min((ear.margin_db, name) for (name, _), ears in self._fits.items() for ear in ears)
        notices.info(f"The earpiece sits well. Its lowest feedback margin is {margin:.1f} dB, with `{name}`.")
        return fresh

    def fit(self, trial: Trial, condition: str) -> tuple[FitRecord, ...]:
        return self._fits.get(self._setting(trial, condition), ())

    def seconds(self) -> float:
        return self._engine.status().frames / self._engine.sample_rate

    def play(self, trial: Trial, condition: str) -> None:
        self._engine.switch(self._filters[self._setting(trial, condition)], through_silence=True)
        self._engine.unmute()
        if trial.sound and trial is not self._sounding:
            outputs = [number - 1 for number in self._outputs[trial.name]]
            self._engine.play(self._sounds[self._sound_key(trial)], outputs, repeat=True)
        self._sounding = trial

    def silence(self) -> None:
        self._engine.mute()
        # Or else the next press would open the mute on the tail of this condition.
        self._engine.switch(self._rig.silence)
        self._engine.stop_playing()
        self._sounding = None

    def check(self) -> str | None:
        self._rig.stream.check()
        self._watch.report(self._engine)
        ear = self._engine.status().howling_ear
        return None if ear is None else howl_message(self.profile, ear)

    def clear_howl(self) -> None:
        self._engine.unmute(after_howl=True)  # on silent filters
        self._engine.mute()

    def faults(self) -> Faults:
        status = self._engine.status()
        return Faults(
            self._rig.dropouts(),
            status.limited_frames,
            status.howls,
            status.ducks,
            status.clipped_samples,
            status.backoffs,
            status.backoff_db,
            status.processor_faults,
            status.flips,
        )

    def cuts_db(self) -> list[float]:
        return self._watch.cuts_db

    def meters(self) -> Meters:
        return self._engine.read_meters()

    def cancellers(self) -> tuple[CancellerStatus | None, ...]:
        return self._engine.status().cancellers
