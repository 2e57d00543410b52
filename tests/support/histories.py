"""Seeded random histories of a worn device: what is heard, what the operator does, and how the feedback path moves.

Even seeds are the `tuning` half, on which `heq_rt/engine/tuning` was chosen. Odd seeds are held out, and also have
the other half of each recording and other measured changes of path. Without `shared`, only the built-in model and
generated sounds are used.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy.io
from scipy.signal import fftconvolve

import designer
from heq_rt import Engine, design_filters
from tests.support import closed_loop, sounds
from tests.support.closed_loop import FRAME_SECONDS, Loop, loop_response, onset_gain, with_reflector
from tests.support.commands import shared_data

LIMITS = ("output", "input", "amplifier")
"""What a howl runs into first."""
HOWL_SECONDS = 12


@cache
def earpiece(name, rate):
    return designer.load_atfs(name if name == "builtin" else shared_data(name), rate=rate)


@cache
def _design(name, rate, **options):
    return designer.design(earpiece(name, rate).with_sets([1, 2, 3]), **options)


@cache
def _design_past(name, rate, excess_db, delay, band_limit=None):
    fitted = earpiece(name, rate).with_sets([1, 2, 3])
    made = closed_loop.design_past_stable_gain(fitted, excess_db, delay=delay, canceller="adaptive")
    if band_limit is None:
        return made
    options = {"gain_db": made.parameters.gain_db, "canceller": "adaptive", "band_limit": band_limit}
    return designer.design(fitted, delay=delay, method="perceptual", **options)


def _amplitude(db):
    return 10 ** (db / 20)


def _pick(random, *choices):
    return choices[random.integers(len(choices))]


class Wearer:
    """A random device on the insertion that its designs have not seen."""

    def __init__(
        self, seed, shared, limit="output", cancellers=("off", "off", "fixed", "adaptive"), **options
    ):
        self.random = random = np.random.default_rng(seed)
        self.half, self.kinds = seed % 2, [*sounds.GENERATED, *(sounds.RECORDINGS if shared else ())]
        name = _pick(random, "builtin", "phone-16k", "pandar-16k") if shared else "builtin"
        self.rate = rate = _pick(random, 16_000, 16_000, 32_000, 48_000) if name == "builtin" else 16_000
        self.canceller, self.ears = _pick(random, *cancellers), _pick(random, 1, 1, 2)
        delay, self.trip = _pick(random, "2ms", "6ms", "6ms", "15ms"), rate // 500
        self.told = self.trip
        if self.canceller == "off":  # a canceller is refused without a measured round trip
            self.told = _pick(random, self.trip, self.trip, None)
            self.trip += _pick(random, 0, 0, int(random.uniform(0, 0.02) * rate))
        gains = (-12, -15) if limit == "input" else (10, 7)
        made = (_design(name, rate, gain_db=gain, delay=delay, canceller=self.canceller) for gain in gains)
        self.designs = [design_filters(one, self.told) for one in made]
        ceiling_dbfs = 0 if limit == "input" else _pick(random, -6, -6, -12, -20, -30)
        self.limit = _amplitude(ceiling_dbfs - (random.uniform(6, 26) if limit == "amplifier" else 0))
        self.filters, self.gain = self.designs[0], 1.0
        self.engine = Engine(
            [self.filters] * self.ears, rate, ceiling_dbfs=ceiling_dbfs, round_trip=self.told, **options
        )
        self.feedback = earpiece(name, rate).sets[3].feedback
        self.loop = Loop(
            self.engine, np.vstack([self.feedback] * self.ears), self.trip, self.limit, converter=1.0
        )
        self.about = (
            f"{name} at {rate} Hz, {delay}, {self.canceller}, {self.ears} ears, ceiling {ceiling_dbfs}"
        )
        self.about += f", trip {self.trip} told {self.told}"

    def response(self, feedback):
        return self.gain * loop_response(self.filters, feedback, self.trip, self.filters.canceller)

    def scaled_to(self, feedback, loop_db, measure):
        """`feedback`, with as much added of itself as gives that loop gain past a fixed canceller."""
        model = self.filters.canceller
        start = np.zeros_like(feedback) if model is None else self.feedback
        scale = 1.0
        for _ in range(6):
            scale *= _amplitude(loop_db) / measure(self.response(start + scale * feedback))
        return start + scale * feedback

    def sound(self, seconds, loudest_db_spl, kind=None):
        """In the room, and up to 10 dB weaker at the other ear."""
        random, frames = self.random, round(seconds * self.rate)
        kind, db_spl = kind or _pick(random, *self.kinds), random.uniform(50, loudest_db_spl)
        self.about += f"; {kind} at {db_spl:.0f} dB SPL"
        source = sounds.everyday(kind, frames, self.rate, db_spl, random, self.half)
        shadows = random.permutation([1, _amplitude(-random.uniform(0, 10))][: self.ears])
        noises = [sounds.room(frames, self.rate, random.uniform(25, 45), random) for _ in shadows]
        return source[:, None] * shadows + np.transpose(noises)

    def operate(self):
        """The operator may switch the design or change the gain."""
        if self.random.random() < 0.3:
            self.filters = _pick(self.random, *self.designs)
            self.engine.switch([self.filters] * self.ears)
        if self.random.random() < 0.3:
            gain_db = self.random.uniform(-6, 0)
            self.engine.set_gain(gain_db)
            self.gain = _amplitude(gain_db)

    def hear(self, sound, way=None, position=None):
        """The first ear's `own_sound`."""
        sent = self.loop.run(sound, way, position)[:, : len(self.feedback)]
        clean = self.gain * closed_loop.without_feedback(self.filters, sound[:, 0].clip(-1, 1))
        own = closed_loop.own_sound(sent, clean, self.rate)
        own[:2] = 0  # `clean` lacks what came before, and the operator's fade
        return own

    def live_through(self, sounds_heard):
        for _ in range(sounds_heard):
            self.operate()
            self.hear(self.sound(self.random.uniform(0.2, 2.5), 100))


