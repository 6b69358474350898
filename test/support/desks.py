"""The real centre, stations and signals of the demo line on a bench, with no trains."""

from functools import cache

from idisra.msg import Command
from idisra.srv import GiveCommand_Request, GiveCommand_Response
from idisra_core.channels import CENTRE, SIGNAL_STATUS
from idisra_core.control.terms import CONTROL_STATUS
from idisra_core.line.files import load_line, shipped_line
from idisra_core.services import COMMAND
from trackside import Trackside

BIRKFELD = "/west/birkfeld"
REFUSED = GiveCommand_Response.REFUSED
NEEDS_CONFIRMATION = GiveCommand_Response.NEEDS_CONFIRMATION
ACCEPTED = GiveCommand_Response.ACCEPTED


@cache
def demo_line():
    return load_line(shipped_line("demo"))


def give(port, advance, name, subject, *, desk=CENTRE, confirm=True, code="", **fields):
    """A command, confirmed if it has to be. Returns the last response."""
    role = "operator" if desk == CENTRE else "local"
    command = Command(name=name, subject=subject, **{"given_by": role, "role": role, **fields})
    responses = []
    request = GiveCommand_Request(command=command, confirmation=code)
    port.call(COMMAND, desk, request, responses.append)
    advance(0.0)
    if confirm and responses[0].outcome == NEEDS_CONFIRMATION:
        code = responses[0].confirmation
        return give(port, advance, name, subject, desk=desk, code=code, **fields)
    return responses[0]


class Desks(Trackside):
    def __init__(self, station=None, **centre):
        super().__init__(demo_line())
        self.signals, self.shown = {}, {}
        areas = [each.address for each in self.site.line.stations.values()]
        for area in areas:
            self.port.subscribe(
                SIGNAL_STATUS, area, lambda it: self.signals.update({it.element: it})
            )
            self.add("station", area, **(station or {}))
        for desk in (CENTRE, *areas):
            self.port.subscribe(
                CONTROL_STATUS, desk, lambda it: self.shown.update({it.element: it})
            )
        self.centre = self.add("ctc", CENTRE, **centre)
        self.advance(2.0)
        self.section = self.section_at("birkfeld_1", 400.0)

    def section_at(self, track, offset_m):
        return next(
            section.id
            for section in self.layout.sections.values()
            for span in section.spans
            if span.track == track and span.from_m < offset_m < span.to_m
        )

    def give(self, name, subject, **fields):
        response = give(self.port, self.advance, name, subject, **fields)
        self.advance(2.0)
        return response

    def status_of(self, section):
        return self.signals[self.owner(section)]

    def standing(self, desk=CENTRE):
        return [(each.name, each.subject) for each in self.shown[desk].standing]

    def control(self, desk, station="birkfeld"):
        return next(it.control for it in self.shown[desk].stations if it.station == station)

    def cut_off_the_centre(self, for_s=60.0):
        self.host.network.cuts[:] = [CENTRE]
        self.advance(for_s)

    def reconnect(self):
        self.host.network.cuts.clear()
        self.advance(12.0)

    def restart(self, *nodes):
        for node in nodes:
            self.host.crash(node)
        for node in nodes:
            self.host.restart(node)

    def restart_every_signal(self):
        """A signal's partner keeps a copy of its closures, so one alone would forget nothing."""
        self.restart(*(f"{address}/signal" for address in self.address.values()))
