"""The train node: it works one duty after another, from waiting off the line to arrival."""

import math

from pydantic import Field

from idisra import msg
from idisra.msg import TrainStatus
from idisra_core import channels
from idisra_core.agent import Agent, Channel, Health, Level, Parameters, Port
from idisra_core.layout.planner import parse_end
from idisra_core.line.model import Span
from idisra_core.site import Site
from idisra_nodes.train.authority import spans_of
from idisra_nodes.train.cab import Cab
from idisra_nodes.train.itinerary import UnworkableDutyError, check_duty, plan_run, routes_off
from idisra_nodes.train.radio import Radio
from idisra_nodes.train.run import Run
from idisra_nodes.train.status import train_status, waiting_for
from idisra_nodes.train.whereabouts import Whereabouts

GUIDANCE = Channel("guidance", msg.Guidance)

_CYCLE_S = 1.0


class TrainParameters(Parameters):
    entry_gap_m: float = Field(
        15.0, ge=0, le=100, description="From the origin to the rear of a train put on the line."
    )
    entry_bound_m: float = Field(
        3.0, gt=0, le=50, description="How far from the given place the crew may stand the train."
    )


class TrainAgent(Agent):
    parameter_type = TrainParameters

    def __init__(self, port: Port, site: Site, parameters: TrainParameters) -> None:
        super().__init__(port, site, parameters)
        self._parameters = parameters
        self._radio = Radio(port, site)
        self._cab = Cab(port, site.line)
        self._state: int = TrainStatus.IDLE
        self._duty: msg.Duty | None = None
        self._next_duty: msg.Duty | None = None
        self._calls: list[msg.Stop] = []
        self._reversals = 0
        self._refusal = ""
        self._position: msg.TrackPosition | None = None
        self._vehicle: msg.VehicleState | None = None
        self._call_ends_s = math.inf

        unit, link = port.address, self._radio.link
        self._publish_status = port.publisher(channels.TRAIN_STATUS, channels.TRAINS)
        port.subscribe(channels.DUTY, unit, self._on_duty)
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
        return self._radio.runs[-1] if self._radio.runs else None

    @property
    def _on_line(self) -> bool:
        return bool(self._state >= TrainStatus.RUNNING)

    def health(self) -> Health:
        if self._refusal:
            return Health(Level.ERROR, self._refusal)
        if self._run and self._run.where.integrity == msg.TrainIntegrity.LOST:
            return Health(Level.ERROR, "the train has parted")
        reason = waiting_for(self._run, self.port.now()) if self._run else ""
        return Health(message=f"waiting for {reason}") if reason else Health()

    def _on_duty(self, duty: msg.Duty) -> None:
        if not self._duty or duty.serial != self._duty.serial:
            self._next_duty = duty

    def _on_vehicle(self, vehicle: msg.VehicleState) -> None:
        self._vehicle = vehicle

    def _on_position(self, position: msg.TrackPosition) -> None:
        self._position = position
        if run := self._run:
            run.where.on_position(position, self.port.now())

    def _on_integrity(self, integrity: msg.TrainIntegrity) -> None:
        if self._on_line and (run := self._run):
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
        sender = order.link.sender
        if sender != channels.CENTRE and sender not in self.site.line.station_addresses:
            return
        for_a_train = order.kind in (msg.Order.EMERGENCY_CALL, msg.Order.RESUME)
        if order.kind == msg.Order.EMERGENCY_CALL:
            self._cab.speed_cap_mps = order.speed_mps if order.speed_mps > 0 else 0.0
            self._call_ends_s = self.port.now() + order.lasts_s if order.lasts_s > 0 else math.inf
        elif order.kind == msg.Order.RESUME:
            self._cab.speed_cap_mps = math.inf
        self._speak(periodic=False)
        reason = "" if for_a_train else "this order is not for a train"
        self._radio.link.send(
            sender, msg.OrderReply(id=order.id, accepted=for_a_train, reason=reason)
        )

    def _cycle(self) -> None:
        now_s = self.port.now()
        if now_s > self._call_ends_s:
            self._cab.speed_cap_mps, self._call_ends_s = math.inf, math.inf
        if self._vehicle:
            self._work(self._vehicle, now_s)
        if self._run and self._state < TrainStatus.REVERSING:
            protected = not (self._vehicle and self._vehicle.protection_isolated)
            self._run.advance(now_s, protected=protected)
        self._speak(periodic=True)
        status = train_status(self._run, self._state, self._position, self._cab.end_m, now_s)
        status.element = self.port.address
        if self._duty and not self._run:
            status.duty, status.waiting_for = self._duty.serial, self._refusal
        self._publish_status(status)

    def _speak(self, *, periodic: bool) -> None:
        self._tell_cab(renew=periodic)
        self._radio.transmit(periodic=periodic)

    def _tell_cab(self, *, renew: bool) -> None:
        # A train that has passed its last route must still get an emergency call.
        is_called = self._cab.speed_cap_mps == 0
        if self._on_line and (run := self._run) and (run.covered() or is_called):
            self._cab.update(run, renew=renew)

    def _work(self, vehicle: msg.VehicleState, now_s: float) -> None:
        run = self._run
        if not run:
            if vehicle.on_line:
                self._refusal = "it was started on the line, and does not know its routes"
            elif self._next_duty and not now_s < self._next_duty.start_s:
                self._begin(self._next_duty)
        elif self._on_line and not vehicle.on_line and self._state == TrainStatus.ARRIVED:
            run.bookings.release_all()
            self._radio.runs, self._state = [], TrainStatus.IDLE
            self._cab.off_line()
        elif not self._on_line:
            self._enter(run, vehicle, now_s)
        elif self._state == TrainStatus.REVERSING:
            if vehicle.reversals > self._reversals:
                self._reverse(run)
        elif self._state != TrainStatus.ARRIVED:
            self._run_and_call(run, now_s)

    def _enter(self, run: Run, vehicle: msg.VehicleState, now_s: float) -> None:
        if run.bookings.placed and vehicle.on_line and vehicle.duty == run.duty.serial:
            self._state = TrainStatus.RUNNING
        elif run.may_be_placed(now_s):
            self._state, run.bookings.placed = TrainStatus.ENTERING, True
        else:
            self._state = TrainStatus.WAITING

    def _begin(self, duty: msg.Duty) -> None:
        self._duty, self._next_duty, self._refusal = duty, None, ""
        try:
            check_duty(self.site, duty)
        except UnworkableDutyError as error:
            self._refusal = f"the duty cannot be worked: {error}"
            self.port.report("duty_refused", duty.number, str(error))
            return
        self._calls, self._reversals, self._state = list(duty.stops), 0, TrainStatus.WAITING
        self._cab.off_line()  # Or fusion would search the whole line for a train not yet on it.
        front_m = self._parameters.entry_gap_m + duty.length_m
        self._start_run(duty, front_m, self._parameters.entry_bound_m, [])

    def _start_run(self, duty: msg.Duty, front_m: float, bound_m: float, avoid: list[str]) -> None:
        way, calls = plan_run(self.site, duty, self._reversals, self._calls, avoid)
        del self._calls[: len(calls)]
        radio = self._radio
        run: Run = Run(
            self.site,
            duty,
            way,
            calls,
            Whereabouts(next(radio.serials), front_m, bound_m, duty.length_m),
            reverses=self._reversals + 2 < len(duty.ends),
            serials=radio.serials,
            send=radio.link.send,
            release=lambda claim: radio.release(run, claim),
        )
        run.bookings.placed = self._on_line
        radio.runs.append(run)

    def _run_and_call(self, run: Run, now_s: float) -> None:
        if len(self._radio.runs) > 1 and run.covered():
            self._radio.runs.pop(0).bookings.release_all()
        if not run.covered():
            return
        halt, number = run.halt, run.duty.number
        if run.departure_s is None:
            if run.at_halt(now_s):
                run.departure_s = now_s
                if call := halt.call:
                    times_s = (now_s + call.dwell_s, call.departure_s, now_s)
                    run.departure_s = max(time_s for time_s in times_s if math.isfinite(time_s))
                    self._state = TrainStatus.DOCKED
                    self.port.report("train_docked", number, call.station)
        elif now_s >= run.departure_s and run.where.integrity != msg.TrainIntegrity.LOST:
            if halt.last:
                self._state = TrainStatus.REVERSING if run.reverses else TrainStatus.ARRIVED
            elif halt.call and not run.is_held():
                run.depart()
                self._state = TrainStatus.RUNNING
                self.port.report("train_departed", number, halt.call.station)

    def _reverse(self, run: Run) -> None:
        where, bookings = run.where, run.bookings
        rear_m = where.front_m - where.length_m
        front_m = bookings.end_m - rear_m
        inward = list(spans_of(bookings.committed))
        outward = [Span(span.track, span.to_m, span.from_m) for span in reversed(inward)]
        origin = parse_end(run.duty.ends[self._reversals + 1])
        bound_m = where.bound_m + where.stretch_m
        avoid = routes_off(self.site.layout, origin, outward, front_m + bound_m)
        self._reversals += 1
        try:
            self._start_run(run.duty, front_m, bound_m, avoid)
        except UnworkableDutyError as error:
            self._refusal = f"the duty cannot be worked: {error}"
            self.port.report("duty_refused", run.duty.number, str(error))
            return
        self._state = TrainStatus.RUNNING
