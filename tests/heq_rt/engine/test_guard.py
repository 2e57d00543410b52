"""The howl guard in a closed loop, case by case. `test_histories.py` has random ones."""

from functools import cache

import numpy as np
import pytest
from scipy.signal import fftconvolve

import designer
from heq_rt import Engine, Filters, design_filters
from tests.support.closed_loop import (
    FRAME_SECONDS,
    Loop,
    howling,
    loop_response,
    onset_gain,
    own_sound,
    without_feedback,
)
from tests.support.signals import noise
from tests.support.sounds import applause, at_level, held_notes, keyed, recording, room

RATE = 16_000
BAND_PASS = Filters([0.25, 0, -0.5, 0, 0.25])
LIMITS = {
    "output": {},
    "amplifier, 10 dB under": {"amplifier": 0.15},
    "amplifier, 26 dB under": {"amplifier": 0.025},
    "input": {"converter": 1.0},
    "preamplifier": {"converter": 0.01},
}


@cache
def earpiece(rate=RATE):
    return designer.load_atfs("builtin", rate=rate)


@cache
def design(rate=RATE, **options):
    return designer.design(earpiece(rate).with_sets([1, 2, 3]), **options)


def sine(seconds, hz, db_spl):
    return at_level(np.sin(2 * np.pi * hz * np.arange(round(seconds * RATE)) / RATE), db_spl)


class Worn:
    """The built-in earpiece without a canceller, whose feedback can be set to any loop gain."""

    def __init__(self, rate=RATE, trip_ms=2, told_ms=2, ceiling_dbfs=-6, limit="output", **options):
        self.rate, self.trip = rate, rate * trip_ms // 1000
        told = told_ms and rate * told_ms // 1000
        self.filters = design_filters(design(rate, **{"gain_db": 10, **options}), told)
        self.engine = Engine([self.filters], rate, round_trip=told, ceiling_dbfs=ceiling_dbfs)
        self.feedback = earpiece(rate).sets[3].feedback
        self.response = loop_response(self.filters, self.feedback, self.trip)
        self.loop = Loop(self.engine, self.feedback, self.trip, **LIMITS[limit])

    def past_the_edge(self, loop_db):
        return self.feedback * 10 ** (loop_db / 20) / onset_gain(self.response)

    def resonance_hz(self):
        in_phase = np.where(np.abs(np.angle(self.response)) < 0.02, self.response.real, 0)
        return in_phase.argmax() * self.rate / (1 << 15)

    def with_margin(self, margin_db):
        self.loop.paths = self.feedback * 10 ** (-margin_db / 20) / np.abs(self.response).max()
        return self

    def howl_seconds(self, sound, loop_db, position=None):
        way, position = [self.feedback, self.past_the_edge(loop_db)], 1 if position is None else position
        sent = self.loop.run(sound, way, position + np.zeros(len(sound)))
        own = own_sound(sent, without_feedback(self.filters, sound), self.rate)
        return howling(own, 0).sum() * FRAME_SECONDS


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize(
    ("rate", "excess_db", "delay"),
    [(16_000, 1, "2ms"), (16_000, 20, "6ms"), (48_000, 6, "6ms"), (44_100, 12, "3ms"), (16_000, 6, "30ms")],
)
def test_a_plain_howl_in_a_quiet_room_is_muted_whatever_limits_it(limit, rate, excess_db, delay):
    worn = Worn(rate, limit=limit, delay=delay, gain_db=-12 if limit == "input" else 10)
    assert worn.howl_seconds(room(6 * rate, rate, 35), excess_db) < 0.5
    status = worn.engine.status()
    assert (status.howls, status.silent, worn.engine.events()[-1].kind) == (1, True, "mute")


@pytest.mark.parametrize("limit", LIMITS)
def test_a_howl_under_speech_ends_too(limit):
    speech = at_level(recording("speech")[5 * RATE : 9 * RATE], 65)
    assert Worn(limit=limit, gain_db=-12 if limit == "input" else 10).howl_seconds(speech, 6) < 0.5


@pytest.mark.parametrize("amplifier", [0.02, 1e30])
def test_a_howl_that_a_click_starts_in_digital_silence_is_not_taken_for_a_tone(amplifier):
    loop = Loop(Engine([BAND_PASS], RATE), np.array([[4.0]]), 64, amplifier)
    sent = loop.run(np.r_[0.3, np.zeros(RATE - 1)])
    assert np.flatnonzero(np.abs(sent) > 1e-6)[-1] < 0.3 * RATE


