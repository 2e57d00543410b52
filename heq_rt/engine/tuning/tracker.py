"""The constants of the adaptive canceller. Variances are of one weight, where 1 changes the path by its own size."""

from heq_rt.engine.tuning import power

QUICK_DRIFT = 5e-4
"""In each step, at rest. The quick filter then keeps up with the start of a movement."""
DRIFT_PER_ADVANTAGE = 0.02
"""While following, the drift rises with the evidence, up to what ends an abrupt change within 0.1 s."""
WIDEST_VARIANCE = 1.0
"""What silence lets the uncertainty grow to."""
NOISE_FACTOR = 3.0
"""No source is as white as a Kalman filter assumes."""
NOISE_SAMPLES = 8
"""Half a millisecond, so that the onset of a loud sound is not taken for a change of path."""
UNMODELLED = power(-40)
"""Of the feedback, which the shapes cannot describe. It also keeps the covariance positive in float32."""
WHITE_FLOOR = power(-50)
"""Under the source's level. The predictor notches a tone out to this depth."""
TONALITY_SAMPLES = 512
"""32 ms: short enough to notice a note before the advantage does."""
CHANCE_TONALITY = 1.25
"""What white noise gives, which is 1 on average, and seldom more than this."""
TONALITY_FADE = 0.2
"""What a note has taught the quick filter lingers for about this long."""
ADVANTAGE_MEMORY = 0.1
"""Over which chance gives noise and speech an advantage of less than LEAST_ADVANTAGE."""
LEAST_ADVANTAGE = 0.01
"""A misfit 20 dB under the source, which is where it begins to colour."""
CONVINCING = 0.2
"""The advantage per √tonality that a voice does not give by itself."""
TOO_TONAL = 0.8
"""The √tonality that speech seldom passes. Beyond it a quick filter that is followed goes on to cancel the music."""
TONALITY_SHOWS = 0.05
"""The time after a note's onset by which the measures call it tonal. Only a flip can justify following sooner."""
MISLEADS, MISLED_FOR = 0.3, 0.3
"""No mean over time removes what a steady sound teaches. So nothing is kept at a likeness above this, nor
until the quick filter has had time to unlearn it."""
STAYING = 0.7
"""Of a threshold, to stay in its state. Following shrinks the very advantage that started it."""
FOLLOWING_HOLD = 0.2
"""Bridges the turning points of a waving hand."""
TAKING_UP, LETTING_GO = 0.01, 0.1
"""The times in which F̂ moves to the quick filter, and back. The first must beat a howl's growth."""
SLOW_DRIFT = 3e-7
"""Of the slow filter, which then averages the quick one over 4 s."""
FIRST_UNCERTAINTY = 0.5
"""Of the slow filter, per spread of the insertions. More would learn a new one sooner, and a note with it."""
AFTER_HEDGING = 0.2
"""What a hedge leaves of the slow filter's uncertainty, with which it goes on learning under music."""
FULL_INFORMATION = 1.0
"""What a step measures at a gain that needs a canceller. With less, as in a mute, the slow filter moves less."""
FOLLOWING_PACE = 0.02
"""The share of the way to the quick filter that the slow one goes in a step, which makes 0.1 s."""
TONAL_AT_REST = 0.3
"""The tonality that halves the slow filter's pace at rest: that of a vowel."""
DIVERGED = power(30)
"""The energy of F̂ − measured over that of the measured paths, which no hand gives."""

# Flips. Samples are the tracker's, at about 16 kHz.

RINGING_SAMPLES = 256
"""16 ms, over which the input's power is compared with what the quick filter leaves of it. A howl grows as fast."""
RINGS = power(3)
"""The quick filter explains half of the input. Music seldom does that, and a howl is seldom heard sooner."""
FLIP_SECONDS = 0.0045
"""Outlasts the spread of the loop's delay, or a note would seem to come back. Any longer lets more howls be heard."""
FLIP_EDGE = 8
"""Half a millisecond keeps the click within the band."""
ECHO_LATE = 12
"""The echo is judged this long after the loop's delay, since the edge and the band-pass delay it."""
PITCH_SAMPLES = 128
"""Half of RINGING_SAMPLES, so that the band has found a new sound before that is taken for ringing."""
BAND_POLES = 0.5
"""The product of the band's poles, which makes it 1.6 kHz wide: enough for a rough pitch, and it spares the bass."""
FURTHEST_COSINE = 0.98
"""Keeps the band's centre 500 Hz from either end of the spectrum, where it would be unstable."""
CONFIRMS = power(0.4)
"""Of the echo over what the quick filter leaves of it. Under 0 dB the slow filter fits better, as with a note."""
TAKEN_UP = 0.5
"""The step to the quick filter, per share of the echo that it explains. A wrong verdict explains little, and a note's
claim is about 1 in loop gain, so such a step uses up little of the margin."""
NOTE_TRUSTED, LOUDER = 0.5, power(3)
"""After a refuted flip: as long as most notes last, and more than a held note swells."""
HEDGING_FLIPS, HEDGING_HOLD = 0.03, 0.1
"""The time between flips while the path moves, and that after which three of them have confirmed nothing."""
