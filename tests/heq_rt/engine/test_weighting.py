import numpy as np
import pytest
from scipy.signal import firwin2, freqz

from heq_rt.engine.weighting import weighting


def gains_db(taps, rate, hz):
    return 20 * np.log10(
        np.abs(freqz(weighting(np.array(taps, ndmin=2), rate // 500, rate), worN=hz, fs=rate)[1])
    )


@pytest.mark.parametrize("rate", [16_000, 44_100, 48_000, 96_000])
@pytest.mark.parametrize("gain", [0, 1e-9, 1, 1e9])
def test_a_flat_or_silent_equalizer_gives_a_high_pass_of_12_db_an_octave(rate, gain):
    db = gains_db([gain], rate, [300, 600, 1200, 3500, 5000, 7000])
    np.testing.assert_allclose(db[:3], 40 * np.log10(np.array([300, 600, 1200]) / 2500), atol=1.5)
    np.testing.assert_allclose(db[3:], 0, atol=1)


def test_it_has_the_spectrum_of_all_the_loudspeakers_whatever_their_signs_and_delays():
    hz = [0, 4000, 5000, 7000, 8000, 10_000, 11_000, 24_000]
    woofer, tweeter = (
        firwin2(301, hz, gains, fs=48_000) for gains in ([4, 4, 1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 2, 2, 0, 0])
    )
    db = gains_db([np.pad(woofer, (0, 50)), -np.pad(tweeter, (50, 0))], 48_000, [3200, 6000, 9000, 16_000])
    np.testing.assert_allclose(db[1:3] - db[0], [-9, -6], atol=1)
    assert db[3] < -40


@pytest.mark.parametrize("seed", range(10))
def test_any_equalizer_gives_symmetric_taps_that_block_an_offset_and_peak_at_1(seed):
    random = np.random.default_rng(seed)
    rate, length = random.choice([4000, 8000, 22_050, 192_000]), int(random.integers(8, 200))
    taps = weighting(random.standard_normal(random.integers(1, [5, 2000])), length, rate)
    used = np.trim_zeros(taps, "b")
    assert len(taps) == length
    np.testing.assert_allclose([*(used - used[::-1]), taps.sum()], 0, atol=1e-9)
    assert np.abs(np.fft.rfft(taps, 1 << 16)).max() == pytest.approx(1, abs=0.05)
