"""The train node: it works one duty after another, from waiting off the line to arrival."""

import math

from idisra import msg
from idisra.msg import TrainStatus
from idisra_core import channels
from idisra_core.agent import Agent, Channel, Health, Level, Port
from idisra_core.site import Site
from idisra_nodes.train.cab import Cab
from idisra_nodes.train.memory import Memory
from idisra_nodes.train.parameters import TrainParameters
from idisra_nodes.train.radio import Radio
from idisra_nodes.train.run import Run
from idisra_nodes.train.status import train_status, waiting_for
from idisra_nodes.train.working import Working

GUIDANCE = Channel("guidance", msg.Guidance)

_CYCLE_S = 1.0


class TrainAgent(Agent):
    parameter_type = TrainParameters

    def __init__(self, port: Port, site: Site, parameters: TrainParameters) -> None:
        super().__init__(port, site, parameters)
        self._radio = Radio(port, site)
        self._cab = Cab(port, site.line)
        self._working = Working(port, site, parameters, self._radio, self._cab)
        self._memory = Memory(port, site, self._working, self._radio, self._cab)
        self._position: msg.TrackPosition | None = None
        self._vehicle: msg.VehicleState | None = None

        unit, link = port.address, self._radio.link
        self._publish_status = port.publisher(channels.TRAIN_STATUS, channels.TRAINS)
        port.subscribe(channels.DUTY, unit, self._working.on_duty)
        port.subscribe(channels.VEHICLE_STATE, unit, self._on_vehicle)
        port.subscribe(channels.TRACK_POSITION, unit, self._on_position)
        port.subscribe(channels.TRAIN_INTEGRITY, unit, self._on_integrity)
        port.subscribe(channels.PROTECTION_STATUS, unit, self._on_protection)
        link.receive(msg.Authority, self._on_authority)
        link.receive(msg.PathOffer, self._on_offer)
        link.receive(msg.RearRequest, self._radio.on_rear_request)
        link.receive(msg.RearReport, self._on_rear_report)
        link.receive(msg.Order, self._on_order)
        link.receive(msg.Guidance, port.publisher(GUIDANCE, unit))
        port.every(_CYCLE_S, self._cycle)

    @property
    def _run(self) -> Run | None:
        return None if self._working.in_doubt else self._working.run

    def health(self) -> Health:
        if self._working.refusal:
            return Health(Level.ERROR, self._working.refusal)
        if self._working.in_doubt and self._working.run:
            return Health(Level.WARN, "restarted, and waiting for its duty and the vehicle's state")
        if self._run and self._run.where.integrity == msg.TrainIntegrity.LOST:
            return Health(Level.ERROR, "the train has parted")
        reason = waiting_for(self._run, self.port.now()) if self._run else ""
        return Health(message=f"waiting for {reason}") if reason else Health()

    def _on_vehicle(self, vehicle: msg.VehicleState) -> None:
        self._vehicle = vehicle

    def _on_position(self, position: msg.TrackPosition) -> None:
        self._position = position
        if run := self._run:
            run.where.on_position(position, self.port.now())

    def _on_integrity(self, integrity: msg.TrainIntegrity) -> None:
        if self._working.on_line and (run := self._run):
            was_lost = run.where.integrity == msg.TrainIntegrity.LOST
            run.where.on_integrity(integrity)
            if integrity.state == msg.TrainIntegrity.LOST and not was_lost:
                self._radio.renew_soon()

    def _on_protection(self, status: msg.ProtectionStatus) -> None:
        if run := self._run:
            run.where.on_protection(status, self.port.now())

    def _on_authority(self, authority: msg.Authority) -> None:
        if self._radio.on_authority(authority) and (run := self._run):
            run.react(self.port.now())
            self._speak(periodic=False)

    def _on_offer(self, offer: msg.PathOffer) -> None:
        if (run := self._run) and offer.link.sender in self.site.line.station_addresses:
            run.navigator.on_offer(offer, self.port.now())

    def _on_rear_report(self, report: msg.RearReport) -> None:
        self._radio.on_rear_report(report)
        self._tell_cab(renew=False)

    def _on_order(self, order: msg.Order) -> None:
        sender, cab = order.link.sender, self._cab
        if sender != channels.CENTRE and sender not in self.site.line.station_addresses:
            return
        for_a_train = order.kind in (msg.Order.EMERGENCY_CALL, msg.Order.RESUME)
        if order.kind == msg.Order.EMERGENCY_CALL:
            cab.speed_cap_mps = order.speed_mps if order.speed_mps > 0 else 0.0
            lasts_s = order.lasts_s if order.lasts_s > 0 else math.inf
            cab.speed_cap_until_s = self.port.now() + lasts_s
        elif order.kind == msg.Order.RESUME:
            cab.speed_cap_mps = math.inf
        self._speak(periodic=False)
        reason = "" if for_a_train else "this order is not for a train"
        self._radio.link.send(
            sender, msg.OrderReply(id=order.id, accepted=for_a_train, reason=reason)
        )

    def _cycle(self) -> None:
        now_s, working, cab = self.port.now(), self._working, self._cab
        if now_s > cab.speed_cap_until_s:
            cab.speed_cap_mps = cab.speed_cap_until_s = math.inf
        if self._vehicle:
            working.step(self._vehicle, now_s)
        if (run := self._run) and run.where.is_found and working.state < TrainStatus.REVERSING:
            protected = not (self._vehicle and self._vehicle.protection_isolated)
            run.advance(now_s, protected=protected)
        self._speak(periodic=True)
        status = train_status(working.run, working.state, self._position, cab.end_m, now_s)
        status.element = self.port.address
        if working.duty and not run:
            status.duty, status.waiting_for = working.duty.serial, working.refusal
        self._publish_status(status)

    def _speak(self, *, periodic: bool) -> None:
        self._tell_cab(renew=periodic)
        run = self._run
        self._radio.transmit(periodic=periodic, only_releases=not (run and run.where.is_found))

    def _tell_cab(self, *, renew: bool) -> None:
        self._memory.keep()
        # A train that has passed its last route must still get an emergency call.
        is_called = self._cab.speed_cap_mps == 0
        if self._working.on_line and (run := self._run) and (run.covered() or is_called):
            self._cab.update(run, renew=renew)
