"""What a design does at the eardrum, and how far that is from the open ear."""

from dataclasses import dataclass

import numpy as np

from designer.methods.ear import Ears, sound_length
from designer.methods.stability import loop_stability
from designer.methods.timing import centre_time, decay_curves
from designer.units import to_db
from designer.values.arrays import Array, Spectrum, level_db, onset
from designer.values.atfs import Atfs, AtfSet
from designer.values.design import Design, Stability
from designer.values.grid import Grid

COMB_HZ = (100.0, 1000.0)
TAIL_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class EarSpectra:
    aided: Spectrum
    """(Σ D_n A_n) G H_m + H_occ, with the true, undelayed leak."""
    desired: Spectrum
    """G H_open."""
    occluded: Spectrum
    played: Spectrum
    """Each loudspeaker's part of `aided`: N × bins."""


@dataclass(frozen=True)
class SetScore:
    name: str
    fitted: bool
    """Whether the design was fitted on this set, which flatters the score."""
    distance_db: float | None
    """The auditory spectral distance. Undefined when the target is silence."""
    off_distance_db: float | None
    """The same with the device switched off."""
    attenuation_db: float | None
    """When the target is silence: the occluded level minus the aided one, ERB-weighted."""
    comb_depth_db: float
    """The deepest notch from 100 to 1000 Hz."""
    cancellation_db: float
    """How much of the loudspeakers' sound they cancel among themselves, ERB-weighted."""


@dataclass(frozen=True)
class Evaluation:
    sets: tuple[SetScore, ...]
    total_delay: int
    """d_G + d_H, in samples."""
    centre_time: float
    """Of the aided impulse response's energy, in samples after that of the open ear."""
    tail_time: float
    """When 99.9 % of that energy has arrived, counted from the same moment."""
    peak_gain_db: float
    """Of the equalizers, without G."""
    stability: Stability | None
    max_stable_gain_db: float | None
    """The G_0 at which these filters use up the margin."""
    sets_with_feedback: int
    lag_behind_leak: int
    """Samples by which the loudspeakers' sound follows the leak. Above 0 it cannot cancel broadband sound."""

    def mean(self, score: str = "distance_db") -> float | None:
        return mean_score(self.sets, score)


def mean_score(scores: tuple[SetScore, ...], name: str = "distance_db") -> float | None:
    values = [getattr(score, name) for score in scores]
    return None if None in values else float(np.mean(values))


def design_grid(design: Design, atfs: Atfs) -> Grid:
    return Grid.fine(design.sample_rate, sound_length(atfs, design.forward_path, design.filters.shape[1]))


def ear_spectra(design: Design, one: AtfSet, grid: Grid) -> EarSpectra:
    """`one` comes from `design.matching(atfs)`."""
    ears = Ears.on(grid, [one], design.forward_path)
    played = ears.played(design.filters)[:, 0]
    return EarSpectra(played.sum(axis=0) + ears.leak[0], ears.desired[0], ears.leak[0], played)


def auditory_distance(response: Spectrum, desired: Spectrum, weights: Array) -> float:
    """ΔH_aud = Σ_l F(ω_l) |20 log(|H(ω_l)| / |H_des(ω_l)|)| (Schepker et al., section 5.1)."""
    return float(weights @ np.abs(level_db(response) - level_db(desired)))


def comb_depth_db(ear: EarSpectra, grid: Grid) -> float:
    """How far the aided-over-desired level sinks below the lower of the highest peaks on its two sides."""
    band = (grid.frequencies >= COMB_HZ[0]) & (grid.frequencies <= COMB_HZ[1])
    error = level_db(ear.aided[band]) - level_db(ear.desired[band])
    rim = np.minimum(np.maximum.accumulate(error), np.maximum.accumulate(error[::-1])[::-1])
    return float((rim - error).max())


def cancellation_db(ear: EarSpectra) -> Array:
    """20 log(Σ_n |D_n A_n| / |Σ_n D_n A_n|): 0 dB where the loudspeakers are in phase."""
    return level_db(np.abs(ear.played).sum(axis=0)) - level_db(ear.played.sum(axis=0))


def aided_decay(design: Design, matched: Atfs) -> tuple[Array, Array]:
    """Samples after the open ear's centre time, and the share of the aided energy that is then still to come.

    Both are means over the sets.
    """
    grid = design_grid(design, matched)
    decay = np.zeros(grid.size)
    for one in matched.sets:
        decay += decay_curves(np.fft.irfft(ear_spectra(design, one, grid).aided)) / len(matched.sets)
    origin = np.mean([centre_time(decay_curves(one.open)) for one in matched.sets])
    return np.arange(grid.size) - origin, decay


def peak_gain_db(design: Design) -> float:
    grid = Grid.fine(design.sample_rate, 4 * design.filters.shape[1])
    return to_db(np.abs(grid.spectrum(design.filters)).max())


def score_sets(design: Design, matched: Atfs) -> tuple[SetScore, ...]:
    """`matched` is `design.matching(atfs)`."""
    grid = design_grid(design, matched)
    weights = grid.erb_weights()
    fitted = {entry["fingerprint"] for entry in design.provenance.get("sets", [])}
    scores = []
    for one in matched.sets:
        ear = ear_spectra(design, one, grid)
        distance = off_distance = attenuation = None
        if design.parameters.target == "silence":
            attenuation = float(weights @ (level_db(ear.occluded) - level_db(ear.aided)))
        else:
            distance = auditory_distance(ear.aided, ear.desired, weights)
            off_distance = auditory_distance(ear.occluded, ear.desired, weights)
        comb, cancellation = comb_depth_db(ear, grid), float(weights @ cancellation_db(ear))
        scores.append(
            SetScore(
                one.name, one.fingerprint in fitted, distance, off_distance, attenuation, comb, cancellation
            )
        )
    return tuple(scores)


def evaluate(design: Design, atfs: Atfs) -> Evaluation:
    """Judge `design` on each set of `atfs`, which are resampled if their rate differs."""
    matched = design.matching(atfs)
    stability = loop_stability(design.filters, design.forward_path, matched)
    lags = [onset(one.mic) + onset(one.speakers) - onset(one.occluded) for one in matched.sets]
    times, decay = aided_decay(design, matched)
    return Evaluation(
        sets=score_sets(design, matched),
        total_delay=design.total_delay,
        centre_time=float(times[0] + centre_time(decay)),
        tail_time=float(times[np.argmax(decay <= TAIL_SHARE)]),
        peak_gain_db=peak_gain_db(design),
        stability=stability,
        max_stable_gain_db=design.parameters.gain_db + stability.margin_db if stability else None,
        sets_with_feedback=sum(one.feedback is not None for one in matched.sets),
        lag_behind_leak=design.total_delay + max(lags),
    )
