"""The integrity node: whether the train is whole, from its end-of-train marker."""

from idisra.msg import TrainIntegrity, VehicleState
from idisra_core import channels
from idisra_core.agent import Agent, Parameters, Port
from idisra_core.site import Site


class IntegrityAgent(Agent):
    def __init__(self, port: Port, site: Site, parameters: Parameters) -> None:
        super().__init__(port, site, parameters)
        self._publish = port.publisher(channels.TRAIN_INTEGRITY, port.address)
        port.subscribe(channels.VEHICLE_STATE, port.address, self._on_vehicle)

    def _on_vehicle(self, vehicle: VehicleState) -> None:
        state = TrainIntegrity.CONFIRMED if vehicle.marker_connected else TrainIntegrity.LOST
        state = state if vehicle.on_line else TrainIntegrity.UNKNOWN
        self._publish(TrainIntegrity(stamp=vehicle.stamp, state=state, reason="marker"))
