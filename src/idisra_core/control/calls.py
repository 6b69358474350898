"""Emergency calls. Each reaches the trains in its area, and those that come while it stands."""

from collections.abc import Callable, Collection, Iterable, Mapping
from math import inf

from idisra.msg import Command, Order

TrainsIn = Callable[[str], Iterable[str]]
"""From a station's id to the addresses of the units in its area."""


class Calls:
    def __init__(self, trains_in: TrainsIn) -> None:
        self._trains_in = trains_in
        self._called: dict[str, set[str]] = {}
        self._told: dict[str, list[Command] | None] = {}

    def orders(self, calls: Mapping[str, Command], ended: Collection[str] = ()) -> dict[str, Order]:
        """What each unit must now be told. A train under two calls obeys the stricter."""
        released = {unit for station in ended for unit in self._trains_in(station)}
        self._called = {
            station: self._called.get(station, set()).union(self._trains_in(station))
            for station in calls
        }
        orders = {}
        for unit in sorted(released.union(self._told, *self._called.values())):
            its = [calls[station] for station, units in self._called.items() if unit in units]
            if not its:
                self._told.pop(unit, None)
                orders[unit] = Order(kind=Order.RESUME)
            elif list(map(id, self._told.get(unit) or ())) != list(map(id, its)):
                self._told[unit] = its
                longest_s = max(call.wait_s or inf for call in its)
                orders[unit] = Order(
                    kind=Order.EMERGENCY_CALL,
                    speed_mps=min(call.speed_mps for call in its),
                    lasts_s=longest_s if longest_s < inf else 0.0,
                )
        return orders

    def unreached(self, unit: str) -> None:
        """The unit did not answer, so it is to be told again."""
        self._told[unit] = None
