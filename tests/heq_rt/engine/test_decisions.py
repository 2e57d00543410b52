"""The supervisor's transitions, one at a time. Its deciding kernels run here as plain Python."""

import numpy as np
import pytest

from heq_rt.engine.decisions import BackoffState, Decision, Event, GuardState
from heq_rt.engine.kernels.supervision import backoff as backing_off
from heq_rt.engine.kernels.supervision import guard as guarding
from heq_rt.engine.supervisor import BACKOFF, GUARD, SOUND
from tests.support.deciding import HOP, TRIP, about, fields, until


def test_every_decision_has_a_reason_of_its_own():
    entries = [{"decision": one, "ear": 0, "frame": 0, "gain": 0.1} for one in Decision if one]
    events = [Event.of(1, entry) for entry in entries]
    assert len({event.reason for event in events}) == len(Decision) - 1
    assert events[0].backoff_db == pytest.approx(20)


class TestBackoff:
    def overload(self, backoff, **sound):
        sound = fields(SOUND, **{"limiter_gain": 1, "steady_level": 1, **sound})
        return until(lambda: backing_off.count_overload(backoff, sound, 0, HOP))

    def hear(self, backoff, level, most_seconds=1000):
        return until(lambda: backing_off.wait_and_return(backoff, level, TRIP, HOP), most_seconds)

    @pytest.fixture
    def backoff(self):
        return fields(BACKOFF, gain=1, limiter_gain=1)

    def test_limiting_costs_the_limiters_gain_and_6_db(self, backoff):
        assert self.overload(backoff, limiter_gain=0.1) == (Decision.CUT_FOR_LIMITER, about(0.2))
        assert (backoff.gain, backoff.state) == (pytest.approx(0.05, rel=0.02), BackoffState.WAITING)

    def test_clipping_is_cut_by_10_db_again_and_sooner(self, backoff):
        assert self.overload(backoff, clips=1) == (Decision.CUT_FOR_CLIPPING, about(0.2))
        assert self.overload(backoff, clips=1) == (Decision.CUT_FOR_CLIPPING, about(0.06))
        assert backoff.gain == pytest.approx(0.1)

    @pytest.mark.parametrize(("pause", "left"), [(1, 0.08), (10, 0.2)])
    def test_overload_adds_up_and_is_slowly_forgiven(self, backoff, pause, left):
        backoff.overload = 0.15
        backing_off.forgive(backoff, pause)
        assert self.overload(backoff, limiter_gain=0.5)[1] == about(left)

    def test_a_collapse_is_held_and_for_twice_as_long_if_the_howl_returns(self, backoff):
        for hold in (20, 40, 80):
            self.overload(backoff, limiter_gain=0.5)
            assert self.hear(backoff, 1e-4) == (Decision.HOLD, about(2))
            assert self.hear(backoff, 1) == (Decision.RETURN, about(hold - 2))

    def test_a_sound_that_outlasts_the_cut_proves_nothing(self, backoff):
        self.overload(backoff, limiter_gain=1 / 2)
        assert self.hear(backoff, 1, 3)[0] == Decision.NONE
        assert self.hear(backoff, 1e-4) == (Decision.RETURN, about(2))
        assert self.hear(backoff, 1e-4) == (Decision.RESTORED, about(4))
        assert (backoff.gain, backoff.state) == (1, BackoffState.OPEN)

    def test_the_gain_tries_to_return_even_if_the_sound_never_ends(self, backoff):
        self.overload(backoff, limiter_gain=0.5)
        assert self.hear(backoff, 1) == (Decision.RETURN, about(20))

    def test_the_full_gain_forgets_earlier_howls(self, backoff):
        for _ in range(2):
            self.overload(backoff, limiter_gain=0.5)
            decisions = [self.hear(backoff, 1e-4)[0] for _ in range(2)]
            assert (decisions, backoff.hold) == ([Decision.HOLD, Decision.RETURN], 20)
            assert self.hear(backoff, 1e-4)[0] == Decision.RESTORED


