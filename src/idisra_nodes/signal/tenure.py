"""A signal's hold on its own track: it probes its partner, and each answer renews its lease.

A signal whose lease has run out says nothing more, so it is restrictive before anyone stands in.
"""

import math
from functools import partial

from idisra.msg import Alarm, Heartbeat, Lease
from idisra_core.agent import Port
from idisra_core.channels import area_of
from idisra_core.layout.partners import partners
from idisra_core.site import Site
from idisra_nodes.rules import LEASE_GAP_S, LEASE_S
from idisra_nodes.signal.parameters import SignalParameters
from idisra_nodes.signal.seat import Seat

NOT_ANSWERING = "the signal does not answer"
_TRIES = 3
_JUMP_S = 5.0


class Tenure:
    def __init__(self, port: Port, site: Site, parameters: SignalParameters, seat: Seat) -> None:
        self._port = port
        self._parameters = parameters
        self._seat = seat
        self._partner = partners(site.line, site.layout).get(port.address)
        self._probed_s = -math.inf
        self._answers = 0
        self._starting = not site.is_empty_at(port.now())
        self.post = seat.take(line_is_empty=not self._starting)
        if not self._partner:
            self.post.lease_until_s = math.inf
        elif not self._starting:
            self.post.lease_until_s = port.now() + LEASE_S

    def probe(self) -> None:
        probe_s = self._port.now()
        # A clock that is set back must not lengthen the lease.
        if (set_back_s := self._probed_s + self._parameters.probe_period_s - probe_s) > _JUMP_S:
            self.post.lease_until_s -= set_back_s
        self._probed_s = probe_s
        self.post.rails.expect(probe_s)
        if self._partner:
            self._try(self._partner, probe_s, self._answers, 0)

    def on_answer(self, answer: Heartbeat) -> None:
        if answer.link.sender != self._partner:
            return
        self._answers += 1
        self._renew(answer.probe_s)
        self.post.rails.on_fibre(answer.probe_s)
        if answer.starting:
            self._starting = False
        if answer.damaged:
            self.post.inherit(answer.damaged)
        self.post.alarms.end(answer.link.sender, NOT_ANSWERING)

    def _try(self, partner: str, probe_s: float, answers: int, tries: int) -> None:
        if self._answers > answers:
            return  # An answer to a later probe is as good a sign of life.
        link, post = self._seat.link, self.post
        if tries:
            link.send(
                area_of(self._port.address), Lease(signal=self._port.address, asked_s=probe_s)
            )
        if tries == _TRIES:
            post.alarms.begin(Alarm.LINK, partner, NOT_ANSWERING, "node_failed")
            post.react()
            return
        damaged = post.restrictions.damaged()
        link.send_exactly(
            partner, Heartbeat(probe_s=probe_s, starting=self._starting, damaged=damaged)
        )
        pause_s = self._parameters.probe_timeout_s / _TRIES
        self._port.after(pause_s, partial(self._try, partner, probe_s, answers, tries + 1))

    def on_lease(self, lease: Lease) -> None:
        address = self._port.address
        if (lease.link.sender, lease.signal, lease.stand_in) == (area_of(address), address, False):
            self._renew(lease.asked_s)

    def _renew(self, asked_s: float) -> None:
        now_s, old = self._port.now(), self.post
        if not now_s - LEASE_S < asked_s <= now_s:
            return
        # A stand-in relearns for as long, so after a shorter lapse it cannot have said anything.
        if now_s - old.lease_until_s > self._parameters.relearn_s - LEASE_GAP_S:
            self.post, self._starting = self._seat.take(), True
            self.post.inherit(old.restrictions.damaged())
        self.post.lease_until_s = max(self.post.lease_until_s, asked_s + LEASE_S)
