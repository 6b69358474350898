"""What can go wrong between computers: lost, late, repeated and reordered messages, and cuts."""

from dataclasses import dataclass
from random import Random


def is_within(address: str, prefix: str) -> bool:
    """Whether an address is `prefix` or lies under it. The empty prefix holds every address."""
    return address == prefix or address.startswith(f"{prefix}/")


@dataclass(frozen=True, eq=False)
class Disturbance:
    """Noise on the safe link's messages from or to the nodes under `address`."""

    address: str = ""
    loss: float = 0.0
    """The share of messages that never arrive."""
    repeat: float = 0.0
    """The share that arrive a second time, up to `repeat_within_s` later."""
    delay_s: float = 0.0
    jitter_s: float = 0.0
    """Each message is later still by up to this much, so some overtake others."""
    repeat_within_s: float = 10.0


class Network:
    """The faults that are in force. Add to its lists, and remove from them to mend."""

    def __init__(self, random: Random) -> None:
        self._random = random
        self.disturbances: list[Disturbance] = []
        self.cuts: list[str] = []
        """The nodes under each of these addresses hear only each other, and their hardware."""

    def is_cut(self, sender: str, receiver: str) -> bool:
        return any(is_within(sender, cut) != is_within(receiver, cut) for cut in self.cuts)

    def delays_s(self, sender: str, receiver: str) -> list[float]:
        """When each copy of one link message arrives. A lost message has none."""
        draw = self._random.random
        delays_s = [0.0]
        for noise in self.disturbances:
            if is_within(sender, noise.address) or is_within(receiver, noise.address):
                delays_s = [
                    delay_s + noise.delay_s + draw() * noise.jitter_s
                    for delay_s in delays_s
                    if draw() >= noise.loss
                ]
                if delays_s and draw() < noise.repeat:
                    delays_s.append(delays_s[0] + draw() * noise.repeat_within_s)
        return delays_s