def test_a_beep_long_before_changes_nothing():
    seconds = []
    for db_spl in (0, 90):
        worn = Worn(ceiling_dbfs=-20)
        worn.loop.run(np.r_[sine(0.5, 2900, db_spl), np.zeros(10 * RATE)] + room(168_000, RATE, 35))
        seconds.append(worn.howl_seconds(room(3 * RATE, RATE, 35), 3))
        assert worn.engine.status().howls == 1
    assert seconds[0] == pytest.approx(seconds[1], abs=0.05)


@pytest.mark.parametrize("limit", ["output", "amplifier, 26 dB under"])
@pytest.mark.parametrize("db_spl", [66, 76, 86])
@pytest.mark.parametrize("other", ["tone at first", "hiss"])
def test_other_sound_does_not_let_a_howl_run_on(other, db_spl, limit):
    sound = np.r_[sine(1, 3100, db_spl), np.zeros(9 * RATE)]
    if (
        other == "hiss"
    ):  # behind the amplifier the howl is weaker, and a louder hiss would be all that is heard
        sound = at_level(noise(10 * RATE), db_spl - 10 * (limit != "output"))
    seconds = Worn(ceiling_dbfs=-20, limit=limit).howl_seconds(sound + room(10 * RATE, RATE, 35), 6)
    assert seconds < (0.5 if limit == "output" else 1)  # only the back-off has a bound


@pytest.mark.parametrize(("hz", "loop_db"), [(1, 8), (2, 5), (3, 8), (3, 12)])
def test_a_howl_that_swells_and_fades_ends(hz, loop_db):
    position = 0.5 - 0.5 * np.cos(2 * np.pi * hz * np.arange(10 * RATE) / RATE)
    assert Worn().howl_seconds(room(10 * RATE, RATE, 35), loop_db, position) < 0.5


@pytest.mark.parametrize("limit", ["output", "amplifier, 10 dB under"])
@pytest.mark.parametrize(("trip_ms", "told_ms"), [(6, 2), (14, 2), (26, 2), (2, None), (30, None)])
def test_a_howl_is_muted_though_heq_has_the_round_trip_wrong(trip_ms, told_ms, limit):
    worn = Worn(trip_ms=trip_ms, told_ms=told_ms, limit=limit)
    assert worn.howl_seconds(room(6 * RATE, RATE, 35), 6) < 0.5
    assert worn.engine.status().howls == 1


@pytest.mark.parametrize("loop_gains", [(0, 2), (2, 2), (1.1, 3)])
def test_the_howling_ear_is_named_and_both_fall_silent(loop_gains):
    loop = Loop(Engine([BAND_PASS] * 2, RATE), np.array(loop_gains, float)[:, None], 34)
    sent = loop.run(noise(2 * RATE, 1e-4, channels=2))
    assert loop_gains[loop.engine.status().howling_ear] == max(loop_gains)
    assert (loop.engine.status().howls, sent[RATE:].any()) == (1, False)


@pytest.mark.parametrize("howling_ear", [0, 1])
@pytest.mark.parametrize("beat_hz", [3, 8, 20])
def test_ducks_for_one_ear_do_not_hide_the_others_howl(beat_hz, howling_ear):
    sound = noise(4 * RATE, 1e-5, channels=2)
    sound[:, 1 - howling_ear] += sine(4, 3000, 80) + sine(4, 3000 + beat_hz, 80)
    paths = 2.0 * (np.arange(2) == howling_ear)[:, None]
    loop = Loop(Engine([BAND_PASS] * 2, RATE, round_trip=34), paths, 34, amplifier=0.05)
    assert np.abs(loop.run(sound)[2 * RATE :, howling_ear]).max() < 1e-3


def test_irregular_beeps_on_a_resonance_do_not_mute():
    random = np.random.default_rng(2)
    for _ in range(60):
        worn = Worn(told_ms=random.choice([2, None])).with_margin(random.choice([1, 2, 8]))
        lengths = np.c_[random.uniform(0.04, 0.15, 40), 0.03 + random.exponential(0.3, 40)].ravel()
        beeps = keyed(sine(6, worn.resonance_hz(), random.uniform(60, 95)), RATE, lengths, 0.01)
        worn.loop.run(beeps + room(6 * RATE, RATE, 25))
        assert worn.engine.status().howls == 0


