"""The stages of a duty: waiting off the line, running, calling, reversing and arriving."""

import math
from collections.abc import Sequence

from idisra import msg
from idisra.msg import TrainStatus
from idisra_core.agent import Port
from idisra_core.layout.model import Route
from idisra_core.layout.planner import parse_end
from idisra_core.line.model import Span
from idisra_core.site import Site
from idisra_nodes.train.authority import spans_of
from idisra_nodes.train.cab import Cab
from idisra_nodes.train.itinerary import UnworkableDutyError, check_duty, plan_run, routes_off
from idisra_nodes.train.parameters import TrainParameters
from idisra_nodes.train.radio import Radio
from idisra_nodes.train.run import Run
from idisra_nodes.train.whereabouts import Whereabouts

_ROUTES_UNKNOWN = "it was started on the line, and does not know its routes"


class Working:
    def __init__(
        self, port: Port, site: Site, parameters: TrainParameters, radio: Radio, cab: Cab
    ) -> None:
        self._port = port
        self._site = site
        self._parameters = parameters
        self._radio = radio
        self._cab = cab
        self._next_duty: msg.Duty | None = None
        self.state: int = TrainStatus.IDLE
        self.duty: msg.Duty | None = None
        self.later_calls: list[msg.Stop] = []
        self.reversals = 0
        self.refusal = ""
        self.in_doubt = False
        """The duty is from before a restart, and the crew and vehicle have yet to bear it out."""

    @property
    def run(self) -> Run | None:
        return self._radio.runs[-1] if self._radio.runs else None

    @property
    def on_line(self) -> bool:
        return bool(self.state >= TrainStatus.RUNNING)

    def on_duty(self, duty: msg.Duty) -> None:
        if self.in_doubt or not self.duty or duty.serial != self.duty.serial:
            self._next_duty = duty

    def step(self, vehicle: msg.VehicleState, now_s: float) -> None:
        if self.in_doubt:
            self._settle_doubt(vehicle)
        if self.in_doubt:
            return
        run = self.run
        if not run:
            if vehicle.on_line:
                self.refusal = _ROUTES_UNKNOWN
            elif self._next_duty and not now_s < self._next_duty.start_s:
                self._begin(self._next_duty)
        elif self.state == TrainStatus.ARRIVED:
            if not vehicle.on_line:
                self._finish()
        elif not self.on_line:
            self._enter(run, vehicle, now_s)
        elif self.state == TrainStatus.REVERSING:
            if vehicle.reversals > self.reversals:
                self._reverse(run)
        elif run.where.is_found:
            self._run_and_call(run, now_s)

    def add_run(
        self,
        duty: msg.Duty,
        way: Sequence[Route],
        calls: list[msg.Stop],
        where: Whereabouts,
        *,
        reverses: bool,
    ) -> Run:
        radio = self._radio
        run: Run = Run(
            self._site,
            duty,
            way,
            calls,
            where,
            reverses=reverses,
            serials=radio.serials,
            send=radio.link.send,
            release=lambda claim: radio.release(claim, run.describe),
        )
        radio.runs.append(run)
        return run

    def _settle_doubt(self, vehicle: msg.VehicleState) -> None:
        if self.on_line and not vehicle.on_line:
            self._finish()
        kept, entered = self.duty, self._next_duty
        if not (kept and entered):
            return
        is_same = _train_data(entered) == _train_data(kept)
        if vehicle.on_line:
            turned = vehicle.reversals - self.reversals
            faces_its_way = 0 <= turned <= (self.state == TrainStatus.REVERSING)
            if not (self.run and is_same and vehicle.duty == kept.serial and faces_its_way):
                self.refusal = _ROUTES_UNKNOWN
                return
        self.in_doubt, self.refusal = False, ""
        # A duty that is over is latched still, but one that is entered anew is worked anew.
        if is_same and (self.run or entered.stamp == kept.stamp):
            self._next_duty = None
        else:
            self._finish()
        if self.run:
            self._port.report("duty_resumed", kept.number)
        if not self.on_line:
            self._cab.off_line()

    def _finish(self) -> None:
        for run in self._radio.runs:
            run.bookings.release_all()
        self._radio.runs, self.state = [], TrainStatus.IDLE
        self._cab.off_line()

    def _enter(self, run: Run, vehicle: msg.VehicleState, now_s: float) -> None:
        if run.bookings.placed and vehicle.on_line and vehicle.duty == run.duty.serial:
            self.state = TrainStatus.RUNNING
        elif run.may_be_placed(now_s):
            self.state, run.bookings.placed = TrainStatus.ENTERING, True
        else:
            self.state = TrainStatus.WAITING

    def _begin(self, duty: msg.Duty) -> None:
        self.duty, self._next_duty, self.refusal = duty, None, ""
        try:
            check_duty(self._site, duty)
        except UnworkableDutyError as error:
            self._refuse(duty, error)
            return
        self.later_calls, self.reversals, self.state = list(duty.stops), 0, TrainStatus.WAITING
        self._cab.off_line()  # Or fusion would search the whole line for a train not yet on it.
        front_m = self._parameters.entry_gap_m + duty.length_m
        self._start_run(duty, front_m, self._parameters.entry_bound_m, [])

    def _refuse(self, duty: msg.Duty, error: UnworkableDutyError) -> None:
        self.refusal = f"the duty cannot be worked: {error}"
        self._port.report("duty_refused", duty.number, str(error))

    def _start_run(self, duty: msg.Duty, front_m: float, bound_m: float, avoid: list[str]) -> None:
        way, calls = plan_run(self._site, duty, self.reversals, self.later_calls, avoid)
        del self.later_calls[: len(calls)]
        where = Whereabouts(next(self._radio.serials), front_m, bound_m, duty.length_m)
        run = self.add_run(duty, way, calls, where, reverses=self.reversals + 2 < len(duty.ends))
        run.bookings.placed = self.on_line

    def _run_and_call(self, run: Run, now_s: float) -> None:
        if not run.covered():
            return
        if len(self._radio.runs) > 1:
            self._radio.runs.pop(0).bookings.release_all()
        halt, number = run.halt, run.duty.number
        if run.departure_s is None:
            if run.at_halt(now_s):
                run.departure_s = now_s
                if call := halt.call:
                    times_s = (now_s + call.dwell_s, call.departure_s, now_s)
                    run.departure_s = max(time_s for time_s in times_s if math.isfinite(time_s))
                    self.state = TrainStatus.DOCKED
                    self._port.report("train_docked", number, call.station)
        elif now_s >= run.departure_s and run.where.integrity != msg.TrainIntegrity.LOST:
            if halt.last:
                self.state = TrainStatus.REVERSING if run.reverses else TrainStatus.ARRIVED
            elif halt.call and not run.is_held():
                run.depart()
                self.state = TrainStatus.RUNNING
                self._port.report("train_departed", number, halt.call.station)

    def _reverse(self, run: Run) -> None:
        where, bookings = run.where, run.bookings
        rear_m = where.front_m - where.length_m
        front_m = bookings.end_m - rear_m
        inward = list(spans_of(bookings.committed))
        outward = [Span(span.track, span.to_m, span.from_m) for span in reversed(inward)]
        origin = parse_end(run.duty.ends[self.reversals + 1])
        bound_m = where.bound_m + where.stretch_m
        avoid = routes_off(self._site.layout, origin, outward, front_m + bound_m)
        self.reversals += 1
        try:
            self._start_run(run.duty, front_m, bound_m, avoid)
        except UnworkableDutyError as error:
            self._refuse(run.duty, error)
            return
        self.state = TrainStatus.RUNNING


def _train_data(duty: msg.Duty) -> object:
    return duty.serial, duty.number, duty.length_m, duty.ends
