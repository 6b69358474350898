"""The protection node: the only way from a driver's lever to the traction and the brakes."""

from math import inf, nan

from pydantic import Field

from idisra.msg import (
    Duty,
    MovementAuthority,
    ProtectionStatus,
    TrackPosition,
    TractionCommand,
    VehicleState,
)
from idisra_core import channels
from idisra_core.agent import Agent, Health, Level, Parameters, Port
from idisra_core.site import Site
from idisra_core.stamps import from_stamp, to_stamp
from idisra_nodes.protection.controls import Desk
from idisra_nodes.protection.curves import POSITION_TIMEOUT_S, WATCHDOG_S, TrainData
from idisra_nodes.protection.docking import is_at_platform, is_docked
from idisra_nodes.protection.interventions import Interventions, RollAway
from idisra_nodes.protection.situation import Authority, Fix, Surge, read_fix, read_train_data
from idisra_nodes.protection.supervision import (
    EMERGENCY_BRAKE,
    INDICATION,
    NORMAL,
    SERVICE_BRAKE,
    STANDBY,
    TRIPPED,
    WARNING,
    Display,
    display,
    service_brake_is_enough,
    supervise,
)

_REPEAT_S = 0.9
"""Outputs are repeated on the first cycle after this long, which makes it once a second."""
_ISOLATED = "isolated"
_EVENTS = {SERVICE_BRAKE: "service_brake", EMERGENCY_BRAKE: "emergency_brake", TRIPPED: "tripped"}


class ProtectionParameters(Parameters):
    acknowledge_s: float = Field(
        2.5, gt=0, le=10, description="Time to acknowledge a warning before the brake applies"
    )
    driver_timeout_s: float = Field(
        3.0, ge=1.5, le=10, description="Age at which a driver's command no longer counts"
    )
    vehicle_timeout_s: float = Field(
        3.5, ge=1.5, le=10, description="Age at which the vehicle's state no longer counts"
    )
    roll_away_m: float = Field(
        2.0, gt=0, le=20, description="Unasked movement that trips the train"
    )
    docking_tolerance_m: float = Field(
        2.0, ge=1, le=50, description="How far short of its stop a train counts as docked"
    )
    door_overhang_m: float = Field(
        10.0,
        ge=0,
        le=100,
        description="How far the safe front or rear may overhang a platform for the doors",
    )


