"""The simulated operator, at a centre that the test plays."""

import pytest

import lines
from bench import START_S
from idisra.msg import Command, ControlStatus, TrainStatus
from idisra.srv import GiveCommand_Response
from idisra_core.channels import CENTRE
from idisra_core.control.terms import CONTROL_STATUS
from idisra_core.scenario.model import FaultPlan
from idisra_core.services import COMMAND
from puppets import Railway, plan


class Centre(Railway):
    def __init__(self, *faults):
        trains = [plan(number, "main.start", "main.end") for number in "12"]
        super().__init__(lines.plain_line(), *trains, faults=faults)
        self.confirmed = set()
        self.host.open_port(CENTRE, "ctc").serve(COMMAND, self._take)

    def _take(self, request):
        if request.confirmation == "code":
            self.confirmed.add((request.command.name, request.command.subject))
            return GiveCommand_Response(outcome=GiveCommand_Response.ACCEPTED)
        outcome = GiveCommand_Response.NEEDS_CONFIRMATION
        return GiveCommand_Response(outcome=outcome, confirmation="code")


def test_only_track_that_was_damaged_is_reopened_and_only_once_it_is_mended():
    line = Centre(FaultPlan("broken_rail", START_S + 5.0, 60.0, "main", {"offset_m": 2000.0}))
    standing = [
        Command(name="take_possession", subject=section.id, given_by=section.owner)
        for section in line.site.layout.sections.values()
    ]
    line.publish(CONTROL_STATUS, CENTRE, ControlStatus(standing=standing))
    line.advance(70.0)
    assert line.confirmed == set()
    line.advance(20.0)
    assert line.confirmed == {("open_section", "main@1600")}


@pytest.mark.parametrize(("other_m", "given"), [(900, set()), (1900, {("pass_at_danger", "S0")})])
def test_a_stranded_train_may_pass_at_danger_only_into_track_that_is_truly_clear(other_m, given):
    line = Centre()
    line.trains[1].enter(("main", 0, other_m))
    stranded = line.trains[0].enter(("main", 0, 550))
    stranded.say(TrainStatus.RUNNING, next_signal="S0", waiting_for="section main@600 is occupied")
    line.advance(110.0)
    assert line.confirmed == set()
    line.advance(30.0)
    assert line.confirmed == given


def test_a_train_that_overran_into_the_section_is_let_past_the_signal_behind_it():
    line = Centre()
    line.trains[0].enter(("main", 0, 630)).say(
        TrainStatus.RUNNING,
        routes=["main.start>S0", "S0>S1"],
        next_signal="S1",
        waiting_for="section main@600 is occupied",
    )
    line.advance(140.0)
    assert line.confirmed == {("pass_at_danger", "S0")}
