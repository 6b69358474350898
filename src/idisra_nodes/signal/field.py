"""A signal's hardware as the signal knows it: train detection, points and the lamp."""

import math

from idisra.msg import FieldCommand, FieldState
from idisra_core.agent import Port
from idisra_core.channels import FIELD_COMMAND, area_of
from idisra_core.layout.model import Layout
from idisra_core.stamps import to_stamp

SILENCE_S = 25.0
_REPEAT_S = 10.0
_RETRY_FAILED_S = 60.0


class Field:
    def __init__(self, port: Port, address: str, layout: Layout, point_timeout_s: float) -> None:
        self._port = port
        self._address = address
        self._point_sections = layout.point_sections
        self._point_timeout_s = point_timeout_s
        self._publish = port.publisher(FIELD_COMMAND, area_of(address))
        self.heard_s = -math.inf
        self.occupied: frozenset[str] = frozenset()
        self.detected: dict[str, int] = {}
        self.disabled: set[str] = set()
        self._commanded: dict[str, int] = {}
        self._moving_since_s: dict[str, float] = {}
        self._failed_s: dict[tuple[str, int], float] = {}
        self._sent: tuple[int, dict[str, int]] | None = None
        self._sent_s = -math.inf

    @property
    def silent(self) -> bool:
        return self._port.now() - self.heard_s > SILENCE_S

    def hear(self, state: FieldState) -> bool:
        """Take in a report from the hardware, and say whether it is news."""
        if len(state.points) != len(state.positions):
            return False
        occupied = frozenset(state.occupied)
        detected = dict(zip(state.points, state.positions, strict=True))
        news = self.silent or occupied != self.occupied or detected != self.detected
        self.heard_s = self._port.now()
        if news:
            self.occupied, self.detected = occupied, detected
            for point, position in detected.items():
                self._failed_s.pop((point, position), None)
                if self._commanded.get(point) == position:
                    self._moving_since_s.pop(point, None)
        return news

    def lies(self, point: str, position: int) -> bool:
        """The point is detected in a position, and is not being driven away from it."""
        return self.detected.get(point) == position == self._commanded.get(point, position)

    def can_move(self, point: str) -> bool:
        return point not in self.disabled and self._point_sections[point] not in self.occupied

    def failed(self, point: str, position: int) -> bool:
        """The point cannot be had in this position. The other may still work."""
        if self.detected.get(point) == position:
            return False
        if point in self.disabled:
            return True
        if self._commanded.get(point) == position:
            return not self._moving(point)
        return self._port.now() - self._failed_s.get((point, position), -math.inf) < _RETRY_FAILED_S

    def set_point(self, point: str, position: int) -> None:
        """Drive a point, unless it is under a train or in the middle of another movement."""
        before = self._commanded.get(point)
        # Reversing in mid-stroke could let a report from before the stroke pass for detection.
        if before == position or self._moving(point):
            return
        if self.detected.get(point) != position:
            if not self.can_move(point):
                return
            self._moving_since_s[point] = self._port.now()
        if before is not None and self.detected.get(point) != before:
            self._failed_s[point, before] = self._port.now()
        self._commanded[point] = position

    def command(self, aspect: int) -> None:
        """Send the lamp and point commands if they have changed, or are due again."""
        now_s = self._port.now()
        self._give_up_throws()
        if self._sent == (aspect, self._commanded):
            at_rest = aspect == FieldCommand.STOP and all(
                self.detected.get(point) == position for point, position in self._commanded.items()
            )
            if at_rest or now_s - self._sent_s < _REPEAT_S:
                return
        self._sent, self._sent_s = (aspect, dict(self._commanded)), now_s
        self._publish(
            FieldCommand(
                stamp=to_stamp(now_s),
                element=self._address,
                aspect=aspect,
                points=list(self._commanded),
                positions=list(self._commanded.values()),
            )
        )

    def _give_up_throws(self) -> None:
        """A point that has not budged must not come free under a vehicle, or a fitter's hands."""
        for point, position in self._commanded.items():
            lying = self.detected.get(point, FieldState.UNDETECTED)
            stuck = lying not in (position, FieldState.UNDETECTED) and not self._moving(point)
            if stuck and not self.can_move(point):
                self.set_point(point, lying)

    def _moving(self, point: str) -> bool:
        return self._port.now() - self._moving_since_s.get(point, -math.inf) < self._point_timeout_s
