"""The safe link: addressed messages that are in order, recent and from whom they say.

A message travels on a topic of its receiver's area, so the nested address routes it. The link
drops what fails a check and never repeats anything: each protocol above it repeats its own state.
"""

import re
from collections import Counter
from collections.abc import Callable
from copy import copy
from hashlib import blake2b
from hmac import compare_digest
from typing import TYPE_CHECKING, Any, Protocol

from idisra.msg import AlarmNotice, LinkHeader
from idisra_core._canonical import canonical_bytes
from idisra_core.agent import Channel, MessageT, Port
from idisra_core.channels import area_of

if TYPE_CHECKING:
    from idisra_core.site import Site

MAX_AGE_S = 5.0
"""Covers the transport's delay and the difference between two nodes' clocks."""

_STAND_IN = ":stand_in"
_TRY_BOTH_AFTER_S = 3.0
_CHANNELS: dict[type, Channel[Any]] = {}


class Keyring(Protocol):
    """One node's keys."""

    def key_with(self, peer: str) -> bytes | None:
        """The key that only this node and `peer` hold, or None for a stranger."""


def stand_in_of(signal: str) -> str:
    """The address, with keys of its own, under which a partner works a failed signal's track."""
    return signal + _STAND_IN


def link_channel(message_type: type[MessageT]) -> Channel[MessageT]:
    if message_type not in _CHANNELS:
        role = re.sub(r"(?<!^)(?=[A-Z])", "_", message_type.__name__).lower()
        _CHANNELS[message_type] = Channel(
            f"link/{role}", message_type, key="link.receiver", can_wait=message_type is AlarmNotice
        )
    return _CHANNELS[message_type]


class Link:
    """One node's end of the safe link. A message type for it has a `LinkHeader link` field.

    On a site with no keys at all, as in virtual time, the code is a checksum only. On a site with
    keys, a node that has none of its own hears and is heard by no one.
    """

    def __init__(self, port: Port, site: "Site", address: str | None = None) -> None:
        self._port = port
        self._now = port.now
        self._address = address or port.address
        self._digest = site.line.digest.encode()
        self._keyrings = site.keyrings
        self._signals = site.layout.sections_of
        self._epoch = round(port.now() * 1e6)
        self._sequence = 0
        self._publishers: dict[tuple[type, str], Callable[[Any], None]] = {}
        self._latest: dict[tuple[type, str], tuple[int, int]] = {}
        self._hashers: dict[str, blake2b] = {}
        self._bridged: set[str] = set()
        self._unanswered_s: dict[str, float] = {}
        self.refused: Counter[str] = Counter()

    def send(self, receiver: str, message: Any) -> None:
        """Send a new message. A signal is reached through whoever last spoke for it, and once it
        is silent, both in person and through its stand-in."""
        if receiver in self._signals:
            now_s = self._now()
            bridged = receiver in self._bridged
            if now_s - self._unanswered_s.setdefault(receiver, now_s) > _TRY_BOTH_AFTER_S:
                self.send_exactly(stand_in_of(receiver), _with_own_header(message))
            elif bridged:
                receiver = stand_in_of(receiver)
        self.send_exactly(receiver, message)

    def send_exactly(self, receiver: str, message: Any) -> None:
        """Send a new message to this very address, and never to a stand-in."""
        self._sequence += 1
        header: LinkHeader = message.link
        header.sender = self._address
        header.receiver = receiver
        header.epoch = self._epoch
        header.sequence = self._sequence
        header.sent_s = self._now()
        header.mac = self.code_for(receiver, message) or ""
        way = (type(message), receiver)
        if not (publish := self._publishers.get(way)):
            publish = self._port.publisher(link_channel(way[0]), area_of(receiver))
            self._publishers[way] = publish
        publish(message)

    def receive(self, message_type: type[MessageT], handler: Callable[[MessageT], None]) -> None:
        """Pass on the messages of a type that are for this node and pass every check."""

        def check(message: Any) -> None:
            if threat := self._threat(message):
                self.refused[threat] += 1
                return
            sender = message.link.sender
            if sender.endswith(_STAND_IN):
                message = _with_own_header(message)
                sender = message.link.sender = sender.removesuffix(_STAND_IN)
                self._bridged.add(sender)
            else:
                self._bridged.discard(sender)
            self._unanswered_s.pop(sender, None)
            handler(message)

        channel = link_channel(message_type)
        self._port.subscribe(channel, area_of(self._address), check, key=self._address)

    def code_for(self, peer: str, message: Any) -> str | None:
        """The authentication code of a message to or from a peer, or None with no key for it."""
        if not (keyed := self._hashers.get(peer)):
            key: bytes | None = b""
            if self._keyrings:
                keyring = self._keyrings.get(self._address)
                key = keyring.key_with(peer) if keyring else None
            if key is None:
                return None
            keyed = self._hashers[peer] = blake2b(self._digest, key=key, digest_size=16)
        hasher = keyed.copy()
        hasher.update(canonical_bytes(message))
        return hasher.hexdigest()

    def _threat(self, message: Any) -> str:
        header: LinkHeader = message.link
        mac = self.code_for(header.sender, message)
        if mac is None or not header.mac.isascii() or not compare_digest(mac, header.mac):
            return "not authentic"
        if not abs(self._now() - header.sent_s) <= MAX_AGE_S:
            return "too old"
        way, order = (type(message), header.sender), (header.epoch, header.sequence)
        if order <= self._latest.get(way, (0, 0)):
            return "out of sequence"
        self._latest[way] = order
        return ""


def _with_own_header(message: Any) -> Any:
    twin = copy(message)
    twin.link = copy(message.link)
    return twin
