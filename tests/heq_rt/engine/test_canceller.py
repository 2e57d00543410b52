"""The canceller in a closed loop. The reference is what the engine would send with no feedback at all."""

import ctypes
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.signal import fftconvolve

import designer
from heq_rt import Engine, Filters, design_filters
from heq_rt.engine.canceller import FeedbackModel
from heq_rt.engine.engine import native_callback
from tests.support import plain_tracker
from tests.support.closed_loop import (
    Loop,
    change_of_path,
    design_past_stable_gain,
    loop_response,
    signal_to_artefact_db,
    without_feedback,
)
from tests.support.commands import error_db, shared_data
from tests.support.signals import noise
from tests.support.sounds import held_notes, keyed, recording

RATE, TRIP = 16_000, 32


@cache
def phone(rate=RATE):
    return designer.load_atfs(shared_data("phone-16k"), rate=rate)


@cache
def phone_design(excess_db, delay, canceller="adaptive", rate=RATE):
    return design_past_stable_gain(
        phone(rate).with_sets([1, 2, 3]), excess_db, delay=delay, canceller=canceller
    )


@cache
def model_design(canceller="adaptive", gain_db=24, **options):
    return designer.design(
        designer.load_atfs("builtin", sets=[1, 2, 3]), gain_db=gain_db, canceller=canceller, **options
    )


UNSEEN = designer.load_atfs("builtin").sets[3].feedback


def model_loop(paths=UNSEEN, **options):
    filters = design_filters(model_design(**options), TRIP)
    return Loop(Engine([filters], RATE, round_trip=TRIP), paths, TRIP), filters


def last_second_db(loop, filters, seconds=2, seed=9):
    sound = noise(seconds * RATE, 1e-3, seed)
    return signal_to_artefact_db(
        loop.run(sound), without_feedback(filters, sound), seconds - 1, seconds, RATE
    )


@pytest.mark.parametrize("delay", ["6ms", "2ms"])
@pytest.mark.parametrize("name", ["speech", "jazz", "strings"])
def test_a_telephone_at_the_ear_10_db_past_the_stable_gain(name, delay):
    result = change_of_path(phone_design(10, delay), *phone().sets[3:], recording(name))
    # Under strings a change is taken up only until the loop stops ringing, as the manual says.
    after = {"6ms": 15, "2ms": 10}[delay] if name == "strings" else 30
    assert (result.before_db > 35, result.after_db > after) == (True, True), result
    assert (result.seconds_at_ceiling, result.status.howls, result.status.backoffs) == (0, 0, 0)
    assert result.status.cancellers[0].recoveries == 1


def test_the_same_at_48_khz():
    result = change_of_path(
        phone_design(10, "6ms", rate=48_000), *phone(48_000).sets[3:], recording("speech", 48_000)
    )
    assert (result.before_db > 35, result.after_db > 30, result.status.howls) == (True, True, 0), result


@pytest.mark.parametrize("name", ["speech", "strings"])
def test_far_under_the_stable_gain_it_does_no_harm(name):
    none, adaptive = (
        change_of_path(phone_design(-15, "2ms", kind), *phone().sets[3:], recording(name))
        for kind in ("off", "adaptive")
    )
    assert adaptive.before_db > none.before_db
    assert adaptive.after_db > none.after_db


@pytest.mark.parametrize("seed", range(8))
def test_a_fixed_canceller_subtracts_plain_convolution_of_what_was_sent(seed):
    """Two ears, any number of loudspeakers, a working limiter and blocks of any size."""
    random = np.random.default_rng(seed)
    ears = []
    for count in random.integers(1, 6, 2):
        paths = 0.02 * random.standard_normal((count, random.integers(1, 300)))
        model = FeedbackModel(paths, int(random.integers(1, 200)))
        ears.append(Filters(0.2 * random.standard_normal((count, 20)), int(random.integers(0, 50)), model))
    heard, engine = noise(6000, 0.3, seed, channels=2), Engine(ears, RATE, howl_guard=False)
    cuts = np.sort(random.integers(0, len(heard), 40))
    sent = np.vstack([engine.process(block) for block in np.split(heard, cuts)])
    assert engine.status().limited_frames

    cleaned = heard.astype(float)
    for index, (ear, route) in enumerate(zip(ears, engine.routes, strict=True)):
        for path, channel in zip(ear.canceller.paths, route.loudspeakers, strict=True):
            cleaned[:, index] -= np.convolve(sent[:, channel], np.pad(path, (ear.canceller.lag, 0)))[
                : len(heard)
            ]
    plain = Engine([replace(ear, canceller=None) for ear in ears], RATE, howl_guard=False)
    assert error_db(sent, plain.process(cleaned)) < -90


