"""The constants of the adaptive canceller. Variances are of one weight, where 1 changes the path by its own size."""

import math

from heq_rt.engine.tuning import amplitude, power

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
DOUBTFUL, CONVINCING = 0.03, 0.2
"""The advantage per √tonality that recorded music seldom gives by itself, and that not even synthetic notes do."""
WOULD_HOWL = 1.0
"""The loop gain that the quick filter must see left by the slow one, before a doubt is acted on. To cancel a tone
takes 1 at the most, so music seldom gives more."""
RINGS = 0.1
"""The likeness to a howl that the input must have as well. A loop near the edge rings, and music seldom does."""
MISLEADS, MISLED_FOR = 0.3, 0.3
"""No mean over time removes what a steady sound teaches. So nothing is kept at a likeness above this, nor
until the quick filter has had time to unlearn it. A hedged loop rings with less."""
STAYING = 0.7
"""Of a threshold, to stay in its state. Following shrinks the very advantage that started it."""
STATE_HOLD = 0.2
"""Bridges the turning points of a waving hand."""
HEDGED_LOOP_GAIN = 0.6
"""What is left while hedging, whichever filter is right. The rest is for their own errors."""
HEDGE_RETURN_RATE = math.log(amplitude(9))
"""9 dB a second: the gain does not pump from note to note, and is back within a second."""
TAKING_UP, LETTING_GO = 0.01, 0.1
"""The times in which F̂ moves to the quick filter, and back. The first must beat a howl's growth."""
SLOW_DRIFT = 3e-7
"""Of the slow filter, which then averages the quick one over 4 s."""
AFTER_HEDGING = 0.2
"""The most that a hedge leaves of the slow filter's uncertainty, with which it goes on learning under music."""
FULL_INFORMATION = 1.0
"""What a step measures at a gain that needs a canceller. With less, as in a mute, the slow filter moves less."""
FOLLOWING_PACE, HEDGING_PACE = 0.02, 0.005
"""The share of the way to the quick filter that the slow one goes in a step: 0.1 s, and 0.4 s to outlast a note."""
TONAL_AT_REST, TONAL_WHILE_HEDGING = 0.3, 3.0
"""The tonality that halves that pace: that of a vowel, and that of an orchestra."""
DIVERGED = power(30)
"""The energy of F̂ − measured over that of the measured paths, which no hand gives."""
