"""A driver's controls, as protection sees them."""

from math import inf

from idisra.msg import DriverCommand
from idisra_core.stamps import from_stamp


class Desk:
    """The latest from one source of DriverCommand."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._button_down = False
        self._pressed = False
        self.fresh_until_s = -inf
        self.lever = -1.0
        self.open_doors = False

    def update(self, command: DriverCommand, now_s: float) -> None:
        # A command typed at a terminal has no stamp, and counts from its arrival.
        stamp_s = from_stamp(command.stamp) or now_s
        sound = abs(now_s - stamp_s) <= self._timeout_s and -1 <= command.lever <= 1
        self.fresh_until_s = (min(stamp_s, now_s) if sound else now_s) + self._timeout_s
        self.lever = command.lever if sound else -1.0
        self.open_doors = sound and command.open_doors
        # A button that is wedged down acknowledges nothing.
        self._pressed |= sound and command.acknowledge and not self._button_down
        self._button_down = command.acknowledge

    def take_acknowledgement(self) -> bool:
        pressed, self._pressed = self._pressed, False
        return pressed