class ProtectionAgent(Agent):
    parameter_type = ProtectionParameters

    def __init__(self, port: Port, site: Site, parameters: ProtectionParameters) -> None:
        super().__init__(port, site, parameters)
        self._parameters = parameters
        self._manual = Desk(parameters.driver_timeout_s)
        self._automatic = Desk(parameters.driver_timeout_s)
        self._interventions = Interventions(parameters.acknowledge_s)
        self._roll_away = RollAway(parameters.roll_away_m)
        self._surge = Surge()

        self._serial = -1
        self._train: TrainData | None = None
        self._vehicle = VehicleState()
        self._vehicle_until_s = -inf
        self._message = MovementAuthority()
        self._newest_s = -inf
        self._authority: Authority | None = None
        self._authority_doubt = ""
        self._fix: Fix | None = None
        self._fix_doubted = False
        self._gain_mps = 0.0
        self._blind_from_s = inf

        self._state, self._reason = STANDBY, ""
        self._docked_at: tuple[int, float] | None = None
        self._cycled_s = self._shown_s = -inf

        unit = port.address
        self._command = port.publisher(channels.TRACTION_COMMAND, unit)
        self._show = port.publisher(channels.PROTECTION_STATUS, unit)
        port.subscribe(channels.DUTY, unit, self._on_duty)
        port.subscribe(channels.VEHICLE_STATE, unit, self._on_vehicle)
        port.subscribe(channels.MOVEMENT_AUTHORITY, unit, self._on_authority)
        port.subscribe(channels.TRACK_POSITION, unit, self._on_position)
        port.subscribe(
            channels.MANUAL_DRIVING, unit, lambda command: self._manual.update(command, port.now())
        )
        port.subscribe(
            channels.AUTOMATIC_DRIVING,
            unit,
            lambda command: self._automatic.update(command, port.now()),
        )
        port.every(WATCHDOG_S, self._watchdog)

    def health(self) -> Health:
        if self._vehicle.protection_isolated:
            return Health(Level.ERROR, _ISOLATED)
        if self._state >= SERVICE_BRAKE:
            return Health(Level.WARN, f"braking: {self._reason}")
        return Health()

    def _on_duty(self, duty: Duty) -> None:
        self._serial, self._train = duty.serial, read_train_data(duty)
        self._on_authority(self._message)

    def _on_vehicle(self, vehicle: VehicleState) -> None:
        now_s, timeout_s = self.port.now(), self._parameters.vehicle_timeout_s
        stamp_s = from_stamp(vehicle.stamp)
        self._vehicle = vehicle
        self._vehicle_until_s = stamp_s + timeout_s if stamp_s < now_s + timeout_s else -inf

    def _on_authority(self, message: MovementAuthority) -> None:
        old, now_s, stamp_s = self._authority, self.port.now(), from_stamp(message.stamp)
        overtaken = stamp_s < self._newest_s <= now_s
        if not overtaken:
            self._newest_s = min(stamp_s, now_s)
        self._message = message
        self._authority_doubt = ""
        if overtaken:
            self._authority_doubt = "authority out of order"
        elif not message.run:
            self._authority_doubt = "no authority"
        elif self._train:
            try:
                self._authority = Authority(message, self._train, old)
            except ValueError as error:
                self._authority_doubt = f"authority refused: {error}"
        new = self._authority
        if (
            message.emergency_stop
            or self._authority_doubt
            or not (old and new)
            or new.end_m < old.end_m
            or new.expires_s < old.expires_s
            or new.run != old.run
            or new.speeds is not old.speeds
            or new.curves is not old.curves
            or (self._docked_at and self._docked_at != (new.run, new.stop_m))
        ):
            self._cycle(now_s)

    def _on_position(self, position: TrackPosition) -> None:
        now_s = self.port.now()
        fix = read_fix(position, now_s)
        if fix and self._fix and fix.time_s < self._fix.time_s <= now_s:
            return
        self._fix_doubted = not (fix and fix.run)
        if not self._fix_doubted:
            self._fix = fix
        self._cycle(now_s)

    def _watchdog(self) -> None:
        now_s = self.port.now()
        overdue = self._fix and not 0 <= now_s - self._fix.time_s <= POSITION_TIMEOUT_S
        just_lost = overdue and self._blind_from_s == inf
        if just_lost or not 0 <= now_s - self._cycled_s < _REPEAT_S:
            self._cycle(now_s)

    def _cycle(self, now_s: float) -> None:
        self._cycled_s = now_s
        fix, authority = self._fix, self._authority
        if not (fix and authority and fix.run == authority.run):
            authority = None
        located = bool(fix and not self._fix_doubted and now_s - fix.time_s <= POSITION_TIMEOUT_S)
        self._blind_from_s = inf if located else min(self._blind_from_s, now_s)
        standing = bool(located and fix and fix.standing)

        desk = self._manual if now_s <= self._manual.fresh_until_s else self._automatic
        lever = desk.lever if now_s <= desk.fresh_until_s else -1.0
        docked_at = self._docking(fix, authority) if standing else None
        doors = bool(
            docked_at
            and fix
            and authority
            and desk.open_doors
            and now_s <= desk.fresh_until_s
            and is_at_platform(fix, authority, self._parameters.door_overhang_m)
        )
        if doors:
            lever = -1.0

        state, reason = self._decide(now_s, desk, lever, authority, located, standing)
        if state >= SERVICE_BRAKE or (state == STANDBY and reason != _ISOLATED):
            lever = -1.0
        elif state == WARNING:
            lever = min(lever, 0.0)
        self._surge.record(now_s, lever)

        stamp = to_stamp(now_s)
        self._command(
            TractionCommand(
                stamp=stamp,
                traction=lever if lever > 0 else 0.0,
                service_brake=-lever if lever < 0 else 0.0,
                emergency_brake=state >= EMERGENCY_BRAKE,
                doors_released=doors,
            )
        )
        changed = (state, reason, docked_at) != (self._state, self._reason, self._docked_at)
        if state > self._state and state in _EVENTS and not (fix is None or fix.standing):
            self.port.report(_EVENTS[state], self.port.address, reason)
        self._state, self._reason, self._docked_at = state, reason, docked_at
        if changed or not 0 <= now_s - self._shown_s < _REPEAT_S:
            self._shown_s = now_s
            shown = display(fix, authority) if fix and authority else Display(0.0, nan, nan)
            self._show(
                ProtectionStatus(
                    stamp=stamp,
                    run=authority.run if authority else 0,
                    state=state,
                    reason=reason,
                    permitted_mps=shown.permitted_mps if located else 0.0,
                    target_m=shown.target_m,
                    target_mps=shown.target_mps,
                    reach_m=self._reach_m(now_s, fix, authority) if fix and authority else inf,
                    docked=docked_at is not None,
                )
            )

    def _decide(
        self,
        now_s: float,
        desk: Desk,
        lever: float,
        authority: Authority | None,
        located: bool,
        standing: bool,
    ) -> tuple[int, str]:
        fix, vehicle = self._fix, self._vehicle
        acknowledged = desk.take_acknowledgement()
        demand = (NORMAL, "")
        if fix and authority:
            demand = self._demand(now_s, lever, fix, authority, located)
        if now_s <= self._vehicle_until_s and (vehicle.protection_isolated or not vehicle.on_line):
            self._interventions = Interventions(self._parameters.acknowledge_s)
            return STANDBY, _ISOLATED if vehicle.on_line else "off the line"

        if located and fix and self._roll_away.update(fix, lever):
            demand = (TRIPPED, "rolling away")
        if self._message.emergency_stop and demand[0] < EMERGENCY_BRAKE:
            demand = (EMERGENCY_BRAKE, "emergency stop")
        if desk is self._automatic:
            # As in ETCS, warnings are for people: automatic driving answers to the brakes alone.
            self._interventions.forget_warning()
            if INDICATION < demand[0] <= WARNING:
                demand = (INDICATION, demand[1])
        state, reason = self._interventions.update(now_s, demand, standing, acknowledged)
        if state > SERVICE_BRAKE or not (doubt := self._doubt(now_s, desk, authority, located)):
            return state, reason
        if fix and not authority and located and not standing:
            # With nothing to say that the service brake is enough, it is not.
            return self._interventions.update(now_s, (EMERGENCY_BRAKE, doubt), False, False)
        return SERVICE_BRAKE, doubt

    def _demand(
        self, now_s: float, lever: float, fix: Fix, authority: Authority, located: bool
    ) -> tuple[int, str]:
        if not located:
            delay_s = max(self._blind_from_s - fix.time_s + authority.train.service_build_up_s, 0.0)
            at_rest = fix.standing and not self._gain_mps
            if at_rest or service_brake_is_enough(fix, delay_s, self._gain_mps, authority):
                return NORMAL, ""
            return EMERGENCY_BRAKE, "position lost"
        gains_mps = self._surge.gains_mps(now_s, lever, fix, authority)
        self._gain_mps = gains_mps[0] + gains_mps[1]
        state, reason = supervise(fix, max(now_s - fix.time_s, 0.0), gains_mps, authority)
        if fix.standing and state > INDICATION:
            # A standing train has passed nothing, whatever its bound does. It is only held.
            if state <= WARNING or lever == -1:
                return INDICATION, reason if state < TRIPPED else "end of authority"
            self._gain_mps = 0.0
            return SERVICE_BRAKE, "held at the end of authority"
        return state, reason

    def _doubt(self, now_s: float, desk: Desk, authority: Authority | None, located: bool) -> str:
        if now_s > self._vehicle_until_s:
            return "no vehicle state"
        if not self._train or self._vehicle.duty != self._serial:
            return "no train data"
        if not located:
            return "position lost"
        if self._authority_doubt:
            return self._authority_doubt
        if not authority:
            return "the authority is for another run"
        if now_s > authority.expires_s:
            return "authority ran out"
        return "no driver" if now_s > desk.fresh_until_s else ""

    def _docking(self, fix: Fix | None, authority: Authority | None) -> tuple[int, float] | None:
        if not (fix and authority):
            return None
        stop = (authority.run, authority.stop_m)
        # Once docked, the train stays so while it stands, though its estimate may wander.
        tolerance_m = self._parameters.docking_tolerance_m
        return stop if stop == self._docked_at or is_docked(fix, authority, tolerance_m) else None

    def _reach_m(self, now_s: float, fix: Fix, authority: Authority) -> float:
        peak_mps = abs(fix.speed_mps) + fix.speed_bound_mps + self._gain_mps
        age_s = max(min(now_s, self._blind_from_s) - fix.time_s, 0.0)
        return authority.curves.reach_m(fix.front_m + fix.bound_m + peak_mps * age_s, peak_mps)
