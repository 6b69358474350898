import pytest

import lines
from idisra.msg import Advice, FieldCommand, Grant, Guidance, Passage
from trackside import Trackside


def set_routes(line, count, **fields):
    claims = []
    for n in range(count):
        previous = line.address[f"S{n - 1}"] if n else ""
        claims.append(line.claimant(1, f"S{n}>S{n + 1}", previous_signal=previous, **fields))
        claims[-1].ask()
    return claims


@pytest.mark.parametrize(
    ("braking_mps2", "aspects"),
    [(1.0, "PROCEED PROCEED PROCEED CAUTION"), (0.4, "PROCEED PRELIMINARY PRELIMINARY CAUTION")],
)
def test_aspects_step_up_over_as_many_blocks_as_the_train_needs_to_stop(braking_mps2, aspects):
    line = Trackside(lines.plain_line(6, 400.0))
    set_routes(line, 4, braking_mps2=braking_mps2)
    names = {1: "CAUTION", 2: "PRELIMINARY", 3: "PROCEED"}
    assert " ".join(names[line.lamps[f"S{n}"]] for n in range(4)) == aspects


def test_a_signal_stays_clear_until_the_front_passes():
    line = Trackside(lines.plain_line())
    [claim] = set_routes(line, 1)
    for _ in range(60):
        claim.move_to(-2.0)  # The safe front is already past the signal.
        line.advance(4.9)
        assert line.lamps["S0"] == FieldCommand.CAUTION
    line.passage("S0", Passage.FRONT)
    assert line.lamps["S0"] == FieldCommand.STOP


def test_clear_goes_back_only_when_the_end_marker_has_passed():
    line = Trackside(lines.plain_line())
    set_routes(line, 2)
    line.passage("S0", Passage.FRONT)
    line.passage("S0", Passage.END_MARKER)
    line.passage("S1", Passage.FRONT)
    follower = line.claimant(2, "S0>S1")
    assert follower.keep_asking(10).state != Grant.LOCKED
    line.passage("S1", Passage.END_MARKER)
    assert follower.grant.state == Grant.LOCKED


def test_the_measured_speed_goes_ahead_and_the_next_signal_answers_the_train():
    line = Trackside(lines.plain_line())
    advice = line.inbox(line.address["S1"], Advice)
    guidance = line.inbox("/trains/unit_1", Guidance)
    set_routes(line, 2, next_station="s")
    assert (advice[0].train, advice[0].next_station) == ("/trains/unit_1", "s")
    line.passage("S0", Passage.FRONT)
    line.advance(4.0)
    line.passage("S0", Passage.END_MARKER)
    [told] = guidance
    assert (told.signal, told.track, told.next_station) == ("S1", "main", "s")
    assert told.measured_speed_mps == pytest.approx(25.0, abs=0.01)
    assert told.expected_speed_mps == pytest.approx(100 / 3.6)
    assert told.offset_m == pytest.approx(700)
    assert told.distance_to_stop_m == pytest.approx(1900)