@dataclass
class Howl:
    about: str
    arose: bool
    first_seconds: float
    """In the 4 s from its start."""
    most_seconds: float
    """In any 10 s."""
    runs_on: bool
    """It was heard in most of the last 2 s."""
    status: object


def howl(seed, limit, shared=False, **options):
    """Some everyday sounds, and then a hand that makes the loop unstable by up to 20 dB, and stays or waves."""
    wearer = Wearer(seed, shared, limit, **options)
    random, rate = wearer.random, wearer.rate
    wearer.live_through(random.integers(0, 3))
    loop_db = 0.5 * 40 ** random.random()
    hand = with_reflector(wearer.feedback, rate, random.uniform(2, 6), random.uniform(-3, 3))
    hand = wearer.scaled_to(_pick(random, 1, -1) * hand, loop_db, onset_gain)
    other = [_pick(random, hand, wearer.feedback)] * (wearer.ears - 1)
    way, time = [wearer.loop.paths, np.vstack([hand, *other])], np.arange(HOWL_SECONDS * rate) / rate
    hz = _pick(random, 0, 0, 0, random.uniform(0.5, 3))
    position = (
        0.5 - 0.5 * np.cos(2 * np.pi * hz * time) if hz else np.minimum(time / random.uniform(0.001, 1), 1)
    )
    wearer.about += f"; then {loop_db:+.1f} dB, waving at {hz:.1f} Hz"

    own, cuts = [], np.sort(random.integers(5, 50 * HOWL_SECONDS - 5, 1)) * (rate // 50)
    for part in np.split(position, cuts):
        sound = wearer.sound(len(part) / rate, 85, _pick(random, "quiet", None, None))
        own.append(wearer.hear(sound, way, part))
        wearer.operate()
    limit_level = wearer.limit * (_amplitude(-12) if limit == "input" else 1)
    heard = closed_loop.howling(np.concatenate(own), limit_level)
    start, window = heard.argmax(), round(10 / FRAME_SECONDS)
    return Howl(
        about=wearer.about,
        arose=heard.any(),
        first_seconds=heard[start : start + round(4 / FRAME_SECONDS)].sum() * FRAME_SECONDS,
        most_seconds=np.convolve(heard, np.ones(window)).max() * FRAME_SECONDS,
        runs_on=heard[-round(2 / FRAME_SECONDS) :].mean() > 0.5,
        status=wearer.engine.status(),
    )


@dataclass
class Day:
    about: str
    seconds: float
    status: object
    decisions: list
    worst_loop_db: float
    """With what an adaptive canceller had learnt, and any cut, at the end of each sound."""


def stable_day(seed, shared=False, **options):
    """Everyday sounds at up to 100 dB SPL, with a margin of 1 to 20 dB."""
    wearer = Wearer(seed, shared, _pick(np.random.default_rng(seed), "output", "output", "input"), **options)
    margin_db = wearer.random.uniform(1, 20)
    if wearer.canceller == "off":
        wearer.feedback = wearer.scaled_to(wearer.feedback, -margin_db, lambda loop: np.abs(loop).max())
        wearer.loop.paths = np.vstack([wearer.feedback] * wearer.ears)
    wearer.about += f", margin {-20 * np.log10(np.abs(wearer.response(wearer.feedback)).max()):.0f} dB"
    worst = 0
    for _ in range(6):
        wearer.live_through(1)
        left = loop_response(wearer.filters, wearer.feedback, wearer.trip, wearer.engine.learnt_feedback()[0])
        worst = max(worst, onset_gain(left) * wearer.gain * _amplitude(-_cut_db(wearer.engine)))
    status = wearer.engine.status()
    decisions = [event.kind for event in getattr(wearer.engine, "events", list)()]
    return Day(wearer.about, status.frames / wearer.rate, status, decisions, 20 * np.log10(worst))


def _cut_db(engine):
    return getattr(engine.status(), "backoff_db", 0)  # a released engine can be run as the peer


def _telephone(random, half, feedback):
    """A measured change of a hearing aid's paths, at 0.5 to 3 times the size of the one that a telephone made."""
    paths = scipy.io.loadmat(shared_data("raw/example_afc.mat"))["maH"].T.reshape(8, 2, -1)
    change = paths[_pick(random, *((6, 4), (7, 5))[half])] - paths[0]
    size = random.uniform(0.5, 3) * np.linalg.norm(paths[6] - paths[0])
    return [feedback, feedback + change * size / np.linalg.norm(change)]


def _hand(random, feedback, rate):
    """From 15 cm to 2."""
    strength = _pick(random, 1, -1) * random.uniform(0.6, 1)
    steps = np.linspace(0, 1, 33)
    return [with_reflector(feedback, rate, 15 - 13 * step, strength * min(4 * step, 1)) for step in steps]


@dataclass
class Movement:
    about: str
    sound: str
    rest_db: float
    """Signal to artefact before the movement."""
    after_db: float
    """The same in the last 2 s."""
    howl_seconds: float
    deepest_cut_db: float
    status: object


def movement(seed, excess_db, kind, shared=False, band_limit=None):
    """An adaptive canceller `excess_db` past the stable gain. After 4 s at rest something moves near the ear.

    `kind` is `approach`, which takes 2 s, `jump`, or `wave` at 1 Hz. The output peaks at −20 dBFS.
    With a `band_limit` the design is the best one at 48 kHz, and not the paper's.
    """
    random, half = np.random.default_rng(seed), seed % 2
    name = _pick(random, "phone-16k", "phone-16k", "phone-16k", "builtin") if shared else "builtin"
    rate, delay = _pick(random, 16_000, 16_000, 48_000), _pick(random, "2ms", "6ms")
    rate, delay = (48_000, "2ms") if band_limit else (rate, delay)
    heard = (*sounds.RECORDINGS, "hiss") if shared else ("voice", "applause", "hiss")
    heard, ear = heard[seed // 2 % len(heard)], earpiece(name, rate).sets[3]
    filters = design_filters(_design_past(name, rate, excess_db, delay, band_limit), rate // 500)
    telephone = name == "phone-16k" and rate == 16_000 and random.random() < 0.8
    way = _telephone(random, half, ear.feedback) if telephone else _hand(random, ear.feedback, rate)

    time = np.arange(9 * rate) / rate
    sound = fftconvolve(sounds.everyday(heard, len(time), rate, 65, random, half), ear.mic)[: len(time)]
    sound *= 0.1 / np.abs(closed_loop.without_feedback(filters, sound)).max()
    sound += sounds.room(len(time), rate, random.uniform(15, 30), random)
    moving = np.maximum(time - 4, 0)
    turn = {"approach": np.minimum(moving / 2, 1), "jump": moving > 0, "wave": 2 * moving}[kind]
    engine = Engine([filters], rate, round_trip=rate // 500)
    loop, position, sent, cuts = (
        Loop(engine, ear.feedback, rate // 500),
        np.sin(np.pi / 2 * turn) ** 2,
        [],
        [],
    )
    for part in np.array_split(np.arange(len(time)), 45):
        sent.append(loop.run(sound[part], way, position[part]))
        cuts.append(_cut_db(engine))
    sent, clean = np.vstack(sent), closed_loop.without_feedback(filters, sound)
    return Movement(
        about=f"{name} at {rate} Hz, {delay}, {heard}, {'telephone' if telephone else 'hand'}",
        sound=heard,
        rest_db=closed_loop.signal_to_artefact_db(sent, clean, 1, 4, rate),
        after_db=closed_loop.signal_to_artefact_db(sent, clean, 7, 9, rate),
        howl_seconds=closed_loop.howling(closed_loop.own_sound(sent, clean, rate), engine.ceiling).sum()
        * FRAME_SECONDS,
        deepest_cut_db=max(cuts),
        status=engine.status(),
    )


def tonal_rest(seed, excess_db, shared=False):
    """Nothing moves, and an adaptive canceller `excess_db` past the stable gain hears 8 s of a tonal sound.

    Returns what it was about, and the loop gain in dB that was left at each 50 ms.
    """
    random = np.random.default_rng(seed)
    name = _pick(random, "phone-16k", "builtin") if shared else "builtin"
    rate, delay = 16_000, _pick(random, "2ms", "6ms")
    filters, feedback = (
        design_filters(_design_past(name, rate, excess_db, delay), 32),
        earpiece(name, rate).sets[3].feedback,
    )
    heard, db_spl = (
        _pick(random, "tone", "beeps", "morse", "whistle", "beats", "notes", "notes"),
        random.uniform(50, 85),
    )
    sound = sounds.everyday(heard, 8 * rate, rate, db_spl, random) + sounds.room(8 * rate, rate, 35, random)
    loop, left = Loop(Engine([filters], rate, round_trip=32), feedback, 32), []
    for part in np.split(sound, 160):
        loop.run(part)
        response = loop_response(filters, feedback, 32, loop.engine.learnt_feedback()[0], 4096)
        left.append(20 * np.log10(onset_gain(response)) - _cut_db(loop.engine))
    return f"{name}, {delay}, {heard} at {db_spl:.0f} dB SPL", np.array(left)
