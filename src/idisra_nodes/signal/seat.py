"""The subscriptions of one signal's address, which outlast the Post that they feed."""

from typing import Any

from idisra.msg import FieldState, Passage, RailEcho
from idisra_core.agent import Port
from idisra_core.channels import FIELD_STATE, PASSAGE, RAIL_ECHO, area_of
from idisra_core.link import Link, stand_in_of
from idisra_core.site import Site
from idisra_nodes.signal.parameters import SignalParameters
from idisra_nodes.signal.post import HEARS, Post


class Seat:
    def __init__(self, port: Port, site: Site, parameters: SignalParameters, address: str) -> None:
        self._port = port
        self._site = site
        self._parameters = parameters
        self._address = address
        self.link = Link(port, site, address if address == port.address else stand_in_of(address))
        self.post: Post | None = None
        for message_type in HEARS:
            self.link.receive(message_type, self._on_message)
        area = area_of(address)
        port.subscribe(FIELD_STATE, area, self._on_field_state, key=address)
        port.subscribe(PASSAGE, area, self._on_passage, key=address)
        port.subscribe(RAIL_ECHO, area, self._on_echo, key=address)

    def take(self, *, line_is_empty: bool = False) -> Post:
        """Begin anew, knowing nothing."""
        self.leave()
        port, parameters = self._port, self._parameters
        ready_s = -float("inf") if line_is_empty else port.now() + parameters.relearn_s
        self.post = Post(port, self._site, parameters, self._address, self.link, ready_s)
        return self.post

    def leave(self) -> None:
        if self.post:
            self.post.retire()
        self.post = None

    def _on_message(self, message: Any) -> None:
        if self.post:
            self.post.on_message(message)

    def _on_field_state(self, state: FieldState) -> None:
        if self.post:
            self.post.on_field_state(state)

    def _on_passage(self, passage: Passage) -> None:
        if self.post:
            self.post.on_passage(passage)

    def _on_echo(self, echo: RailEcho) -> None:
        if self.post:
            self.post.rails.on_echo(echo)
