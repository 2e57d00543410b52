from dataclasses import replace

import numpy as np
import pytest
import soundfile
from scipy.signal import lfilter

import designer
from heq_rt import loopback
from tests.support.commands import error_db, heq_json, run_heq, shared_data
from tests.support.signals import convolved, noise


@pytest.fixture
def simulate(tmp_path):
    def run(design, atfs, sound, **options):
        soundfile.write(tmp_path / "in.wav", sound, design.sample_rate, "FLOAT")
        result = loopback(design, atfs, tmp_path / "in.wav", tmp_path, **options)
        names = "aided", "desired", "occluded", "speakers"
        return result, {name: soundfile.read(tmp_path / f"{name}.wav", always_2d=True)[0] for name in names}

    return run


def padded(signal, frames):
    return np.pad(signal, ((0, frames - len(signal)), (0, 0)))


@pytest.mark.parametrize("seed", range(8))
def test_outputs_match_convolution_and_line_up_with_the_input(seed, simulate):
    random = np.random.default_rng(seed)
    count, lengths = random.integers(1, 5), random.integers(1, 200, 4)
    mic, open_ear, leak = (random.standard_normal(length) / length**0.5 for length in lengths[:3])
    speakers = random.standard_normal((count, lengths[3]))
    atfs = designer.Atfs(16_000, [designer.AtfSet(mic, open_ear, leak, speakers)])
    design = designer.design(atfs, taps=int(random.integers(1, 600)), delay=int(random.integers(150)))
    sound = noise(int(10 ** random.uniform(0, 5)), seed=seed)
    result, files = simulate(design, atfs, sound, block_size=int(random.integers(1, 500)))

    played = convolved(np.convolve(np.convolve(sound, mic), design.forward_path), design.filters)
    at_eardrum = sum(convolved(signal, path) for signal, path in zip(played.T, speakers, strict=True))
    expected = {
        "speakers": padded(played, result.frames),
        "occluded": padded(convolved(sound, leak), result.frames),
        "desired": padded(convolved(sound, np.convolve(design.forward_path, open_ear)), result.frames),
    }
    expected["aided"] = padded(at_eardrum, result.frames) + expected["occluded"]
    assert max(error_db(files[name], signal) for name, signal in expected.items()) < -100


@pytest.mark.parametrize(("delay", "block_size"), [(1, 64), (16, 5), (96, 64), (96, 1000)])
def test_the_closed_loop_matches_its_difference_equation(delay, block_size, simulate):
    atfs = designer.load_atfs("builtin").with_sets([1])
    design, ear, sound = designer.design(atfs, delay=delay, gain_db=12), atfs.sets[0], noise(4000, 1e-3)
    forward = [np.convolve(design.forward_path, taps) for taps in design.filters]
    loop = sum(np.convolve(taps, path) for taps, path in zip(forward, ear.feedback, strict=True))
    microphone = lfilter(ear.mic, np.eye(len(loop))[0] - loop, sound.astype(float))
    played = simulate(design, atfs, sound, feedback=True, block_size=block_size)[1]["speakers"]
    assert error_db(played[:4000], convolved(microphone, forward)[:4000]) < -100


@pytest.mark.parametrize("options", [{}, {"delay": 16}, {"speakers": [2]}])
def test_the_predicted_maximum_stable_gain_is_safe_and_near_the_onset(options, simulate):
    atfs = designer.load_atfs("builtin")
    design, click = designer.design(atfs, **options), np.r_[1e-4, np.zeros(24_000)]
    margin = designer.evaluate(design, atfs).max_stable_gain_db

    def grows(gain_db, number):
        result, files = simulate(
            design, atfs, click, feedback=True, gain_db=gain_db, set_number=number, howl_guard=False
        )
        return (
            result.limited_frames > 0
            or files["speakers"][20_000:24_000].std() > files["speakers"][8000:12_000].std()
        )

    assert not any(grows(margin, number) for number in range(1, 6))
    assert any(grows(margin + 1, number) for number in range(1, 6))


def test_the_command_reports_limiting_and_a_howl(design_file, tmp_path):
    soundfile.write(tmp_path / "in.wav", noise(32_000, 3e-5), 16_000, "FLOAT")
    command = [
        "loopback",
        design_file(gain_db=25),
        "builtin",
        tmp_path / "in.wav",
        "-o",
        tmp_path / "out",
        "--set",
        2,
    ]
    assert heq_json(*command)["limited_frames"] == 0
    messages = run_heq(*command, "--feedback").stderr
    level = np.abs(soundfile.read(tmp_path / "out" / "speakers.wav")[0]).max(axis=1)
    assert "limiter acted" in messages
    assert f"howl guard muted the loudspeakers at {np.flatnonzero(level)[-1] / 16_000:.2f} s" in messages
    assert level.max() <= 10 ** (-6 / 20)


