"""The supervisor's transitions, one at a time. Its deciding kernels run here as plain Python."""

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

    def hear(self, most_seconds=10, db=0, **values):
        level = 10 ** (db / 10)
        levels = {"level": level, "recent_level": level, "steady_level": level}
        sound = fields(SOUND, **{"suspect": 1, "repetition": 1, **levels, **values})
        return until(lambda: guarding.decide(self.guard, sound, self.may_mute, TRIP, HOP), most_seconds)

    def fall(self, db, lag=2):
        """The next duck, which the input follows `lag` hops later."""
        assert self.hear()[0] in (Decision.DUCK, Decision.DUCK_AGAIN)
        assert self.hear(lag * HOP)[0] == Decision.NONE
        assert self.hear(db=-db) == (Decision.WITHHOLD, HOP)
        assert guarding.is_ducking(self.guard)

    def trial(self, fall_db, lag=2):
        """The verdict on a sound that stays that far down."""
        self.fall(fall_db, lag)
        return self.hear(db=-fall_db)[0]

    def test_a_rough_likeness_takes_longer_to_be_suspected(self):
        assert self.hear() == (Decision.DUCK, about(0.08))
        self.guard = fields(GUARD)
        assert self.hear(suspect=0.25) == (Decision.DUCK, about(0.32))

    @pytest.mark.parametrize("sound", [{"suspect": -0.1}, {"fading": 1}, {"out_of_silence": 1}])
    def test_what_cannot_be_a_howl_is_not_ducked(self, sound):
        assert self.hear(4, **sound)[0] == Decision.NONE

    def test_overload_out_of_silence_is_ducked_all_the_same(self):
        assert self.hear(out_of_silence=1, overloaded=1) == (Decision.DUCK, about(0.08))

    @pytest.mark.parametrize(("overloaded", "seconds"), [(0, 0.24), (1, 0.08)])
    def test_a_resting_canceller_has_the_first_turn_unless_the_sound_overloads(self, overloaded, seconds):
        assert self.hear(canceller_rests=1, overloaded=overloaded) == (Decision.DUCK, about(seconds))

    def test_a_first_duck_is_short_and_its_probe_listens_for_a_late_echo(self):
        self.hear()
        assert until(lambda: self.hear(HOP) and not guarding.is_ducking(self.guard))[1] == about(TRIP + 0.012)
        assert self.hear(db=-2) == (Decision.CLEAR, about(0.03))

    @pytest.mark.parametrize(("db", "seconds"), [(2.5, 5), (-1.5, 5), (3.5, HOP), (-2.5, 0.15)])
    def test_a_cleared_sound_is_trusted_only_while_it_is_unchanged(self, db, seconds):
        assert [self.hear()[0] for _ in range(2)] == [Decision.DUCK, Decision.CLEAR]
        assert self.hear(db=db) == (Decision.GONE, about(seconds))

    def test_the_whole_proof_of_a_howl(self):
        verdicts = [self.trial(40, lag) for lag in (2, 3, 2, 2)]
        assert verdicts == [Decision.STAYED_AWAY] * 3 + [Decision.MUTE]
        assert (self.guard.state, self.guard.evidence) == (GuardState.LISTENING, 0)

    def test_a_howl_that_was_caught_weak_can_still_be_proved(self):
        assert [self.trial(db) for db in (10, 40, 40, 40, 40)] == [Decision.STAYED_AWAY] * 4 + [Decision.MUTE]

    @pytest.mark.parametrize(("fall_db", "may_mute"), [(4, True), (25, True), (40, False)])
    def test_with_less_proof_it_cuts_again_and_again_but_never_mutes(self, fall_db, may_mute):
        self.may_mute = may_mute
        assert [self.trial(fall_db) for _ in range(7)] == [Decision.STAYED_AWAY] + [Decision.CUT_FOR_HOWL] * 6

    def test_a_shallow_last_fall_cuts(self):
        assert [self.trial(db) for db in (40, 40, 40, 20)][-1] == Decision.CUT_FOR_HOWL

    def test_collapses_at_other_lags_prove_nothing_but_add_up_to_a_cut(self):
        verdicts = [self.trial(40, lag) for lag in (1, 3, 1, 3)]
        assert verdicts == [Decision.STAYED_AWAY] * 3 + [Decision.CUT_FOR_HOWL]

    def test_a_beep_that_returns_while_the_output_is_withheld_spoils_the_proof(self):
        self.trial(40), self.fall(40), self.hear(0.2, db=-40)
        assert self.hear() == (Decision.CAME_BY_ITSELF, HOP)
        assert (self.guard.evidence, self.guard.proofs, guarding.is_ducking(self.guard)) == (1, 0, False)

    def test_a_sound_that_came_back_by_itself_is_trusted(self):
        self.fall(10)
        assert self.hear()[0] == Decision.CAME_BY_ITSELF
        assert self.hear() == (Decision.GONE, about(5))

    def test_a_late_echo_after_a_chance_dip_is_not_the_sound_coming_back(self):
        self.fall(10, lag=0)
        assert self.hear(TRIP + 0.02)[0] == Decision.NONE
        assert self.hear(db=-10)[0] == Decision.STAYED_AWAY

    def test_a_collapse_and_a_partial_fall_make_a_cut(self):
        assert [self.trial(db) for db in (40, 10)] == [Decision.STAYED_AWAY, Decision.CUT_FOR_HOWL]

    def test_noise_while_the_output_is_withheld_does_not_excuse_a_howl(self):
        self.trial(10), self.fall(10)
        assert self.hear(db=10, repetition=0.2)[0] == Decision.CUT_FOR_HOWL

    def test_noise_that_was_suspected_for_its_overload_is_excused_by_noise(self):
        assert self.hear(repetition=0.2)[0] == Decision.DUCK
        assert self.hear(db=-10)[0] == Decision.WITHHOLD
        assert self.hear(repetition=0.2)[0] == Decision.CAME_BY_ITSELF

    def test_a_duck_without_a_fall_takes_off_some_of_the_evidence(self):
        self.trial(10)
        assert self.hear()[0] == Decision.DUCK_AGAIN
        assert (self.hear(), self.guard.evidence) == ((Decision.CLEAR, about(3 * HOP + 0.015)), 1)

    @pytest.mark.parametrize(
        ("fall_db", "away", "withheld"), [(40, 0, 0.25), (40, 0.5, 1.04), (40, 2, 2), (10, 0.5, 0.25)]
    )
    def test_only_a_proof_outlasts_the_time_that_the_sound_took_to_return(self, fall_db, away, withheld):
        self.fall(40)
        assert self.hear(db=-40)[1] == about(3 * HOP + 0.04)
        self.hear(away, suspect=-1), self.fall(fall_db)
        assert self.hear(db=-fall_db)[1] == about(3 * HOP + withheld)

    def test_each_duck_comes_earlier_in_the_sound(self):
        waits = []
        for _ in range(3):
            waits.append(self.hear(suspect=0.25)[1])
            assert [self.hear(db=-40)[0] for _ in range(2)] == [Decision.WITHHOLD, Decision.STAYED_AWAY]
        assert waits == [about(0.32), about(0.08), about(0.046)]

    def test_a_returning_howl_may_grow_until_it_can_collapse(self):
        self.trial(10)
        assert self.hear(1, db=18, growing=1)[0] == Decision.NONE
        assert self.hear(db=20, growing=1) == (Decision.DUCK_AGAIN, HOP)

    def test_a_sound_that_does_not_come_back_is_forgotten(self):
        self.trial(40)
        assert self.hear(db=-40, suspect=-1) == (Decision.GONE, about(3))
        assert (self.guard.evidence, self.guard.proofs) == (0, 0)

    def test_an_ear_that_stood_by_keeps_half_of_its_suspicion(self):
        self.hear(0.07)
        guarding.stand_by(self.guard)
        assert self.hear() == (Decision.DUCK, about(0.04))
