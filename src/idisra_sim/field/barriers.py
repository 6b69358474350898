"""A level crossing's barriers."""

from functools import partial

from idisra.msg import BarrierCommand, BarrierState
from idisra_core.agent import Port
from idisra_core.channels import BARRIER_COMMAND, BARRIER_STATE, area_of
from idisra_core.line.model import LevelCrossing
from idisra_core.stamps import to_stamp
from idisra_sim.field.signals import REPEAT_S, SILENCE_S
from idisra_sim.world import Watchdog, World

BARRIER_TRAVEL_S = 6.0


class Barriers:
    """They start up, and fall by themselves when their node is silent."""

    def __init__(self, port: Port, world: World, crossing: LevelCrossing) -> None:
        self._world = world
        self._crossing = crossing
        self._position = self._wanted = BarrierState.UP
        self._travels = 0
        self._jams = 0
        area = area_of(crossing.address)
        self._publish = port.publisher(BARRIER_STATE, area)
        port.subscribe(BARRIER_COMMAND, area, self._obey, crossing.address)
        self._watchdog = Watchdog(world, SILENCE_S, partial(self._move_to, BarrierState.DOWN))
        self._watchdog.feed()
        world.after(0.0, self._report)
        world.repeat(REPEAT_S, self._report)

    def jam(self) -> None:
        """They will stop half way when they next move, until they are freed."""
        self._jams += 1

    def free(self) -> None:
        self._jams -= 1
        if self._position != self._wanted:
            self._travel()

    def _obey(self, command: BarrierCommand) -> None:
        self._watchdog.feed()
        self._move_to(BarrierState.DOWN if command.lower else BarrierState.UP)

    def _move_to(self, position: int) -> None:
        if position != self._wanted:
            self._wanted = position
            self._travel()

    def _travel(self) -> None:
        self._travels += 1
        self._position = BarrierState.UNDETECTED
        self._world.barriers_down_s.pop(self._crossing.id, None)
        self._world.after(BARRIER_TRAVEL_S, partial(self._arrive, self._travels))
        self._report()

    def _arrive(self, travel: int) -> None:
        if travel == self._travels and not self._jams:
            self._position = self._wanted
            if self._position == BarrierState.DOWN:
                self._world.barriers_down_s[self._crossing.id] = self._world.time_s
            self._report()

    def _report(self) -> None:
        stamp, address = to_stamp(self._world.time_s), self._crossing.address
        self._publish(BarrierState(stamp=stamp, element=address, position=self._position))
