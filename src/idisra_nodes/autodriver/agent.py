"""The automatic driver's node. It works the same controls as a person, under protection."""

from contextlib import suppress
from math import inf, isnan

from pydantic import Field

from idisra.msg import DriverCommand, Duty, MovementAuthority, ProtectionStatus, TrackPosition
from idisra_core import channels
from idisra_core.agent import Agent, Parameters, Port
from idisra_core.site import Site
from idisra_core.stamps import to_stamp
from idisra_nodes.autodriver.controller import Controller
from idisra_nodes.autodriver.timetable import cruising_speed_mps
from idisra_nodes.protection.curves import TrainData
from idisra_nodes.protection.situation import Authority, Fix, read_fix, read_train_data

_REPEAT_S = 0.9
_REPLAN_S = 10.0
_LEVER_STEP = 0.005
"""A smaller change waits for the next repeat."""


class AutodriverParameters(Parameters):
    follow_timetable: bool = Field(
        True, description="Run no faster than the timetable needs; otherwise run flat out"
    )
    acknowledge_trips: bool = Field(
        True, description="Go on after a trip once the train stands; otherwise wait for a person"
    )


class AutodriverAgent(Agent):
    parameter_type = AutodriverParameters

    def __init__(self, port: Port, site: Site, parameters: AutodriverParameters) -> None:
        super().__init__(port, site, parameters)
        self._parameters = parameters
        self._train: TrainData | None = None
        self._controller: Controller | None = None
        self._message = MovementAuthority()
        self._authority: Authority | None = None
        self._status = ProtectionStatus()
        self._cruise_mps = inf
        self._planned_s = self._sent_s = -inf
        self._sent = DriverCommand()

        unit = port.address
        self._send = port.publisher(channels.AUTOMATIC_DRIVING, unit)
        port.subscribe(channels.DUTY, unit, self._on_duty)
        port.subscribe(channels.MOVEMENT_AUTHORITY, unit, self._on_authority)
        port.subscribe(channels.PROTECTION_STATUS, unit, self._on_status)
        port.subscribe(channels.TRACK_POSITION, unit, self._on_position)

    def _on_duty(self, duty: Duty) -> None:
        self._train = read_train_data(duty)
        self._controller = Controller(self._train) if self._train else None
        self._on_authority(self._message)

    def _on_authority(self, message: MovementAuthority) -> None:
        old, self._authority, self._message = self._authority, None, message
        if self._train and self._controller and message.run:
            with suppress(ValueError):
                self._authority = Authority(message, self._train, old)
                self._controller.end.record(self.port.now(), message.end_m)
        if not old or (old.stop_m != message.stop_m and not isnan(old.arrival_s)):
            self._planned_s = -inf

    def _on_status(self, status: ProtectionStatus) -> None:
        self._status = status

    def _on_position(self, position: TrackPosition) -> None:
        now_s, authority, status = self.port.now(), self._authority, self._status
        controller = self._controller
        if controller and controller.is_at_ease and 0 <= now_s - self._sent_s < _REPEAT_S:
            return
        fix = read_fix(position, now_s)
        lever, doors, acknowledge = -1.0, False, False
        if fix and authority and controller and fix.run == authority.run:
            hold = status.docked or now_s > authority.expires_s
            hold |= status.state >= ProtectionStatus.SERVICE_BRAKE
            cruise_mps = self._cruising_speed_mps(now_s, fix, authority)
            lever = controller.lever(fix, authority, cruise_mps, hold)
            doors = status.docked and fix.standing and not isnan(authority.platform_from_m)
        if fix and status.state == ProtectionStatus.TRIPPED and self._parameters.acknowledge_trips:
            acknowledge = fix.standing and not self._sent.acknowledge

        sent = self._sent
        if (
            abs(lever - sent.lever) > _LEVER_STEP
            or (acknowledge, doors) != (sent.acknowledge, sent.open_doors)
            or not 0 <= now_s - self._sent_s < _REPEAT_S
        ):
            self._sent_s = now_s
            self._sent = DriverCommand(
                stamp=to_stamp(now_s), lever=lever, acknowledge=acknowledge, open_doors=doors
            )
            self._send(self._sent)

    def _cruising_speed_mps(self, now_s: float, fix: Fix, authority: Authority) -> float:
        if self._parameters.follow_timetable and not 0 <= now_s - self._planned_s < _REPLAN_S:
            self._planned_s = now_s
            self._cruise_mps = cruising_speed_mps(fix, authority, now_s)
        return self._cruise_mps
