"""The figures of docs/explanation/howls.md and feedback.md: `python -m tests.benchmarks.feedback [PART ...]`.

All is simulated, from seeds that neither the tuning nor the tests have used.
"""

import itertools
import logging
import sys

import numpy as np
from scipy.signal import fftconvolve

import designer
from heq_rt import Engine, design_filters
from tests.support import histories, sounds
from tests.support.closed_loop import Loop


def held_out(count, series):
    return range(20_000 * series + 14_001, 10**9, 2)[:count]


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def howls(count=500, **options):
    for series, limit in enumerate(histories.LIMITS, 1):
        runs = [histories.howl(seed, limit, shared=True, **options) for seed in held_out(count, series)]
        heard = [run for run in runs if run.arose]
        seconds = [run.first_seconds for run in heard]
        row(
            f"{limit}: {len(heard)} howls heard in {count}",
            f"median {np.median(seconds):.2f} s, longest {max(seconds):.2f} s",
            f"{sum(one > 0.5 for one in seconds)} over 0.5 s",
            f"{sum(run.most_seconds >= 1 for run in heard)} over 1 s in 10",
            f"{sum(run.runs_on for run in heard)} run on",
            f"{sum(run.status.howls for run in runs)} muted",
        )


def back_off_alone():
    howls(60, howl_probe=False)


def stable():
    days = [histories.stable_day(seed, shared=True) for seed in held_out(300, 4)]
    row(
        f"{len(days)} histories, {sum(day.seconds for day in days):.0f} s",
        f"{sum(day.status.howls for day in days)} mutes",
        f"{sum(day.status.ducks for day in days)} ducks",
        f"{sum('cut_for_howl' in day.decisions for day in days)} with a cut for a howl",
        f"{sum(day.worst_loop_db >= 0 for day in days)} made unstable",
    )


def ordinary_sounds():
    """The second half of each recording, at 10 dB of gain."""
    atfs = histories.earpiece("phone-16k", 16_000)
    filters, ear = design_filters(designer.design(atfs.with_sets([1, 2, 3]), gain_db=10), 32), atfs.sets[3]
    for db_spl in (65, 80, 95):
        cells = []
        for name in sounds.RECORDINGS:
            sound = sounds.at_level(np.array_split(sounds.recording(name), 2)[1], db_spl)
            loop = Loop(Engine([filters], 16_000, round_trip=32), ear.feedback, 32, converter=1.0)
            loop.run(fftconvolve(sound, ear.mic))
            deepest = max((event.backoff_db for event in loop.engine.events()), default=0)
            cells.append(f"{name}: {loop.engine.status().ducks} ducks, {deepest:.0f} dB down")
        row(f"{db_spl} dB SPL", *cells)


def movements():
    for series, (kind, count) in enumerate((("approach", 96), ("jump", 32), ("wave", 32)), 5):
        seeds = held_out(count, series)
        runs = [histories.movement(seed, (5, 10)[seed // 8 % 2], kind, shared=True) for seed in seeds]
        for name in sorted({run.sound for run in runs}):
            these = [run for run in runs if run.sound == name]
            row(
                f"{kind}, {name}",
                f"a howl in {sum(run.howl_seconds > 0 for run in these)} of {len(these)}",
                f"longest {max(run.howl_seconds for run in these):.2f} s",
                f"{sum(run.status.howls for run in these)} muted",
                f"{np.mean([run.rest_db for run in these]):.1f} dB at rest",
                f"{np.mean([run.after_db for run in these]):.1f} dB after",
                f"gain {np.median([run.deepest_cut_db for run in these]):.0f} dB down",
            )


def tones():
    runs = [histories.tonal_rest(seed, (5, 10)[seed // 8 % 2], shared=True)[1] for seed in held_out(60, 8)]
    unstable = [np.sum(left_db >= 0) * 0.05 for left_db in runs]
    row(
        f"{len(runs)} tonal sounds",
        f"unstable in {np.count_nonzero(unstable)}, for {max(unstable):.2f} s at most",
    )


def wide():
    """The same movements near the best design for 8 kHz and for the full band."""
    for band, kind in itertools.product((8000, "auto"), ("approach", "jump", "wave")):
        runs = [histories.movement(seed, 5, kind, band_limit=band) for seed in held_out(12, 9)]
        row(
            f"band limit {band}, {kind}",
            f"a howl in {sum(run.howl_seconds > 0 for run in runs)} of {len(runs)}",
            f"longest {max(run.howl_seconds for run in runs):.2f} s",
            f"{sum(run.status.howls for run in runs)} muted",
            f"gain {np.median([run.deepest_cut_db for run in runs]):.0f} dB down",
        )


if __name__ == "__main__":
    logging.getLogger("heq").setLevel(logging.ERROR)
    for part in (howls, back_off_alone, stable, ordinary_sounds, movements, tones, wide):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
