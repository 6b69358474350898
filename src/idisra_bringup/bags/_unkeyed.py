"""Lets a run that had keys be replayed without them, so that no key need be in a bag."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any, cast

from rclpy.serialization import deserialize_message, serialize_message

from idisra_core.agent import Port
from idisra_core.link import Link
from idisra_core.site import Site


class Unkeyer:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._ends: dict[str, tuple[Link, Link]] = {}

    def unkeyed(self, message: Any) -> Any:
        """A copy that passes a link with no keys exactly if `message` passes its receiver's."""
        header = getattr(message, "link", None)
        if header is None:
            return message
        if header.receiver not in self._ends:
            port = cast(Port, SimpleNamespace(address=header.receiver, now=float))
            keyless = replace(self._site, keyrings={})
            self._ends[header.receiver] = Link(port, self._site), Link(port, keyless)
        keyed_end, keyless_end = self._ends[header.receiver]
        is_authentic = keyed_end.code_for(header.sender, message) == header.mac
        copy = deserialize_message(serialize_message(message), type(message))
        copy.link.mac = keyless_end.code_for(header.sender, message) if is_authentic else ""
        return copy
