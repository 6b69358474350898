"""A signal's watch over one neighbour: it answers its probes, and bridges it when they stop."""

from collections.abc import Callable
from functools import partial

from idisra.msg import Alarm, Heartbeat, Lease
from idisra_core.agent import Port
from idisra_core.channels import area_of
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_nodes.rules import LEASE_GAP_S, LEASE_S
from idisra_nodes.signal.parameters import SignalParameters
from idisra_nodes.signal.post import Post
from idisra_nodes.signal.rails import send_pulse
from idisra_nodes.signal.seat import Seat
from idisra_nodes.signal.tenure import NOT_ANSWERING


class Ward:
    def __init__(
        self,
        port: Port,
        site: Site,
        parameters: SignalParameters,
        address: str,
        link: Link,
        own_post: Callable[[], Post],
    ) -> None:
        self._port = port
        self._site = site
        self._parameters = parameters
        self._address = address
        self._link = link
        self._own_post = own_post
        self._seat: Seat | None = None
        self._damaged: list[str] = []
        """What is closed for damage there, as far as it knows."""
        self._to_hand_over: list[str] = []
        """Of that, what the signal has not yet shown that it knows."""
        self._leases = 0
        self._probes = 0
        self._heard_s = port.now()
        self._failed = False
        self._await_probe()

    @property
    def post(self) -> Post | None:
        """While it stands in."""
        return self._seat.post if self._seat else None

    def on_probe(self, probe: Heartbeat) -> None:
        self._stand_down()
        owed = self._damaged if probe.starting else self._to_hand_over
        self._to_hand_over = [section for section in owed if section not in probe.damaged]
        self._damaged = [*probe.damaged, *self._to_hand_over]
        answer = Heartbeat(answer=True, probe_s=probe.probe_s, starting=probe.starting)
        answer.damaged = self._to_hand_over
        self._link.send_exactly(self._address, answer)
        if self._parameters.probe_rails:
            send_pulse(self._port, self._address, probe.probe_s)
        self._probes, self._heard_s = self._probes + 1, self._port.now()
        self._await_probe()
        if self._failed:
            self._failed = False
            self._own_post().alarms.end(self._address, NOT_ANSWERING)

    def on_lease(self, lease: Lease) -> None:
        now_s = self._port.now()
        if not (lease.stand_in and lease.link.sender == area_of(self._address)):
            return
        if not self._heard_s + LEASE_S + LEASE_GAP_S < lease.asked_s <= now_s:
            return
        if not self._seat:
            self._seat = Seat(self._port, self._site, self._parameters, self._address)
        self._stand_down_if_lapsed()
        if not (post := self.post):
            post = self._seat.take()
            post.inherit(self._damaged)
            self._port.report("signal_bridged", self._address)
        post.lease_until_s = lease.asked_s + LEASE_S
        self._leases += 1
        self._port.after(LEASE_S, partial(self._end_lease, self._leases))

    def tick(self) -> None:
        now_s = self._port.now()
        if self._failed and now_s - self._heard_s > LEASE_S + LEASE_GAP_S:
            lease = Lease(signal=self._address, stand_in=True, asked_s=now_s)
            self._link.send(area_of(self._address), lease)
            self._stand_down_if_lapsed()
            if post := self.post:
                post.tick()

    def _await_probe(self) -> None:
        patience_s = self._parameters.probe_period_s + self._parameters.probe_timeout_s
        self._port.after(patience_s, partial(self._judge, self._probes))

    def _judge(self, probes: int) -> None:
        if probes == self._probes:
            self._failed, post = True, self._own_post()
            post.alarms.begin(Alarm.LINK, self._address, NOT_ANSWERING, "node_failed")
            post.react()

    def _end_lease(self, lease: int) -> None:
        """A timer, unlike the clock, cannot be set back."""
        if lease == self._leases:
            self._stand_down()

    def _stand_down_if_lapsed(self) -> None:
        if self.post and self._port.now() >= self.post.lease_until_s:
            self._stand_down()

    def _stand_down(self) -> None:
        if self._seat and (post := self.post):
            self._damaged = self._to_hand_over = post.restrictions.damaged()
            self._seat.leave()
            self._port.report("bridge_ended", self._address)
