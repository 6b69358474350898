import pytest

from idisra_bringup.ros.loop import LONGEST_CATCH_UP_S, Loop


def loop_at(time_s):
    loop = Loop(simulated=True)
    loop.advance(time_s)
    return loop


def test_timers_run_in_order_each_at_its_own_time():
    loop, calls = loop_at(100.0), []
    loop.every(0.25, lambda: calls.append(("every", loop.now())) or True)
    loop.after(0.375, lambda: calls.append(("after", loop.now())))
    loop.advance(100.625)
    assert calls == [("every", 100.25), ("after", 100.375), ("every", 100.5)]
    assert loop.now() == 100.625


def test_a_jump_of_the_clock_does_not_replay_every_period():
    loop, calls = loop_at(100.0), []
    loop.every(0.5, lambda: calls.append(loop.now()) or True)
    loop.advance(4000.0)
    assert calls == [4000.0 - LONGEST_CATCH_UP_S, 3999.5, 4000.0]


def test_time_never_goes_back():
    loop = loop_at(100.0)
    loop.advance(50.0)
    assert loop.now() == 100.0


def test_a_timer_ends_when_it_returns_false():
    loop, calls = loop_at(0.0), []
    loop.every(0.25, lambda: calls.append(1) or len(calls) < 2)
    loop.advance(1.0)
    assert calls == [1, 1]


@pytest.mark.parametrize("period_s", [0.0, -1.0, float("nan")])
def test_a_period_must_be_positive(period_s):
    with pytest.raises(ValueError, match="period"):
        loop_at(0.0).every(period_s, lambda: True)
