"""`heq listen` as a process: in headless Chromium, in the simulated lab, and on a JACK server that dies."""

import itertools
import json
import os
import signal
import time
from contextlib import contextmanager

import numpy as np
import soundfile
from scipy.ndimage import binary_closing
from selenium.webdriver import Keys

import designer
from tests.support.commands import needs_linux
from tests.support.participants import ScriptedPage, ShownPage, stored, wait_for, write_plan
from tests.support.signals import convolved, noise, through_design
from tests.support.virtual_card import RATE, Card

FADE = RATE // 100
STEADY = RATE // 20


def listen(card, plan, settings=None, **options):
    devices = card.profile(plan.parent, **settings or {"source_loudspeaker": 3})[2:]
    return card.start("listen", plan, "--no-browser", "--participant", "script", *devices, **options)


def address_of(process):
    line = process.stdout.readline()
    assert line.startswith("http://127.0.0.1:"), process.stderr.read()
    return line.strip()


@contextmanager
def doomed_session(plan):
    """On a JACK server of its own, since one that has lost a client stalls for many seconds."""
    with Card(plan.parent, slot="own") as own:
        try:
            with (
                listen(own, plan, {"device": "system"}) as process,
                ScriptedPage(address_of(process)) as page,
            ):
                yield own, process, page
        finally:
            own.server.kill()


