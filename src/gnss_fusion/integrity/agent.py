"""The integrity node: two receivers and the end-of-train marker in, the train's wholeness out."""

from copy import copy
from functools import partial
from math import inf, isfinite

from gnss_fusion.fusion.measurement import Measurement
from gnss_fusion.fusion.messages import from_message, path_from_message
from gnss_fusion.integrity.judge import CONFIRMED, LOST, UNKNOWN, Judge, Verdict
from gnss_fusion.integrity.monitor import LONGEST_GAP_S, Finding, Monitor
from gnss_fusion.integrity.pairing import Pairing, from_satellites
from gnss_fusion.integrity.parameters import IntegrityParameters
from gnss_fusion.integrity.rulers import on_map
from gnss_fusion.track.path import Path
from idisra.msg import (
    Duty,
    GnssFix,
    IntegrityMemory,
    RunPath,
    TrackPosition,
    TrainIntegrity,
    VehicleState,
)
from idisra_core import channels
from idisra_core.agent import Agent, Channel, Delivery, Health, Level, Port
from idisra_core.site import Site
from idisra_core.stamps import from_stamp, to_stamp

MEMORY = Channel("memory/integrity", IntegrityMemory, Delivery.KEPT)


class IntegrityAgent(Agent):
    parameter_type = IntegrityParameters

    def __init__(self, port: Port, site: Site, parameters: IntegrityParameters) -> None:
        super().__init__(port, site, parameters)
        self._parameters = parameters
        self._judge = Judge(parameters)
        self._pairing = Pairing()
        self._serial = -1
        self._number = ""
        self._on_line = False
        self._run = 0
        self._monitor: Monitor | None = None
        self._paths: tuple[Path, Path] | None = None
        self._position = TrackPosition()
        self._separation_m = 0.0
        self._verdict = Verdict(UNKNOWN, "", -inf)
        self._has_spoken = False
        self._kept = self._judge.parting

        unit = port.address
        self._publish = port.publisher(channels.TRAIN_INTEGRITY, unit)
        self._store = port.publisher(MEMORY, unit)
        port.subscribe(MEMORY, unit, self._recall)
        port.subscribe(channels.DUTY, unit, self._on_duty)
        port.subscribe(channels.RUN_PATH, unit, self._on_path)
        port.subscribe(channels.VEHICLE_STATE, unit, self._on_vehicle)
        port.subscribe(channels.TRACK_POSITION, unit, self._on_position)
        port.subscribe(channels.GNSS_FIX, unit, partial(self._on_fix, True))
        port.subscribe(channels.GNSS_FIX, f"{unit}/rear", partial(self._on_fix, False))
        port.every(1.0, self._watchdog)

    def health(self) -> Health:
        state, reason, _ = self._verdict
        if state == CONFIRMED or not self._on_line:
            return Health(message=reason)
        return Health(Level.ERROR if state == LOST else Level.WARN, reason)

    def _recall(self, memory: IntegrityMemory) -> None:
        self._serial, self._kept = memory.duty, (memory.lost, memory.marker_opened)
        self._judge = Judge(self._parameters, *self._kept)

    def _on_duty(self, duty: Duty) -> None:
        self._number = duty.number
        if duty.serial != self._serial:
            self._serial, self._judge, self._on_line = duty.serial, Judge(self._parameters), False

    def _on_path(self, path: RunPath) -> None:
        length_m = path.train_length_m
        if path.run != self._run:
            # The antennas may have changed ends.
            self._run, self._pairing, self._separation_m = path.run, Pairing(), length_m
            self._monitor = Monitor(self._parameters, length_m) if 0 < length_m < inf else None
        try:
            ahead = path_from_message(self.site.line, path)
            self._paths = ahead, copy(ahead)
        except ValueError:
            self._paths = None

    def _on_position(self, position: TrackPosition) -> None:
        self._position = position

    def _on_vehicle(self, vehicle: VehicleState) -> None:
        self._on_line = vehicle.on_line and vehicle.duty == self._serial
        if self._on_line:
            self._judge.hear_marker(from_stamp(vehicle.stamp), vehicle.marker_connected)
        self._tell(even_unchanged=True)

    def _on_fix(self, is_front: bool, message: GnssFix) -> None:
        fix = from_satellites(from_message(message))
        if fix and abs(self.port.now() - fix.time_s) <= LONGEST_GAP_S:
            for front, rear in self._pairing.add(fix, is_front=is_front):
                self._measure(front, rear)

    def _measure(self, front: Measurement, rear: Measurement) -> None:
        front_m = self._position.run_m
        is_placed = self._position.run == self._run and isfinite(front_m)
        if not (self._on_line and self._monitor and self._paths and is_placed):
            return
        if seen := on_map(self._paths, (front_m, front_m - self._separation_m), front, rear):
            self._separation_m = seen.distance_m
            finding = self._monitor.update(seen)
            self._judge.hear_receivers(finding, seen)
            if finding is not Finding.WHOLE or self._verdict.state != CONFIRMED:
                self._tell(even_unchanged=False)

    def _watchdog(self) -> None:
        if not self._has_spoken:
            self._tell(even_unchanged=True)
        self._has_spoken = False

    def _tell(self, even_unchanged: bool) -> None:
        now_s, before = self.port.now(), self._verdict.state
        state, reason, time_s = verdict = self._judge.verdict(now_s)
        if not self._on_line and state != LOST:
            state, reason, time_s = verdict = Verdict(UNKNOWN, "off the line", now_s)
        self._verdict = verdict
        if (parting := self._judge.parting) != self._kept:
            lost, marker_opened = self._kept = parting
            self._store(IntegrityMemory(duty=self._serial, lost=lost, marker_opened=marker_opened))
        if state != before and LOST in (state, before):
            event = "train_parted" if state == LOST else "integrity_regained"
            if state != UNKNOWN:
                self.port.report(event, self._number, reason)
        if even_unchanged or state != before:
            self._has_spoken = True
            self._publish(TrainIntegrity(stamp=to_stamp(time_s), state=state, reason=reason))
