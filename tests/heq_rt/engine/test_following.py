"""Which of the canceller's filters the supervisor believes, one transition at a time."""

import pytest

from heq_rt.engine.canceller import BELIEF
from heq_rt.engine.decisions import Decision, TrackerState
from heq_rt.engine.kernels.supervision import following
from tests.support.deciding import HOP, about, fields, until


class TestFollowing:
    def hear(self, belief, likeness=0.2, gain=1, most_seconds=2, **evidence):
        vars(belief).update(evidence)
        return until(lambda: following.decide(belief, likeness, gain, HOP), most_seconds)

    @pytest.mark.parametrize(
        ("advantage", "root_tonality", "apart", "likeness", "decision"),
        [
            (0.005, 0, 3, 0, Decision.NONE),
            (0.05, 0, 0.3, -1, Decision.FOLLOW),
            (0.1, 1.5, 0.8, 0.2, Decision.NONE),
            (0.1, 1.5, 1.5, -0.5, Decision.NONE),
            (0.1, 1.5, 1.5, 0.2, Decision.HEDGE),
            (0.9, 0, 0.8, 1, Decision.NONE),
            (0.9, 0, 1.5, 1, Decision.HEDGE),
        ],
    )
    def test_from_rest(self, advantage, root_tonality, apart, likeness, decision):
        belief = fields(BELIEF, advantage=advantage, root_tonality=root_tonality, apart=apart)
        assert self.hear(belief, likeness)[0] == decision

    def test_it_comes_to_rest_after_a_hold_but_stops_following_a_tone_at_once(self):
        assert self.hear(fields(BELIEF, state=TrackerState.FOLLOWING)) == (Decision.REST, about(0.2))
        assert self.hear(fields(BELIEF, state=TrackerState.FOLLOWING, advantage=1), 1) == (Decision.REST, HOP)

    def test_a_beeps_end_is_no_recovery(self):
        belief = fields(BELIEF, advantage=0.9, apart=0.9)
        assert self.hear(belief, likeness=1)[0] == Decision.NONE
        assert (self.hear(belief), belief.stale) == ((Decision.UNLEARN, about(0.3)), 1)

    def test_a_movement_is_one_recovery(self):
        belief = fields(BELIEF, advantage=0.5, apart=2)
        assert [self.hear(belief)[0] for _ in range(3)] == [Decision.FOLLOW, Decision.RECOVER, Decision.NONE]

    def test_divergence_ends_any_state(self):
        belief = fields(BELIEF, state=TrackerState.HEDGING, diverged=1)
        assert (self.hear(belief)[0], belief.state) == (Decision.FALL_BACK, TrackerState.RESTING)

    @pytest.mark.parametrize(("apart", "gain"), [(1, 1), (3, 1), (3, 4), (0.1, 100)])
    def test_a_hedge_leaves_the_loop_stable_whichever_filter_is_right(self, apart, gain):
        allowed = following.allowed_gain(fields(BELIEF, state=TrackerState.HEDGING, apart=apart), gain)
        assert allowed * gain * apart / 2 == pytest.approx(min(0.6, gain * apart / 2))
        assert following.allowed_gain(fields(BELIEF, apart=apart), gain) == 1
