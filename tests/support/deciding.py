"""Running the supervisor's deciding kernels as plain Python."""

from types import SimpleNamespace

import pytest

from heq_rt.engine.decisions import Decision

HOP, TRIP = 0.004, 0.012


def fields(struct, **values):
    return SimpleNamespace(**{**dict.fromkeys(struct.names, 0), **values})


def until(step, most_seconds=1000):
    """The first decision that `step` makes, and the seconds that it took."""
    for hop in range(1, round(most_seconds / HOP) + 1):
        if decision := step():
            return decision, hop * HOP
    return Decision.NONE, most_seconds


def about(seconds):
    return pytest.approx(seconds, abs=2.5 * HOP)