def runs(flags):
    """(start, end) of each stretch in which `flags` holds for 50 ms or more."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(start, end) for start, end in edges.reshape(-1, 2) if end - start >= STEADY]


def test_each_button_plays_the_condition_that_the_results_name(lab_card, browser, design_file, tmp_path):
    near, far = design_file("near.npz"), design_file("far.npz", taps=700, delay=40, gain_db=6)
    soundfile.write(tmp_path / "noise.wav", noise(RATE, seed=1), RATE, "FLOAT")
    plan = write_plan(
        tmp_path,
        profile="test",
        min_listen_seconds=0.15,
        seed=3,
        sound="noise.wav",
        conditions={"near": "near.npz", "far": "far.npz", "plain": {"bypass": "far.npz"}},
        training={"preference": ["near", "off"]},
        trials=[
            {"rating": ["far", "plain", "off"], "reference": "near"},
            {"abx": ["near", "far"], "repeat": 2},
            {"preference": ["plain", "far"]},
        ],
    )
    pressed, given = [], []
    with lab_card.room(noise(50_000), {(3, 1): [0, 0.5]}) as room, listen(lab_card, plan) as process:
        page = ShownPage(browser, address_of(process))
        assert "rehearsal in the simulated lab" in page.text("#simulation")
        page.find("#begin").click()
        for number in range(1, 6):
            buttons, by_key = page.wait_for_trial(number), number % 2
            is_rating = "R" in buttons
            assert not page.has("#next:enabled, .choice:enabled, input:enabled")
            pressed.append(buttons)
            given.append({} if is_rating else "AB"[by_key])
            for steps, button in enumerate(buttons):
                page.hear(button, by_key)
                if is_rating and button != "R":
                    page.keys(Keys.UP * steps + Keys.LEFT)
                    given[-1][button] = 49 + 10 * steps
            if not is_rating:
                page.keys("2") if by_key else page.find(".choice[data-button=A]").click()
            time.sleep(0.1)
            page.keys(Keys.ENTER) if by_key else page.find("#next").click()
        wait_for(lambda: "Thank you" in page.text("#finished"))
        assert process.wait(20) == 0

    _, answers = stored(tmp_path / "test-results")
    assert [one["answer"] for one in answers] == given
    assert all(one["scripted"] for one in answers)
    hashes = {
        one["condition"]: one["design_hash"] for answer in answers for one in answer["buttons"].values()
    }
    assert (
        hashes["near"] == designer.load_design(near).hash != hashes["far"] == designer.load_design(far).hash
    )

    microphone, ear, source = room.sent[:, 0], room.played[:, :2], room.played[:, 2]
    with np.load(far) as file:
        plain = convolved(microphone, [file["forward_path"]] * 2)
    expected = {
        "near": through_design(microphone, near),
        "far": through_design(microphone, far),
        "plain": plain,
    }
    expected = {name: one[: len(ear)] for name, one in expected.items()} | {"off": np.zeros(ear.shape)}
    sounding = np.convolve(source != 0, np.ones(5), "same") > 0
    stretches = sorted(
        (start, end, name)
        for name, one in expected.items()
        for start, end in runs((np.abs(ear - one).max(axis=1) < 2e-7) & sounding)
    )
    named = [
        [answer["buttons"][key]["condition"] for key in keys]
        for answer, keys in zip(answers, pressed, strict=True)
    ]
    assert [name for *_, name in stretches] == list(itertools.chain(*named))

    explained = np.zeros(len(ear), bool)
    for start, end, _ in stretches:
        explained[start - FADE - 2 : end + FADE + 2] = True
    assert not ear[~explained].any()
    assert not room.played[:, 3].any()

    envelopes, in_order = {}, iter(stretches)
    for names in named:
        for (_, end, old), (start, _, new) in itertools.pairwise([next(in_order) for _ in names]):
            if "off" not in (old, new):
                middle = end + np.abs(ear[end:start]).max(axis=1).argmin()
                window = slice(middle - 2 * FADE, middle + 2 * FADE)
                whole = np.vstack([expected[old][window.start : middle], expected[new][middle : window.stop]])
                envelopes[end, old == new] = (ear[window] * whole).sum(axis=1) / (whole**2).sum(axis=1)
    assert {same for _, same in envelopes} == {True, False}
    every = np.array(list(envelopes.values()))
    assert np.median(np.ptp(every, axis=0)) < 1e-4
    assert np.percentile(np.abs(every - np.median(every, axis=0)), 99, axis=1).max() < 1e-3
    shape = np.median(every, axis=0)
    assert np.abs(np.diff(shape)).max() < 2 / FADE
    assert shape.min() == 0
    assert np.sum(shape < 0.999) <= 2 * FADE


def test_a_killed_test_resumes_with_no_answer_lost_or_doubled(lab_card, design_file, tmp_path):
    design_file()
    trials = [{"abx": ["eq", "bypass"], "repeat": 3}, {"rating": ["eq", "bypass", "off"], "repeat": 2}]
    plan, folder = (
        write_plan(tmp_path, profile="test", conditions={"eq": "eq.npz"}, trials=trials),
        tmp_path / "test-results",
    )
    with listen(lab_card, plan) as process, ScriptedPage(address_of(process)) as page:
        given = [page.do_trial(), page.do_trial()]
        header, confirmed = stored(folder)
        in_flight = page.hear_all()
        page.send("answer", trial=page.state["trial"]["key"], answer=in_flight)
        process.kill()
    with listen(lab_card, plan) as process, ScriptedPage(address_of(process)) as page:
        assert page.state["answered"] in (2, 3)
        given += [in_flight] * (page.state["answered"] - 2)
        while page.state["trial"]:
            given.append(page.do_trial())
        assert process.wait(20) == 0
        assert "Resuming script at trial" in process.stderr.read()
    after, answers = stored(folder)
    assert (after, answers[:2]) == (header, confirmed)
    assert [(one["position"], one["answer"]) for one in answers] == list(enumerate(given, 1))
    shown = [{key: one["condition"] for key, one in answer["buttons"].items()} for answer in answers]
    assert shown == [one["buttons"] for one in header["order"]]


@needs_linux("a terminal and POSIX signals")
def test_the_ear_falls_silent_on_mute_on_a_lost_page_and_on_sigterm(lab_card, design_file, tmp_path):
    design_file()
    plan = write_plan(tmp_path, profile="test", conditions={"eq": "eq.npz"}, trials=[{"rating": ["eq"]}])
    keyboard, terminal = os.openpty()

    def play(page):
        assert page.ask("play", button="A")["state"]["playing"] == "A"
        time.sleep(0.3)

    with lab_card.room(noise(50_000)) as room, listen(lab_card, plan, stdin=terminal) as process:
        address = address_of(process)
        with ScriptedPage(address) as page:
            page.ask("begin")
            play(page)
            page.ask("mute")
            time.sleep(0.3)
            play(page)
            os.write(keyboard, b"m")
            page.until(lambda state: state["paused"])
            page.ask("play", button="A")
            time.sleep(0.3)
            os.write(keyboard, b"u")
            page.until(lambda state: not state["paused"])
            play(page)
            wait_for(
                lambda: json.loads(page.socket.recv())["state"]["playing"] is None
            )  # without a heartbeat
            time.sleep(0.3)
            play(page)
        time.sleep(0.3)
        with ScriptedPage(address) as page:
            play(page)
            process.send_signal(signal.SIGTERM)
            assert process.wait(20) == 0
        assert "The same command resumes" in process.stderr.read()
    os.close(keyboard)
    os.close(terminal)
    sounds = runs(room.played.any(axis=1))
    assert len(sounds) == 5
    assert all(start - end > STEADY for (_, end), (start, _) in itertools.pairwise(sounds))
    assert all(
        np.abs(room.played[end - 8 : end]).max() < 0.02 * np.abs(room.played).max() for _, end in sounds
    )


@needs_linux("a terminal")
def test_only_the_experimenter_lifts_a_howls_mute_and_the_answer_records_it(lab_card, design_file, tmp_path):
    design_file()
    plan = write_plan(tmp_path, profile="test", conditions={"eq": "eq.npz"}, trials=[{"rating": ["eq"]}])
    # Under a low ceiling, so that no input clips: the back-off would then end the howl before the guard mutes it.
    loose_fit, settings = 30 * designer.load_atfs("builtin").sets[0].feedback, {"ceiling_dbfs": -20}
    keyboard, terminal = os.openpty()
    with (
        lab_card.room(noise(50_000, 1e-4), {(1, 1): loose_fit[0], (2, 1): loose_fit[1]}) as room,
        listen(lab_card, plan, settings, stdin=terminal) as process,
        ScriptedPage(address_of(process)) as page,
    ):
        page.ask("begin")
        for _ in range(2):
            assert page.ask("play", button="A")["state"]["playing"] == "A"
            page.until(lambda state: state["paused"])
            page.ask("mute"), page.ask("play", button="A")
            time.sleep(0.5)
            os.write(keyboard, b"u")
            page.until(lambda state: not state["paused"])
        page.ask("answer", answer={"A": 0})
        assert process.wait(20) == 0
        assert "It was playing `eq`" in process.stderr.read()
    os.close(keyboard)
    os.close(terminal)
    sounding = np.pad(room.played.any(axis=1), RATE)
    howls = runs(binary_closing(sounding, np.ones(RATE // 3)))  # the guard withholds the sound for 0.25 s
    assert [sounding[start:end].sum() < 0.4 * RATE for start, end in howls] == [True, True]
    [answer] = stored(tmp_path / "test-results")[1]
    assert answer["howls"] == 2
    assert (answer["ducks"] >= 2, answer["flips"]) == (True, 0)
    assert answer["limited_frames"] > 0


def test_a_back_off_is_stored_with_its_trial_and_with_the_next_that_it_lasts_into(
    lab_card, design_file, tmp_path
):
    design_file()
    trials = [{"rating": ["eq"], "repeat": 2}]
    plan = write_plan(tmp_path, profile="test", conditions={"eq": "eq.npz"}, trials=trials)
    loose_fit = 100 * designer.load_atfs("builtin").sets[0].feedback
    with (
        lab_card.room(noise(50_000, 1e-4), {(1, 1): loose_fit[0], (2, 1): loose_fit[1]}),
        listen(lab_card, plan, settings={"howl_probe": False}) as process,
        ScriptedPage(address_of(process)) as page,
    ):
        page.ask("begin")
        for _ in range(2):
            page.ask("play", button="A")
            time.sleep(1)
            page.ask("answer", answer={"A": 0})
        assert process.wait(20) == 0
    first, second = stored(tmp_path / "test-results")[1]
    assert (first["backoffs"] > 0, first["ducks"], first["howls"], second["backoffs"]) == (True, 0, 0, 0)
    assert second["backoff_db"] == first["backoff_db"] > 20


def test_a_dead_interface_ends_the_test_and_keeps_the_answers(design_file, tmp_path):
    design_file()
    plan = write_plan(
        tmp_path, profile="test", conditions={"eq": "eq.npz"}, trials=[{"rating": ["eq"], "repeat": 2}]
    )
    with doomed_session(plan) as (own, process, page):
        page.do_trial()
        own.server.send_signal(signal.SIGSTOP)
        assert process.wait(20) == 1
        assert "stopped after" in process.stderr.read()
    assert len(stored(tmp_path / "test-results")[1]) == 1
