"""A unit's crew: they enter its duty, bring it onto the line, change cabs and take it off."""

from collections.abc import Callable

from idisra.msg import Duty, Stop, TrackPosition, TrainStatus
from idisra_core.agent import Port
from idisra_core.channels import DUTY, TRACK_POSITION, TRAIN_STATUS, TRAINS
from idisra_core.line.model import Span
from idisra_core.scenario.model import TrainPlan
from idisra_core.stamps import to_stamp
from idisra_sim.body import Body
from idisra_sim.referee.belief import Belief
from idisra_sim.referee.referee import Referee
from idisra_sim.vehicle import Vehicle
from idisra_sim.world import World

CAB_CHANGE_S = 20.0


class Crew:
    """They act only while the train is whole and stands still."""

    def __init__(
        self,
        port: Port,
        world: World,
        vehicle: Vehicle,
        referee: Referee,
        on_belief: Callable[[float, Body, TrackPosition], None] | None,
    ) -> None:
        self._port = port
        self._world = world
        self._referee = referee
        self._on_belief = on_belief
        self._belief = Belief(referee.findings)
        self._serial = 0
        self.status: TrainStatus | None = None
        self._has_entered = False
        self._cab_changed_by_s: float | None = None
        self._has_changed_cab = False
        self.vehicle = vehicle
        self.plan: TrainPlan | None = None
        """Their duty, until the unit is idle again."""
        self.started = self.arrived = 0
        self._publish_duty = port.publisher(DUTY, vehicle.unit)
        port.subscribe(TRAIN_STATUS, TRAINS, self._on_status, vehicle.unit)
        port.subscribe(TRACK_POSITION, vehicle.unit, self._on_position)

    @property
    def is_waiting(self) -> bool:
        return self.plan is not None and not self._has_entered

    def take(self, plan: TrainPlan) -> None:
        self._serial += 1
        self.plan, self.status, self._has_entered = plan, None, False
        self._publish_duty(_duty(plan, self._serial, self._world.time_s))

    def act(self) -> None:
        if not (self.plan and self.status):
            return
        state, train = self.status.state, self.vehicle.body
        if not train:
            if state == TrainStatus.ENTERING and not self._has_entered:
                self._enter(self.plan, self.status)
            elif state == TrainStatus.IDLE and self._has_entered:
                self.plan = None
        elif train.motion.speed_mps or self.vehicle.wagons:
            self._cab_changed_by_s = None
        elif state == TrainStatus.REVERSING and not self._has_changed_cab:
            self._change_cab(train)
        elif state == TrainStatus.ARRIVED:
            self._referee.progress.check_arrival(train)
            self.vehicle.leave()
            self.arrived += 1
            self._port.report("train_left", train.name, f"at {train.plan.ends[-1]}")

    def _enter(self, plan: TrainPlan, status: TrainStatus) -> None:
        berth = [Span(span.track, span.from_m, span.to_m) for span in status.berth]
        try:
            self.vehicle.enter(self._serial, plan, berth)
        except ValueError as error:
            self._referee.findings.violation("entry", plan.number, "", f"cannot enter: {error}")
            return
        self._belief.end_run()
        self._has_entered = True
        self.started += 1
        self._port.report("train_entered", plan.number, f"at {plan.ends[0]} as {self.vehicle.unit}")

    def _change_cab(self, train: Body) -> None:
        if self._cab_changed_by_s is None:
            self._cab_changed_by_s = self._world.time_s + CAB_CHANGE_S
        elif self._world.time_s >= self._cab_changed_by_s:
            self._cab_changed_by_s, self._has_changed_cab = None, True
            self._belief.end_run()
            self.vehicle.change_cab()
            self._port.report("cab_changed", train.name)

    def _on_status(self, status: TrainStatus) -> None:
        if status.duty == self._serial or status.state == TrainStatus.IDLE:
            self.status = status
            if status.state != TrainStatus.REVERSING:
                self._has_changed_cab = False

    def _on_position(self, position: TrackPosition) -> None:
        if train := self.vehicle.body:
            time_s = self._belief.judge(train, position)
            if time_s is not None and self._on_belief:
                self._on_belief(time_s, train, position)


def _duty(plan: TrainPlan, serial: int, now_s: float) -> Duty:
    train = plan.type
    return Duty(
        stamp=to_stamp(now_s),
        serial=serial,
        number=plan.number,
        train_class=int(train.train_class),
        length_m=train.length_m,
        top_speed_mps=train.top_speed_mps,
        acceleration_mps2=train.acceleration_mps2,
        braking_mps2=train.braking_mps2,
        emergency_braking_mps2=train.emergency_braking_mps2,
        brake_build_up_s=train.brake_build_up_s,
        ends=[str(end) for end in plan.ends],
        stops=[
            Stop(
                station=call.station,
                arrival_s=call.arrival_s,
                departure_s=call.departure_s,
                dwell_s=call.dwell_s,
            )
            for call in plan.calls
        ],
        start_s=plan.start_s,
    )
