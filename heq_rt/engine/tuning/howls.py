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
HIGH_HZ, REPEATS_IF_HIGH, SURE_IF_HIGH = 3200, 0.3, 0.7
"""Above this pitch lie few notes, but much noise, beside which a howl repeats itself only roughly. So suspicion starts
just over what noise reaches, and grows at its full rate sooner."""
SUSPICION_NEEDED = 0.08
"""The time for which an exact repetition is heard before a duck. A rougher one takes longer."""
HURRY = 3
"""Added to the rate of suspicion for each point of evidence. A howl is then heard only briefly in later trials, and
each duck comes earlier in the sound, so a beep that happened to end in one outlasts the next."""
BESIDE_A_CANCELLER = 1 / 3
"""Of the rate, while an adaptive canceller has seen no movement. Most notes then end unducked, and a howl that the
canceller cannot see is still tried within 0.25 s."""
FORGETTING = 0.15
"""The rate at which suspicion fades. Slowly, so that a howl in the gaps of other sound, or under a wave, adds up."""
JUDGED_HOPS = 3
"""A fall is judged on the mean over these, in which the level of noise varies by about 1 dB."""
FADED = power(-1)
"""Since LEVEL_HOPS ago. A struck note that decays more slowly does not lose FALL within a probe."""
GROWN = power(0.5)
"""In the same time. A howl that grows more slowly is cut, since it would be heard for too long in each trial."""
LATE_ECHO = 0.03
"""How much longer the real round trip may be than heq knows. A first probe listens for as much longer."""
LAG_TOLERANCE = 0.015
"""How much later than the last one a fall may come. A shallow one shows up to JUDGED_HOPS later than a deep one."""
SAME_LAG = 0.007
"""A hop at the most, since an edge can fall either side of a hop's end."""
FALL = power(3)
"""A smaller fall in a duck leaves most of the sound to the room. A stable loop gives it only under 11 dB of margin."""
FIRST_WITHHELD, WITHHELD_AGAIN = 0.04, 0.25
"""The first is just enough to measure the room. The second outlasts the gaps of an alarm clock and of Morse code."""
RETURNS_OUTLASTED, MOST_WITHHELD = 2, 2.0
"""A proof is withheld for this many times as long as the sound took to return, so that the next beep of a series
spoils it. That also keeps the returns of a slow howl apart."""
ALIKE = 0.6
"""Of the suspect's repetition. A sound that comes back with less is other noise, and does not excuse a howl."""
COLLAPSE = power(26)
"""A stable loop lifts a tone this far only within 0.45 dB of howling."""
REGROWN = power(29)
"""Over the room. A returning howl need not grow further to show a COLLAPSE."""
PARTIAL_FALL, EVIDENCE_FOR_A_CUT = 2, 3
"""A collapse counts only 1, since that is also how a beep ends. With a partial fall it makes a cut, since a slow howl
is heard for 0.2 s before each trial."""
PROOFS = 4
"""For a mute. With three, irregular beeps on a resonance within 2 dB of howling could pass."""
RETURN_AWAITED = 3.0
"""After a trial. A waving hand comes back within it, and a slow howl grows again."""
SAME_LEVEL = power(2)
"""A sound that hid a howl leaves this much less behind when it ends. A rise must reach FALL to be worth a duck."""
LEVEL_HOPS = 8
"""The mean over these evens out beats and the period of a low note."""
LEAST_CLEARED = 0.15
"""A dip within this time is not the sound's end. Beats would be ducked in every swell, and a howl beside them could
never grow clear of them."""
CLEARED_FOR = 5.0
"""Even a sound that never changes is probed again, in case the first answer was wrong."""
CANCELLER_GIVEN_UP = amplitude(-20)
"""An adaptive canceller may yet catch up, so its howl is muted only if it survives this much of a cut."""
