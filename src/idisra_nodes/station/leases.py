"""The station as witness: it leases a signal's track to the signal or its stand-in, never both."""

from idisra.msg import Lease
from idisra_core.agent import Port
from idisra_core.channels import area_of
from idisra_core.layout.partners import partners
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_nodes.rules import LEASE_GAP_S, LEASE_S


class Leases:
    def __init__(self, port: Port, site: Site, link: Link) -> None:
        self._port = port
        self._link = link
        self._partners = partners(site.line, site.layout)
        # It cannot know whom it gave a lease to before it started.
        self._at_start = (False if site.is_empty_at(port.now()) else None, port.now())
        self._holders: dict[str, tuple[bool | None, float]] = {}
        """Whether each was last leased to the stand-in, and when."""
        link.receive(Lease, self._on_lease)

    def _on_lease(self, lease: Lease) -> None:
        signal, now_s = lease.signal, self._port.now()
        if signal not in self._partners or area_of(signal) != self._port.address:
            return
        if lease.link.sender != (self._partners[signal] if lease.stand_in else signal):
            return
        stand_in, since_s = self._holders.get(signal, self._at_start)
        if stand_in == lease.stand_in or now_s - since_s > LEASE_S + LEASE_GAP_S:
            self._holders[signal] = (lease.stand_in, now_s)
            granted = Lease(signal=signal, stand_in=lease.stand_in, asked_s=lease.asked_s)
            self._link.send_exactly(lease.link.sender, granted)
