import lines
from idisra.msg import Claim, Grant
from idisra_core.layout.derive import derive_layout
from idisra_nodes.rules import AUTHORITY_LIFE_S
from idisra_nodes.train.claims import RouteClaim

ROUTE = derive_layout(lines.plain_line()).routes["S1>S2"]


def test_an_unanswered_claim_is_repeated_after_a_pause_and_not_in_the_same_instant():
    claim = RouteClaim(ROUTE, 1, 0.0, "")
    claim.ask(100.0)
    claim.set_level(Claim.SET)
    claim.ask(100.0)
    assert [claim.due(now_s, renewing=False) for now_s in (100.0, 101.0, 102.0)] == [0, 0, 1]


def test_an_answer_to_an_earlier_level_gives_no_authority():
    claim = RouteClaim(ROUTE, 1, 0.0, "")
    booked_s = claim.ask(100.0)
    claim.set_level(Claim.SET)
    claim.ask(100.0)
    claim.hear(Grant(state=Grant.LOCKED, asked_s=booked_s, speed_limit_mps=30.0))
    assert claim.granted is None


def test_setting_the_clock_back_does_not_lengthen_an_authority():
    claim = RouteClaim(ROUTE, 1, 0.0, "", level=Claim.SET)
    claim.hear(Grant(state=Grant.LOCKED, asked_s=claim.ask(1000.0), speed_limit_mps=30.0))
    claim.ask(400.0)
    assert claim.expires_s == 400.0 + AUTHORITY_LIFE_S