@pytest.mark.parametrize("rate", [RATE, 48_000])  # where the tracker takes every sample, and every third
def test_the_block_size_changes_no_bit_of_an_adaptive_cancellers_output(rate):
    design = designer.design(designer.load_atfs("builtin", rate=rate), gain_db=6, canceller="adaptive")
    heard, filters = noise(8000, 1e-3), design_filters(design, 40.3)
    whole, engine = Engine([filters], rate).process(heard), Engine([filters], rate)
    cuts = np.sort(np.random.default_rng(0).integers(0, len(heard), 300))
    assert np.array_equal(np.vstack([engine.process(block) for block in np.split(heard, cuts)]), whole)


@pytest.mark.parametrize("count", [1, 3, 8])
def test_it_follows_a_change_with_any_number_of_loudspeakers(count):
    random, sets = np.random.default_rng(count), designer.load_atfs("builtin", sets=[1, 2, 3, 4]).sets
    mixture = random.uniform(0.2, 1, (count, 2))
    sets = [one.transformed(lambda paths: mixture @ paths, ["speakers", "feedback"]) for one in sets]
    filters = design_filters(
        design_past_stable_gain(designer.Atfs(RATE, sets[:3]), 8, canceller="adaptive"), TRIP
    )
    loop = Loop(Engine([filters], RATE), sets[3].feedback, TRIP)
    assert last_second_db(loop, filters) > 18
    loop.paths = loop.paths + 0.6 * np.roll(loop.paths, 5, axis=1)
    assert last_second_db(loop, filters, 3) > 18
    assert loop.engine.status().howls == 0


