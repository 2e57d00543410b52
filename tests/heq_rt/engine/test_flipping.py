"""Flips in a closed loop whose true paths are known. The back-off and the guard are off, so they cannot help."""

from functools import cache

import numpy as np
import pytest

from heq_rt import Engine, Filters, design_filters
from heq_rt.engine.canceller import SHAPES, FeedbackModel
from tests.support import histories, sounds
from tests.support.closed_loop import Loop, design_past_stable_gain, loop_response, onset_gain, with_reflector
from tests.support.commands import error_db

DEVICES = [(16_000, "2ms", 2), (16_000, "15ms", 10), (44_100, "6ms", 2), (48_000, "2ms", 2)]


@cache
def device(rate, delay, trip_ms):
    atfs, trip = histories.earpiece("builtin", rate).with_sets([1, 2, 3]), rate * trip_ms // 1000
    return design_filters(design_past_stable_gain(atfs, 5, delay=delay, canceller="adaptive"), trip), trip


def loop_of(rate, *more):
    """Its paths are those that the canceller starts from."""
    filters, trip = device(rate, *more)
    paths = np.pad(filters.canceller.paths, ((0, 0), (0, 64)))
    return Loop(Engine([filters], rate, round_trip=trip, howl_guard=False), paths, trip), filters


def chord(rate, seconds, *pitches):
    time = np.arange(round(seconds * rate)) / rate
    notes = sum(np.sin(2 * np.pi * hz * time) for hz in pitches)
    return sounds.at_level(notes, 60) * np.minimum(time / 0.02, 1) + sounds.room(len(time), rate, 25)


def kinds(loop):
    return [event.kind for event in loop.engine.events()]


@pytest.mark.parametrize("pitches", [[2100], [2900], [4300], [2500, 5000]])
@pytest.mark.parametrize("made", DEVICES)
def test_a_held_note_is_refuted_and_costs_no_margin(made, pitches):
    loop, filters = loop_of(*made)
    loop.run(chord(made[0], 2, *pitches))
    assert 1 <= kinds(loop).count("refute") <= 8
    assert "recover" not in kinds(loop)
    left = loop_response(filters, loop.paths, loop.delay, *loop.engine.learnt_feedback())
    assert np.abs(left).max() < 0.25


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("made", DEVICES)
def test_a_loop_that_rings_under_a_chord_is_confirmed_and_made_stable(made, sign):
    loop, filters = loop_of(*made)
    rate, sound = made[0], chord(made[0], 2.5, 440, 554, 659, 880, 1108, 1318, 1760, 2217, 2637)
    change = with_reflector(loop.paths, rate, 3, sign) - loop.paths
    moved = loop.paths + 1.6 * change / onset_gain(loop_response(filters, change, loop.delay))
    loop.run(sound, [loop.paths, moved], np.clip(np.arange(len(sound)) / rate - 0.5, 0, 1))
    assert "hedge" in kinds(loop)
    assert onset_gain(loop_response(filters, moved, loop.delay, *loop.engine.learnt_feedback())) < 1
    assert loop.engine.status().limited_frames < rate / 2


@pytest.mark.parametrize(("rate", "hz"), [(16_000, 3000), (48_000, 3000), (48_000, 9000)])
def test_a_flip_turns_the_note_over_briefly_and_spares_the_bass(rate, hz):
    """The forward path is a plain delay, so the output shows the flip. The tracker hears 9 kHz as 7 kHz."""
    shapes = 0.3 * np.eye(SHAPES)[:, None]
    model = FeedbackModel(0.1 * np.eye(SHAPES)[:1], rate // 500, shapes, variance=0.01)
    engine = Engine([Filters([1.0], rate // 250, model)], rate, howl_guard=False)
    note, bass = chord(rate, 1, hz), chord(rate, 1, 100) - sounds.room(rate, rate, 25)
    sent = Loop(engine, model.paths, model.lag).run(note + bass)[rate // 250 :, 0]
    start = next(event.frame for event in engine.events() if event.kind == "flip" and event.frame > rate / 4)
    for first_ms, last_ms, sign in ((-4, 0, 1), (1, 4.5, -1), (5.5, 20, 1)):
        part = slice(start + round(first_ms * rate / 1000), start + round(last_ms * rate / 1000))
        assert error_db(sent[part], (bass + sign * note)[part]) < -15
