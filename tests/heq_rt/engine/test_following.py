"""Which of the canceller's filters the supervisor believes, one transition at a time."""

import pytest

from heq_rt.engine.canceller import BELIEF
from heq_rt.engine.decisions import Decision, TrackerState
from heq_rt.engine.kernels.supervision import following
from tests.support.deciding import HOP, about, fields, until

RINGING = {"heard": 4, "unexplained": 1, "claimed": 3, "root_tonality": 2}
CALM = {"heard": 1, "unexplained": 1}


def hear(belief, likeness=0, echo_is_over=False, most_seconds=2, **evidence):
    vars(belief).update(evidence)
    return until(lambda: following.decide(belief, likeness, echo_is_over, HOP), most_seconds)


def flip(belief, explained):
    """The verdict on the next flip, of whose echo the quick filter explains that share."""
    assert hear(belief)[0] == Decision.FLIP
    assert hear(belief, most_seconds=0.012)[0] == Decision.NONE
    return hear(belief, echo_is_over=True, echo_heard=1, echo_unexplained=1 - explained)[0]


@pytest.mark.parametrize(
    ("evidence", "likeness", "decision"),
    [
        ({"advantage": 0.005}, 0, Decision.NONE),
        ({"advantage": 0.05}, 0, Decision.FOLLOW),
        ({"advantage": 0.05, "root_tonality": 0.5}, 0, Decision.NONE),
        ({"advantage": 0.9, "root_tonality": 1.5}, 0, Decision.NONE),
        ({"advantage": 0.9}, 1, Decision.NONE),
        ({**RINGING, "heard": 1.5}, 0, Decision.NONE),
        (RINGING, 0, Decision.FLIP),
        (RINGING, 1, Decision.FLIP),
    ],
)
def test_from_rest(evidence, likeness, decision):
    assert hear(fields(BELIEF), likeness, **evidence)[0] == decision


def test_it_waits_until_a_note_would_have_shown_unless_a_flip_came_back():
    assert hear(fields(BELIEF, advantage=0.5)) == (Decision.FOLLOW, about(0.05))
    assert hear(fields(BELIEF, advantage=0.5, state=TrackerState.HEDGING)) == (Decision.FOLLOW, HOP)


@pytest.mark.parametrize(
    ("likeness", "evidence", "seconds"),
    [(0, {}, 0.2), (1, {"advantage": 1}, HOP), (0, {"advantage": 1, "root_tonality": 1}, HOP)],
)
def test_it_comes_to_rest_after_a_hold_but_stops_following_a_tone_at_once(likeness, evidence, seconds):
    belief = fields(BELIEF, state=TrackerState.FOLLOWING)
    assert hear(belief, likeness, **evidence) == (Decision.REST, about(seconds))


@pytest.mark.parametrize("explained", [-3, 0, 0.05, float("nan")])
def test_a_flip_that_does_not_come_back_teaches_nothing(explained):
    belief = fields(BELIEF, **RINGING)
    assert (flip(belief, explained), belief.confirmed) == (Decision.REFUTE, 0)
    assert belief.state == TrackerState.RESTING


@pytest.mark.parametrize(("claimed", "seconds"), [(4, 0.485), (7, HOP)])
def test_a_refuted_note_is_left_alone_for_a_while_unless_it_grows(claimed, seconds):
    belief = fields(BELIEF, **RINGING)
    flip(belief, -3)
    assert hear(belief, claimed=claimed) == (Decision.FLIP, about(seconds))


@pytest.mark.parametrize(("explained", "step"), [(0.2, 0.1), (1, 0.5)])
def test_the_step_is_as_long_as_the_echo_is_clear(explained, step):
    belief = fields(BELIEF, **RINGING)
    assert (flip(belief, explained), belief.confirmed) == (Decision.HEDGE, pytest.approx(step))


def test_hedging_goes_on_without_ringing_until_three_flips_confirm_nothing():
    belief = fields(BELIEF, **RINGING)
    assert flip(belief, 0.8) == Decision.HEDGE
    vars(belief).update(CALM)
    verdicts = [flip(belief, explained) for explained in (0.5, -1, 0.5, -1, -1, -1)]
    assert verdicts == [Decision.RECOVER, Decision.REFUTE, Decision.CONFIRM, *[Decision.REFUTE] * 3]
    assert [hear(belief)[0] for _ in range(2)] == [Decision.REST, Decision.NONE]


def test_a_beeps_end_is_no_recovery():
    belief = fields(BELIEF, advantage=0.9)
    assert hear(belief, likeness=1)[0] == Decision.NONE
    assert (hear(belief), belief.stale) == ((Decision.UNLEARN, about(0.3)), 1)


def test_a_movement_that_rings_is_one_recovery():
    belief = fields(BELIEF, advantage=0.5)
    assert [hear(belief)[0] for _ in range(2)] == [Decision.FOLLOW, Decision.NONE]
    assert [hear(belief, heard=4, unexplained=1)[0] for _ in range(2)] == [Decision.RECOVER, Decision.NONE]


def test_divergence_ends_any_state():
    belief = fields(BELIEF, state=TrackerState.HEDGING, testing=1, diverged=1)
    assert (hear(belief)[0], belief.state, belief.testing) == (Decision.FALL_BACK, TrackerState.RESTING, 0)
