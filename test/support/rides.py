"""Simulated rides for positioning: the truth, and what a receiver and a wheel make of it."""

import math
from random import Random
from typing import NamedTuple

from gnss_fusion.fusion.measurement import Measurement
from gnss_fusion.fusion.odometer import Odometer
from gnss_fusion.fusion.parameters import FusionParameters
from gnss_fusion.fusion.recording import Epoch, Recording
from gnss_fusion.fusion.run import RunTracker
from gnss_fusion.track.path import Path
from idisra.msg import GnssFix, WheelSpeed
from idisra_core.line.frame import displaced, east_north_m
from idisra_core.line.model import DOWN, UP, End, Line, Span, SpeedLimit, Track
from idisra_core.output import iso_time
from idisra_core.stamps import to_stamp
from idisra_sim.gnss_errors import LONGEST_FAULT_S, Grade, ReceiverErrors, Sky, WheelErrors

STEP_S = 0.5


def winding_line(length_m=60_000.0, origin=(50.0, 10.0), step_m=25.0):
    """One track, `main`, that swings through curves down to a radius of 500 m."""
    points, offsets_m = [origin], [0.0]
    while offsets_m[-1] < length_m:
        heading = 0.8 * math.sin(offsets_m[-1] / 400.0) * math.sin(offsets_m[-1] / 3000.0)
        points.append(displaced(points[-1], step_m * math.cos(heading), step_m * math.sin(heading)))
        offsets_m.append(offsets_m[-1] + step_m)
    track = Track("main", tuple(points), tuple(offsets_m), (SpeedLimit(0, offsets_m[-1], 45.0),))
    return Line("winding", "winding", {"main": track})


def whole(line, track="main"):
    return Path(line, [Span(track, 0.0, line.tracks[track].length_m)])


def miss_m(estimate, truth):
    return math.hypot(*east_north_m((truth.lat, truth.lon), (estimate.lat, estimate.lon)))


class Instant(NamedTuple):
    time_s: float
    along_m: float
    speed_mps: float
    lat: float
    lon: float
    wheel_mps: float
    wheel_m: float
    fix: Measurement | None


class Ride:
    """A train on a path, with a wheel sample each half second and a fix each second."""

    def __init__(self, path, seed=0, grade=Grade.PLAIN, *, along_m=500.0, time_s=0.0, lever_m=0.0):
        self.path, self.along_m, self.time_s, self.lever_m = path, along_m, time_s, lever_m
        self.speed_mps = 0.0
        self.random = Random(seed)
        self.receiver = ReceiverErrors(Sky(self.random, grade))
        self.wheel = WheelErrors(self.random)
        self.has_doppler = True
        self._steps = 0

    def step(self, target_mps, rate_mps2=0.7):
        change_mps = min(max(target_mps - self.speed_mps, -rate_mps2 * STEP_S), rate_mps2 * STEP_S)
        step_m = (self.speed_mps + change_mps / 2) * STEP_S
        self.speed_mps += change_mps
        self.along_m += step_m
        self.time_s += STEP_S
        self._steps += 1
        _, lat, lon = self.path.piece(self.along_m).place(self.along_m)
        wheel = self.wheel.measure(STEP_S, self.speed_mps, step_m)
        fix = self._fix() if self._steps % 2 == 0 else None
        return Instant(self.time_s, self.along_m, self.speed_mps, lat, lon, *wheel, fix)

    def drive(self, duration_s, target_mps, rate_mps2=0.7):
        for _ in range(round(duration_s / STEP_S)):
            yield self.step(target_mps, rate_mps2)

    def wander(self, duration_s, top_mps=40.0):
        """Run, brake and call at random."""
        end_s, random = self.time_s + duration_s, self.random
        while self.time_s < end_s:
            target_mps = random.uniform(0.2, 1.0) * top_mps if random.random() < 0.75 else 0.0
            lasts_s = min(random.uniform(40.0, 200.0), end_s - self.time_s)
            yield from self.drive(max(lasts_s, STEP_S), target_mps, random.uniform(0.2, 1.2))

    def troubled(self, duration_s):
        """`wander`, with one fault after another and between 20 and 200 s of peace."""
        due_s = self.time_s + self.random.uniform(0.0, 200.0)
        for instant in self.wander(duration_s):
            if instant.time_s > due_s:
                due_s = self.inject_fault() + self.random.uniform(20.0, 200.0)
            yield instant

    def along_track(self, size):
        piece = self.path.piece(self.along_m)
        return size * piece.east, size * piece.north

    def inject_fault(self):
        """A tunnel, a jump, a ramp, or a tunnel that hides the start of either.

        Jumps and ramps lie along the track, where they are hardest to see. Returns when it ends.
        """
        random, receiver, now_s = self.random, self.receiver, self.time_s
        kind = random.choice(("tunnel", "jump", "ramp", "tunnel jump", "tunnel ramp"))
        dark_s = random.uniform(5.0, 150.0) if "tunnel" in kind else 0.0
        receiver.outage(now_s, dark_s)
        from_s = now_s + max(dark_s - 3.0, 0.0)
        lasts_s = LONGEST_FAULT_S * random.choice((1.0, random.random()))
        size = random.choice((-1, 1)) * 100.0 ** random.random()
        if "jump" in kind:
            receiver.jump(from_s, lasts_s, *self.along_track(2.0 * size))
        elif "ramp" in kind:
            receiver.ramp(from_s, lasts_s, *self.along_track(0.02 * size))
        return max(from_s + lasts_s, now_s + dark_s)

    def _fix(self):
        error = self.receiver.sample(self.time_s)
        if error is None:
            return None
        antenna_m = self.along_m - self.lever_m
        piece = self.path.piece(antenna_m)
        lat, lon = displaced(piece.place(antenna_m)[1:], error.east_m, error.north_m)
        if not self.has_doppler:
            return Measurement(self.time_s, lat, lon, self.receiver.sigma_m)
        east_mps = self.speed_mps * piece.east + error.east_mps
        north_mps = self.speed_mps * piece.north + error.north_mps
        motion = math.hypot(east_mps, north_mps), math.degrees(math.atan2(east_mps, north_mps))
        return Measurement(self.time_s, lat, lon, self.receiver.sigma_m, *motion)


