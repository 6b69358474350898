"""Faults of a train that is on the line."""

from collections.abc import Collection
from math import cos, inf, sin, tau
from typing import Literal

from pydantic import Field

from idisra_core.site import Site
from idisra_core.yaml_file import suggestion
from idisra_sim.drivers import Failing
from idisra_sim.faults.base import Fault, Mend, Stage, TargetError
from idisra_sim.gnss_errors import LONGEST_FAULT_S
from idisra_sim.vehicle import Vehicle


class _TrainFault(Fault):
    strikes = "a train's number"

    @classmethod
    def check_target(cls, site: Site, target: str, trains: Collection[str] | None = None) -> None:
        if trains is not None and target not in trains:
            raise TargetError(f"{target!r} is not {cls.strikes}{suggestion(target, trains)}")

    @classmethod
    def choose_target(cls, stage: Stage) -> str:
        if not (numbers := [each.body.name for each in stage.vehicles if each.body]):
            raise TargetError("no train is on the line")
        return stage.random.choice(numbers)

    def strike(self, stage: Stage, target: str) -> Mend:
        for vehicle in stage.vehicles:
            if vehicle.body and vehicle.body.name == target:
                return self._strike(stage, vehicle)
        raise TargetError(f"train {target} is not on the line")

    def _strike(self, stage: Stage, vehicle: Vehicle) -> Mend:
        raise NotImplementedError


class Parting(_TrainFault):
    """A coupling breaks. The wagons are coupled on again when it is mended."""

    usual_s = (120.0, 300.0)
    wagons: Literal["brake", "coast", "roll_back"] | None = None
    """They brake at once, or only when they come to rest, or only after rolling back a while."""
    kept_share: float | None = Field(None, gt=0.0, lt=1.0)
    marker_opens: bool = True
    """False is a second fault: the end-of-train loop still reads as closed."""
    roll_back_m: float = Field(50.0, ge=0.0)

    def _strike(self, stage: Stage, vehicle: Vehicle) -> Mend:
        if vehicle.wagons:
            raise TargetError("the train has already parted")
        behaviour = self.wagons or stage.random.choice(["brake", "coast", "roll_back"])
        wagons = vehicle.part(stage.draw(self.kept_share, 0.1, 0.9), self.marker_opens)
        furthest_m = wagons.front_m

        def work_brakes() -> None:
            nonlocal furthest_m
            furthest_m = max(furthest_m, wagons.front_m)
            if (
                behaviour == "brake"
                or (behaviour == "coast" and wagons.motion.speed_mps <= 0.0)
                or furthest_m - wagons.front_m > self.roll_back_m
            ):
                wagons.motion.emergency_brake = True
            elif vehicle.wagons is wagons:
                stage.world.after(1.0, work_brakes)

        work_brakes()
        return vehicle.recouple


class GnssOutage(_TrainFault):
    """One receiver of a train has no fix, or both have none."""

    receivers: Literal["front", "rear", "both"] | None = None

    def _strike(self, stage: Stage, vehicle: Vehicle) -> Mend:
        which = self.receivers or stage.random.choice(["front", "rear", "both"])
        both = {"front": vehicle.front_receiver, "rear": vehicle.rear_receiver}
        blinded = [receiver for end, receiver in both.items() if which in (end, "both")]
        vehicle.blinded += blinded

        def mend() -> None:
            for receiver in blinded:
                vehicle.blinded.remove(receiver)

        return mend


class GnssJump(_TrainFault):
    """One receiver's fixes are displaced, and it goes on claiming its usual accuracy."""

    usual_s = (1.0, LONGEST_FAULT_S / 2.0)
    receiver: Literal["front", "rear"] = "front"
    size_m: float | None = Field(None, ge=0.0, le=1e5)

    def _strike(self, stage: Stage, vehicle: Vehicle) -> Mend:
        receiver = vehicle.front_receiver if self.receiver == "front" else vehicle.rear_receiver
        size_m = 10.0 ** stage.random.uniform(0.5, 2.5) if self.size_m is None else self.size_m
        angle_rad, world = stage.random.uniform(0.0, tau), stage.world
        receiver.jump(world.time_s, inf, size_m * sin(angle_rad), size_m * cos(angle_rad))
        return lambda: receiver.jump(world.time_s, 0.0, 0.0, 0.0)


class PoorDriver(_TrainFault):
    """A person takes the controls, who is late, inattentive, or has isolated the protection."""

    usual_s = (120.0, 600.0)
    failing: Failing | None = None

    def _strike(self, stage: Stage, vehicle: Vehicle) -> Mend:
        # Nothing keeps an unprotected train from harm, so that is never left to chance.
        vehicle.seat(self.failing or stage.random.choice([Failing.LATE, Failing.INATTENTIVE]))
        return lambda: vehicle.seat(None)