class TestGuard:
    @pytest.fixture(autouse=True)
    def _guard(self):
        self.guard, self.may_mute = fields(GUARD), True

    def hear(self, most_seconds=10, level=1, **values):
        values = {"audible": 1, "likeness": 1, **values}
        sound = fields(SOUND, recent_level=level, steady_level=level, **values)
        return until(lambda: guarding.decide(self.guard, sound, self.may_mute, TRIP, HOP), most_seconds)

    def duck(self, fall_db, lag=2, **sound):
        """The verdict on the next duck."""
        assert self.hear(**sound)[0] in (Decision.DUCK, Decision.DUCK_AGAIN)
        assert guarding.is_ducking(self.guard)
        return self.hear(before=1, during=10 ** (-fall_db / 10), lag=lag)[0]

    def test_a_rough_likeness_takes_longer_to_be_suspected(self):
        assert self.hear() == (Decision.DUCK, about(0.08))
        self.guard = fields(GUARD)
        assert self.hear(likeness=0.25) == (Decision.DUCK, about(0.32))

    def test_after_a_fall_a_rough_likeness_is_enough(self):
        assert [self.duck(fall_db) for fall_db in (40, 0)][-1] == Decision.INTERRUPTED
        assert self.hear(likeness=0.25) == (Decision.DUCK_AGAIN, about(0.08 + 3 * HOP))

    @pytest.mark.parametrize("sound", [{"likeness": -0.1}, {"audible": 0}])
    def test_what_cannot_be_a_howl_is_not_probed(self, sound):
        assert self.hear(**sound)[0] == Decision.NONE

    def test_overload_is_suspected_whatever_it_is_like(self):
        assert self.hear(likeness=-1, overloaded=1) == (Decision.DUCK, about(0.08))

    def withhold(self, fall_db):
        assert [self.duck(fall_db, lag) for lag in (2, 3, 2)] == [Decision.FELL] * 2 + [Decision.WITHHOLD]
        assert guarding.is_ducking(self.guard)

    def test_the_whole_proof_of_a_howl(self):
        self.withhold(40)
        assert self.hear(level=1e-4, likeness=-1) == (Decision.STAYED_AWAY, about(0.25))
        assert (self.duck(40), self.guard.state) == (Decision.MUTE, GuardState.LISTENING)

    def test_a_beep_that_returns_while_the_output_is_withheld_is_let_go(self):
        self.withhold(40)
        assert (self.hear(), self.guard.falls) == ((Decision.CAME_BY_ITSELF, HOP), 0)

    def test_a_returning_sound_that_only_fell_in_part_may_hide_a_howl(self):
        self.withhold(10)
        assert self.hear(level=0.8) == (Decision.CUT_FOR_HOWL, HOP)
        assert guarding.level_to_outlast(self.guard, fields(SOUND, recent_level=0.5)) == 0.5

    @pytest.mark.parametrize(
        ("fall_db", "room", "may_mute"), [(20, 1e-4, True), (40, 0.1, True), (40, 1e-4, False)]
    )
    def test_with_less_proof_it_cuts_again_and_again_but_never_mutes(self, fall_db, room, may_mute):
        self.may_mute = may_mute
        self.withhold(fall_db)
        assert self.hear(level=room, likeness=-1)[0] == Decision.CUT_FOR_HOWL
        assert [self.duck(40) for _ in range(4)] == [Decision.CUT_FOR_HOWL] * 4

    @pytest.mark.parametrize("flaw", ["late", "shallow", "another lag"])
    def test_a_flaw_in_the_last_duck_cuts(self, flaw):
        self.withhold(40)
        self.hear(level=1e-4, likeness=-1)
        self.hear(0.5 if flaw == "late" else 0, level=1e-4, likeness=-1)
        assert (
            self.duck(20 if flaw == "shallow" else 40, 6 if flaw == "another lag" else 2)
            == Decision.CUT_FOR_HOWL
        )

    def test_a_fall_at_another_lag_is_chance(self):
        verdicts = [self.duck(40, lag) for lag in (2, 5, 5)]
        assert (verdicts, self.guard.falls) == ([Decision.FELL, Decision.INTERRUPTED, Decision.CHANCE], 0)

    def test_an_interrupted_case_waits_for_a_new_suspicion(self):
        assert [self.duck(fall_db) for fall_db in (40, 0)][-1] == Decision.INTERRUPTED
        assert self.hear(1, likeness=-1)[0] == Decision.NONE
        assert [self.duck(fall_db) for fall_db in (40, 0)] == [Decision.FELL, Decision.WITHHOLD]

    def test_each_duck_comes_later_in_the_sound(self):
        waits = []
        for _ in range(2):
            self.duck(40) if not waits else self.hear(before=1, during=1e-4, lag=2)
            waits.append(self.hear(likeness=-1)[1])
        assert np.diff(waits) == pytest.approx([3 * HOP])

    def test_a_sound_that_does_not_come_back_is_forgotten(self):
        self.duck(40)
        assert self.hear(level=1e-4, likeness=-1) == (Decision.GONE, about(1.5))
        assert self.guard.falls == 0

    @pytest.mark.parametrize(("level", "seconds"), [(1.2, 5), (2, HOP), (0.5, HOP)])
    def test_a_cleared_sound_is_trusted_only_while_it_is_unchanged(self, level, seconds):
        assert self.duck(1) == Decision.CLEAR
        assert self.hear(level=level) == (Decision.GONE, about(seconds))
