"""Every tuned constant with its reason: `howls.py` for the back-off and the guard, and `tracker.py` for the canceller.

They were chosen on the `tuning` half of `tests/support/histories.py`, and those of the flips also on orchestral
recordings. The manual's figures come from the other half.
Times are in seconds. A *hop* is the 3 to 7 ms between two decisions, and a *step* the 2 ms between two changes of F̂.
"""


def amplitude(db: float) -> float:
    return 10 ** (db / 20)


def power(db: float) -> float:
    return 10 ** (db / 10)