def test_what_it_learnt_outlives_a_switch_of_design_a_bypass_and_a_mute():
    loop, filters = model_loop(UNSEEN + 1.2 * np.roll(UNSEEN, 5, axis=1))
    before_db = last_second_db(loop, filters, 3)
    learnt = loop.engine.status().cancellers[0].recoveries
    other = design_filters(model_design(gain_db=22, delay="4ms", regularization=0.01), TRIP)
    for step in (other, replace(filters, taps=np.full((2, 1), 3.0)), Filters.silent(2), filters):
        loop.engine.switch([step], through_silence=step is not other)
        loop.run(noise(RATE // 2, 1e-3))
    loop.engine.mute()
    loop.run(noise(RATE, 1e-3))
    loop.engine.unmute()
    assert last_second_db(loop, filters) > before_db - 1 > 15
    status = loop.engine.status()
    assert (learnt > 0, status.cancellers[0].recoveries, status.howls) == (True, learnt, 0)


def flag_a_dropout(engine):
    function, state = native_callback(engine)
    pointer, number = ctypes.c_void_p, ctypes.c_ulong
    ctypes.CFUNCTYPE(ctypes.c_int, pointer, pointer, number, pointer, number, pointer)(function)(
        0, 0, 0, 0, 1, state
    )


@pytest.mark.parametrize("canceller", ["fixed", "adaptive"])
@pytest.mark.parametrize("shift", [0, 1, 32, 128, -16])
def test_it_follows_a_dropout_that_moves_the_round_trip(canceller, shift):
    filters = design_filters(model_design(canceller), 96)
    loop = Loop(Engine([filters], RATE), UNSEEN, 96)
    before = last_second_db(loop, filters)
    loop.engine.process(np.zeros(64))
    flag_a_dropout(loop.engine)
    loop.delay += shift
    assert last_second_db(loop, filters) > min(before - 3, 15)
    status = loop.engine.status()
    assert (status.howls, status.backoff_db) == (0, 0)
    # One sample is too little for the search to be sure of, so an adaptive canceller may learn it as a new path.
    assert status.cancellers[0].shift == shift or (shift, canceller) == (1, "adaptive")
    assert ("shift" in [event.kind for event in loop.engine.events()]) == bool(status.cancellers[0].shift)
    unfollowed, left = (
        np.abs(loop_response(filters, UNSEEN, loop.delay, model)).max()
        for model in (filters.canceller, *loop.engine.learnt_feedback())
    )
    assert left < 0.6 and (unfollowed > 1 or not shift)


def test_a_dead_input_starts_no_loop_inside_the_engine():
    loop, _ = model_loop(canceller="fixed")
    loop.run(noise(RATE // 2, 1e-3))
    assert not loop.engine.process(np.zeros(RATE // 2))[1000:].any()


@pytest.mark.parametrize("kind", ["silence", "tone", "notes", "noise"])
def test_nothing_makes_it_diverge(kind):
    """The benchmarks run each for ten minutes."""
    frames = 15 * RATE
    sound = {
        "silence": np.zeros(frames),
        "tone": 3e-3 * np.sin(2 * np.pi * 2900 * np.arange(frames) / RATE) + noise(frames, 1e-6),
        "notes": 3e-3 * held_notes(15, RATE, 1) + noise(frames, 1e-6),
        "noise": noise(frames, 1e-3),
    }[kind]
    loop, filters = model_loop()
    loop.run(sound)
    status = loop.engine.status()
    assert (status.howls, status.limited_frames, status.cancellers[0].fallbacks) == (0, 0, 0)
    loop.run(noise(7 * RATE, 1e-5))  # a tone that the loop lifts may cost gain, which returns in the calm
    assert last_second_db(loop, filters) > 12


def test_a_diverged_canceller_falls_back_to_the_measured_paths_and_counts_it():
    filters = design_filters(model_design(gain_db=-20), TRIP)
    reckless = replace(filters, canceller=replace(filters.canceller, variance=1e6))
    loop = Loop(Engine([reckless], RATE, howl_guard=False), 100 * UNSEEN, TRIP)
    assert np.isfinite(loop.run(noise(RATE, 1e-3))).all()
    canceller = loop.engine.status().cancellers[0]
    assert canceller.fallbacks == [event.kind for event in loop.engine.events()].count("fall_back") > 0
    assert (canceller.change_db or 0) < 30


def test_the_compiled_tracker_learns_what_its_plain_twin_does():
    loop, filters = model_loop(gain_db=20)
    sound, moved = noise(RATE, 1e-3), UNSEEN + 0.3 * np.roll(UNSEEN, 5, axis=1)
    sent = loop.run(sound, [UNSEEN, moved], np.arange(RATE) >= 4800).astype(float)
    before, after = (fftconvolve(sent, paths.T, axes=0).sum(axis=1) for paths in (UNSEEN, moved))
    heard = sound + np.where(
        np.arange(RATE) < 4800, *(np.pad(one, (TRIP, 0))[:RATE] for one in (before, after))
    )
    names = {"rest": "resting", "follow": "following"}
    states = {0: "resting"} | {
        one.frame: names[one.kind] for one in loop.engine.events() if one.kind in names
    }
    assert "following" in states.values()

    model = filters.canceller
    energy = np.square(filters.taps).sum(axis=0).cumsum()
    loop_length = (
        model.lag + model.start + 48 + filters.delay + int(np.searchsorted(energy, 0.9 * energy[-1]))
    )
    twin = plain_tracker.track(
        model, heard, sent, loop_length, lambda frame: states[max(at for at in states if at < frame)]
    )
    learnt = loop.engine.learnt_feedback()[0].paths[:, : twin.shape[1]]
    assert error_db(learnt - model.paths, twin - model.paths) < -50


def test_without_the_guards_probes_it_still_notices_a_tone_that_misleads_it():
    loop = Loop(Engine([design_filters(model_design(gain_db=6), TRIP)], RATE, howl_probe=False), UNSEEN, TRIP)
    tone = 0.003 * np.sin(2 * np.pi * 2900 * np.arange(RATE // 2) / RATE)
    loop.run(np.pad(tone, RATE) + noise(5 * RATE // 2, 1e-4))
    assert [event.kind for event in loop.engine.events()].count("unlearn") == 1


def test_an_alarm_clock_is_no_recovery_and_leaves_the_margin():
    filters = design_filters(model_design(gain_db=20), TRIP)
    loop = Loop(Engine([filters], RATE, ceiling_dbfs=-20), UNSEEN, TRIP)
    loop.run(noise(2 * RATE, 1e-4))

    def margin_db():
        return -20 * np.log10(
            np.abs(loop_response(filters, UNSEEN, TRIP, *loop.engine.learnt_feedback())).max()
        )

    before = margin_db()
    beeps = keyed(
        0.01 * np.sin(2 * np.pi * 2900 * np.arange(4 * RATE) / RATE), RATE, [0.07, 0.055] * 3 + [0.07, 0.55]
    )
    loop.run(beeps + noise(4 * RATE, 1e-4, seed=1))
    status = loop.engine.status()
    assert (status.limited_frames > 0, status.howls, status.cancellers[0].recoveries) == (True, 0, 0)
    assert margin_db() > before - 2 > 10


def test_a_canceller_that_cannot_keep_up_lowers_the_gain_and_the_wearer_still_hears():
    """A reflection from 10 ms later lies outside all of its shapes."""
    loop, filters = model_loop(np.pad(UNSEEN, ((0, 0), (0, 160))) + np.pad(UNSEEN, ((0, 0), (160, 0))))
    sound = noise(4 * RATE, 1e-3)
    sent, status = loop.run(sound), loop.engine.status()
    assert (status.howls, 6 < status.backoff_db < 25) == (0, True)
    ratio = sent[-RATE:].std() / without_feedback(filters, sound)[-RATE:].std()
    assert -25 < 20 * np.log10(ratio) < 0
