"""The constants of the back-off and the howl guard."""

import math

from heq_rt.engine.tuning import amplitude, power

AUDIBLE = amplitude(-40)
"""Of the ceiling. A weaker output is no harm, and is left alone."""

# The back-off.

OVERLOAD_ALLOWED = 0.2
"""Longer than a clap or a door, and than the guard needs to prove a plain howl. Short of the half second."""
LIMITER_LINGERS, NEAR = 0.1, amplitude(-5)
"""The limiter lets go slowly, so a noisy howl needs it only now and then. The time between counts as overload too,
while the output stays nearer to the ceiling than a cut leaves it."""
OVERLOAD_AFTER_A_CUT = 0.06
"""Enough for a cut to go round the loop. Overload that outlasts this needs another."""
OVERLOAD_FORGIVEN = 0.03
"""In each second. Little, so that the swells of a howl under a waving hand add up."""
EXCESS_MEMORY = 0.03
"""Over which the limiter's gain is averaged, so that one clap does not set the depth of a cut."""
CUT_MARGIN = amplitude(-6)
"""Beyond the limiter's gain, which holds a howl exactly at the edge. With 6 dB to spare the loop hardly rings."""
BLIND_CUT = amplitude(-10)
"""Where nothing shows how far the loop is past the edge. Three of these cover any real hand or loose earpiece."""
LOWEST_GAIN = amplitude(-120)
"""Keeps the arithmetic finite."""
PAUSE, RETURN_RATE = 2.0, math.log(amplitude(3))
"""The gain waits for this much calm and then returns at 3 dB a second, so it takes 4 s to use up CUT_MARGIN."""
SETTLING_TRIPS, SETTLING_EXTRA = 3, 0.05
"""After a cut a howl loses 6 dB in each trip round the loop. The extra is for a round trip that heq has wrong."""
COLLAPSED = power(-10)
"""An input that has then fallen this far, and stays there, was the loop's own."""
FIRST_HOLD, LONGEST_HOLD = 20.0, 640.0
"""A hand is gone by the first. The hold doubles for a howl that returns, so a loose earpiece is seldom heard."""

# The howl guard.

REPETITION_MEMORY = 0.04
"""A howl's lag holds over this time, and a voice's period does not."""
SHORTEST_LAG = 80
"""5 ms, by which noise through a resonance no longer matches itself. A shorter loop repeats at a multiple."""
LAGS_AVERAGED = 8
"""A howl's band is narrow, so it matches over this many lags. The pulses of a voice match at one or two."""
REPEATS = 0.5
"""A lower repetition lowers the suspicion. Speech, strings and applause stay under it, and chaotic howls over."""
LOW_HZ, REPEATS_IF_LOW = 1200, 0.95
"""Under this pitch lie vowels and most notes, so only a nearly pure sound is a suspect."""
LOWEST_HZ = 200
"""Under this a vent lets too little back for a howl, and mains hum is pure."""
SUSPICION_NEEDED = 0.08
"""The time for which an exact repetition is heard before a probe. A rougher one takes longer."""
SURE_AFTER_A_FALL = 0.25
"""The likeness that counts as exact once the sound has fallen in a duck. Before that, music reaches it too often."""
FORGETTING = 0.15
"""The rate at which suspicion fades. Slowly, so that a howl in the gaps of other sound, or under a wave, adds up."""
JUDGED_HOPS = 3
"""Each level of a probe is a mean over these, in which that of noise varies by about 1 dB."""
LATE_ECHO = 0.03
"""How much longer the real round trip may be than heq knows. A probe listens for as much longer."""
FALL = power(4)
"""A smaller fall in a duck leaves most of the sound to the room. A stable loop gives more only under 9 dB of margin."""
FADED, FADING_HOPS = power(-2.5), 10
"""A sound that lost this much in the hops before a duck was ending by itself, as a stable loop's ringing does."""
COLLAPSE = power(26)
"""A stable loop lifts a tone this far only within 0.45 dB of howling."""
REGROWN = power(29)
"""Over the room. A returning howl need not grow further to show a COLLAPSE."""
RETURNED = power(-6)
"""Of its first level. A sound that is this loud again counts as being back."""
CLEAR_OF_THE_ROOM = power(7)
"""And it must stand this far above the room again, to leave room for a FALL."""
GROWN = power(0.5)
"""A rise that counts as growth, and that a steady howl's level does not make by chance."""
PATIENCE, MOST_PATIENCE = 1 / 4, 0.1
"""Of the time since a duck, and its limit. A slow howl gains GROWN within it, and so may go on growing."""
FURTHER_WAIT_HOPS = 3
"""By which each duck comes later in the sound than the last. More than twice the tolerance below."""
LAG_TOLERANCE_HOPS = 1
"""An edge can fall either side of a hop's end."""
FALLS_NEEDED = 3
"""Ducks before the output is withheld. A beep ends at the right lag by chance in about one duck of ten."""
LEAST_WITHHELD, MOST_WITHHELD = 0.25, 1.0
"""The first outlasts the gaps of an alarm clock and of Morse code."""
A_TONE_BEGINS = -0.4
"""The likeness to a howl that a beep reaches within 20 ms, and that noise does not."""
RETURN_AWAITED = 1.5
"""Without growth. A waving hand comes back within it."""
SAME_LEVEL = power(2)
"""A howl that is as loud as a cleared sound adds 3 dB, or leaves 3 dB less behind."""
LEVEL_HOPS = 8
"""The mean over these evens out beats and the period of a low note."""
CLEARED_FOR = 5.0
"""Even a sound that never changes is probed again, in case the first answer was wrong."""
CANCELLER_GIVEN_UP = amplitude(-20)
"""An adaptive canceller may yet catch up, so its howl is muted only if it survives this much of a cut."""