@pytest.mark.parametrize("told_ms", [2, None])
@pytest.mark.parametrize("margin_db", [1, 4, 15, 200])
def test_no_beep_mutes_a_stable_loop_even_on_its_resonance(margin_db, told_ms):
    for on_ms in range(90, 230, 10):
        worn = Worn(told_ms=told_ms).with_margin(margin_db)
        beeps = keyed(sine(2, worn.resonance_hz(), 70), RATE, [on_ms / 1000, 0.07])
        worn.loop.run(beeps + room(2 * RATE, RATE, 25))
        status = worn.engine.status()
        assert status.howls == 0
        assert margin_db < 9 or status.backoffs == 0


def test_no_pattern_of_beeps_mutes_a_loop_at_the_very_edge():
    random, ducks = np.random.default_rng(1), 0
    for _ in range(120):
        worn = Worn(told_ms=random.choice([2, None])).with_margin(random.choice([1, 2, 4]))
        lengths = random.uniform(0.02, 0.08) * random.choice([1, 1, 3], random.choice([2, 40]))
        beeps = keyed(
            sine(4, worn.resonance_hz(), random.uniform(60, 95)), RATE, lengths, random.uniform(0.002, 0.02)
        )
        worn.loop.run(beeps + room(4 * RATE, RATE, 25))
        assert worn.engine.status().howls == 0
        ducks += worn.engine.status().ducks
    assert ducks > 500


def test_no_burst_mutes_by_its_echo():
    for ms in range(100, 260, 4):
        worn = Worn(ceiling_dbfs=-20).with_margin(15)
        worn.loop.run(
            np.r_[at_level(noise(16 * ms, seed=ms), 92), np.zeros(4000)] + noise(16 * ms + 4000, 1e-5)
        )
        assert (worn.engine.status().limited_frames > 0, worn.engine.status().howls) == (True, 0)


def ordinary(name):
    return {
        "applause": lambda: applause(8, RATE, 60),
        "sparse applause": lambda: applause(8, RATE, 8),
        "pure notes": lambda: held_notes(8, RATE, 1),
        "rich notes": lambda: held_notes(8, RATE, 8),
    }.get(name, lambda: recording(name)[: 10 * RATE])()


SOUNDS = ["speech", "jazz", "strings", "applause", "sparse applause", "pure notes", "rich notes"]


@pytest.mark.parametrize("name", SOUNDS)
@pytest.mark.parametrize(("gain_db", "canceller"), [(10, "off"), (20, "adaptive")])
def test_sound_at_95_db_spl_is_not_muted(name, gain_db, canceller):
    worn = Worn(gain_db=gain_db, canceller=canceller, limit="input")
    worn.loop.run(fftconvolve(at_level(ordinary(name), 95), earpiece().sets[3].mic))
    assert worn.engine.status().howls == 0


@pytest.mark.parametrize("name", SOUNDS[:5])
@pytest.mark.parametrize("gain_db", [0, 20])
def test_ordinary_sound_under_the_ceiling_passes_to_the_bit(name, gain_db):
    filters, sound = [design_filters(design(gain_db=gain_db))], ordinary(name)
    sound = sound / max(
        np.abs(Engine(filters, RATE, ceiling_dbfs=None).process(sound)).max(), np.abs(sound).max() / 2
    )
    sound *= 0.49
    linear = Engine(filters, RATE, ceiling_dbfs=None).process(sound)
    for round_trip in (0, None):
        assert np.array_equal(Engine(filters, RATE, round_trip=round_trip).process(sound), linear)


def test_a_held_note_is_ducked_once_and_briefly():
    note = 0.1 * np.sin(2 * np.pi * 2000 * np.arange(3 * RATE) / RATE) + noise(3 * RATE, 1e-3)
    note[: RATE // 4] = noise(RATE // 4, 1e-3)
    engine = Engine([Filters([1.0], 64)], RATE, round_trip=32)
    changed = np.flatnonzero(engine.process(note)[64:, 0] != note[:-64].astype(np.float32))
    assert [event.kind for event in engine.events()][-2:] == ["duck", "clear"]
    assert engine.status().ducks == 1
    assert changed[-1] - changed[0] < 0.03 * RATE


def test_clipped_input_is_counted():
    engine = Engine([Filters([0.1])], RATE)
    engine.process(np.r_[np.full(5, 1.0), np.full(50, 0.98), np.full(2, -1.0)])
    assert engine.status().clipped_samples == 7
