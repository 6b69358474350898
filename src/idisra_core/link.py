"""The safe link: addressed messages that are in order, recent and from whom they say.

A message travels on a topic of its receiver's area, so the nested address routes it. The link
drops what fails a check and never repeats anything: each protocol above it repeats its own state.
"""

import marshal
import re
from collections import Counter
from collections.abc import Callable
from functools import cache
from hashlib import blake2b
from hmac import compare_digest
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Protocol

from idisra.msg import LinkHeader

from idisra_core.agent import Channel, MessageT, Port
from idisra_core.channels import area_of

if TYPE_CHECKING:
    from idisra_core.site import Site

MAX_AGE_S = 5.0
"""Covers the transport's delay and the difference between two nodes' clocks."""


class Keyring(Protocol):
    """One node's keys."""

    def key_with(self, peer: str) -> bytes | None:
        """The key that only this node and `peer` hold, or None for a stranger."""


@cache
def link_channel(message_type: type[MessageT]) -> Channel[MessageT]:
    role = re.sub(r"(?<!^)(?=[A-Z])", "_", message_type.__name__).lower()
    return Channel(f"link/{role}", message_type, key="link.receiver")


class Link:
    """One node's end of the safe link. A message type for it has a `LinkHeader link` field."""

    def __init__(self, port: Port, site: "Site") -> None:
        self._port = port
        self._digest = site.line.digest.encode()
        self._keyring = site.keyrings.get(port.address)
        self._epoch = round(port.now() * 1e6)
        self._sequence = 0
        self._publishers: dict[tuple[type, str], Callable[[Any], None]] = {}
        self._latest: dict[tuple[type, str], tuple[int, int]] = {}
        self._hashers: dict[str, blake2b] = {}
        self.refused: Counter[str] = Counter()

    def send(self, receiver: str, message: Any) -> None:
        """Fill in the header and publish. Make a new message for each receiver."""
        self._sequence += 1
        header: LinkHeader = message.link
        header.sender = self._port.address
        header.receiver = receiver
        header.epoch = self._epoch
        header.sequence = self._sequence
        header.sent_s = self._port.now()
        header.mac = self._mac(receiver, message) or ""
        way = (type(message), receiver)
        if way not in self._publishers:
            self._publishers[way] = self._port.publisher(link_channel(way[0]), area_of(receiver))
        self._publishers[way](message)

    def receive(self, message_type: type[MessageT], handler: Callable[[MessageT], None]) -> None:
        """Pass on the messages of a type that are for this node and pass every check."""

        def check(message: MessageT) -> None:
            if threat := self._threat(message):
                self.refused[threat] += 1
            else:
                handler(message)

        address = self._port.address
        self._port.subscribe(link_channel(message_type), area_of(address), check, key=address)

    def _threat(self, message: Any) -> str:
        header: LinkHeader = message.link
        mac = self._mac(header.sender, message)
        if mac is None or not compare_digest(mac.encode(), header.mac.encode()):
            return "not authentic"
        if not abs(self._port.now() - header.sent_s) <= MAX_AGE_S:
            return "too old"
        way, order = (type(message), header.sender), (header.epoch, header.sequence)
        if order <= self._latest.get(way, (0, 0)):
            return "out of sequence"
        self._latest[way] = order
        return ""

    def _mac(self, peer: str, message: Any) -> str | None:
        if peer not in self._hashers:
            key = self._keyring.key_with(peer) if self._keyring else b""
            if key is None:
                return None
            self._hashers[peer] = blake2b(self._digest, key=key, digest_size=16)
        hasher = self._hashers[peer].copy()
        hasher.update(type(message).__name__.encode())
        hasher.update(marshal.dumps(_values(type(message))(message), 2))
        return hasher.hexdigest()


@cache
def _values(message_type: Any) -> Callable[[Any], Any]:
    def paths(sample: Any, prefix: str) -> list[str]:
        found = []
        for name in sample.get_fields_and_field_types():
            value = getattr(sample, name)
            if hasattr(value, "get_fields_and_field_types"):
                found += paths(value, f"{prefix}_{name}.")
            elif f"{prefix}{name}" != "_link.mac":
                found.append(f"{prefix}_{name}")
        return found

    return attrgetter(*paths(message_type(), ""))