class OnRun:
    """A RunTracker on a ride, fed as the fusion node feeds it."""

    def __init__(self, ride, start_error_m=0.5, **parameters):
        self.odometer = Odometer()
        start = (ride.along_m + start_error_m, 2.0)
        wheel = self.odometer.add(ride.time_s, 0.0, 0.0)
        self.tracker = RunTracker(FusionParameters(**parameters), ride.path, wheel, start)

    def follow(self, instants):
        """Each instant with its estimate."""
        for instant in instants:
            wheel = self.odometer.add(instant.time_s, instant.wheel_mps, instant.wheel_m)
            if instant.fix:
                self.tracker.add_fix(instant.fix, wheel)
            yield instant, self.tracker.estimate(wheel, self.odometer)


def recorded(instants, *, has_wheel):
    """As one lap of a log, with an epoch at each fix."""
    recording = Recording()
    for instant in instants:
        if has_wheel:
            recording.add_wheel(instant.time_s, instant.wheel_mps, instant.wheel_m)
        if instant.fix:
            recording.add_epoch(Epoch(instant.time_s, instant.fix))
    return recording.laps[0]


def fix_message(fix):
    return GnssFix(
        stamp=to_stamp(fix.time_s),
        fix=GnssFix.SINGLE,
        latitude=fix.lat,
        longitude=fix.lon,
        sigma_east_m=fix.sigma_m,
        sigma_north_m=fix.sigma_m,
        speed_mps=fix.speed_mps,
        course_deg=fix.course_deg,
    )


def wheel_message(instant):
    stamp = to_stamp(instant.time_s)
    return WheelSpeed(stamp=stamp, speed_mps=instant.wheel_mps, distance_m=instant.wheel_m)


def is_navigable(line, tracks):
    """Whether a train can run over these tracks in order, with no reversal."""
    ends = {End(tracks[0], UP), End(tracks[0], DOWN)}
    for track in tracks[1:]:
        moves = [move for end in ends for move in line.moves(end) if move.track == track]
        ends = {End(move.track, move.direction) for move in moves}
    return bool(ends)


def write_log(path, instants):
    rows = (f"{iso_time(it.time_s)},{it.fix.lat},{it.fix.lon}\n" for it in instants if it.fix)
    path.write_text("time,lat,lon\n" + "".join(rows))
    return path