def test_a_back_off_is_counted_and_told(design_file, tmp_path):
    soundfile.write(tmp_path / "in.wav", noise(16_000, 0.1), 16_000, "FLOAT")
    command = ["loopback", design_file(gain_db=15), "builtin", tmp_path / "in.wav", "-o", tmp_path / "out"]
    done = heq_json(*command)
    sent = soundfile.read(tmp_path / "out" / "speakers.wav")[0][-4000:-2000]
    heq_json(*command, "--gain-db", -30)
    linear = 10**1.5 * soundfile.read(tmp_path / "out" / "speakers.wav")[0][-4000:-2000]
    assert done["backoffs"] >= 1
    assert done["backoff_db"] == pytest.approx(20 * np.log10(linear.std() / sent.std()), abs=0.01)
    assert "The limiter had been working for too long" in run_heq(*command).stderr
    assert "gain was cut" not in run_heq(*command, "--no-howl-guard").stderr


def test_feedback_needs_a_path_and_a_delay(simulate):
    atfs = designer.load_atfs("builtin")
    with pytest.raises(designer.InputError, match="`delay=`"):
        simulate(designer.design(atfs, delay=0), atfs, noise(10), feedback=True)
    sealed = replace(atfs, sets=[replace(atfs.sets[0], feedback=None)])
    with pytest.raises(designer.InputError, match="no `feedback`"):
        simulate(designer.design(atfs), sealed, noise(10), feedback=True)


def test_every_path_changes_at_the_given_sample(simulate):
    atfs, sound = designer.load_atfs("builtin"), noise(4000, 0.01)
    design = designer.design(atfs)
    first, second = (simulate(design, atfs, sound, set_number=number)[1] for number in (2, 4))
    changed = simulate(design, atfs, sound, set_number=2, change_set=4, change_at=0.1)[1]
    for name, signal in changed.items():
        assert np.array_equal(signal[:1600], first[name][:1600])
        settled = 1600 if name in ("occluded", "desired") else 2400
        assert error_db(signal[settled:], second[name][settled:]) < -100


def test_the_command_follows_the_canceller_through_a_change_and_says_so(tmp_path):
    design, folder, sound = tmp_path / "eq.npz", shared_data("phone-16k"), tmp_path / "in.wav"
    soundfile.write(sound, noise(48_000, 3e-4), 16_000, "FLOAT")
    command = ["loopback", design, folder, sound, "-o", tmp_path, "--feedback", "--set", 4]
    atfs = designer.load_atfs(folder, sets=[1, 2, 3])
    designer.save_design(designer.design(atfs, gain_db=23, canceller="adaptive"), design)
    assert "1 howl(s) averted" in run_heq(*command, "--change-set", 5, "--change-at", 0.5).stdout
    designer.save_design(designer.design(atfs, gain_db=23, canceller="fixed"), design)
    assert 0.5 < heq_json(*command, "--change-set", 5, "--change-at", 0.5)["howl_muted_at_seconds"] < 2.5


@pytest.mark.parametrize(
    ("canceller", "note", "flips"), [("adaptive", 1, True), ("adaptive", 0, False), ("fixed", 1, False)]
)
def test_flips_are_counted_and_told(canceller, note, flips, simulate, caplog):
    atfs = designer.load_atfs("builtin")
    sound = noise(16_000, 1e-4) + note * 0.003 * np.sin(2 * np.pi * 2900 * np.arange(16_000) / 16_000)
    design = designer.design(atfs, gain_db=20, canceller=canceller)
    run, _ = simulate(design, atfs, sound, feedback=True, howl_guard=False)
    assert (run.flips > 0, f"flipped a band {run.flips} time(s)" in caplog.text) == (flips, flips)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"change_set": 2}, "go together"),
        ({"change_set": 2, "change_at": 9}, "not within"),
        ({"change_set": 9, "change_at": 0}, "no set 9"),
    ],
)
def test_a_change_needs_a_set_and_a_time_within_the_sound(options, cause, simulate):
    atfs = designer.load_atfs("builtin")
    with pytest.raises(designer.InputError, match=cause):
        simulate(designer.design(atfs), atfs, noise(100), **options)
