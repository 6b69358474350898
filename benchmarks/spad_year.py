"""A year of incidents at a country's signals, and what a control system would be told of them.

Trains move by their brakes and drivers, equipment fails at given rates, and reports pass through a
chain with delays. Nothing here knows the detector. Every rate is an assumption of ours: the paper
gives only the two totals and the kinds of cause.
"""

from dataclasses import dataclass, field
from math import inf, log, sqrt
from random import Random

SIGNALS = 6000
START_S = 1_735_689_600.0  # 2025-01-01 00:00 UTC, which is also the line's zone.
HOUR_S, DAY_S = 3600.0, 86_400.0
TRAFFIC_BY_HOUR = (0.5, 0.15, 0.1, 0.1, 0.15, 0.5, *[1.0] * 18)
PLACES = {"converging": 0.45, "crossing": 0.05, "diverging": 0.25, "plain": 0.25}

# Each year.
AUTHORISED_PASSINGS = 4000
POSSESSION_PASSINGS = 8000
LASTING_FAILURES = 600
LONE_FLICKERS = 1800
BAD_SPELLS = 300
BOUNCES = 1500
POWER_CUTS, SIGNALS_IN_A_CUT = 100, 20

# The share of the time for which a train stands at a signal, and how long it does so on average.
WAITS = {"conflict": (0.01, 90.0), "following": (0.005, 60.0), "dwell": (0.04, 120.0)}
PARKED = (0.05, 5 * HOUR_S)
JUNCTION_BUSY = 0.25
"""The share of a busy hour for which other traffic has a junction locked."""

STALLED, STALL_S = 3e-4, 4.0
POSITION_MISSING, POSITION_POOR = 0.01, 0.1


class Motion:
    """The front of a train, in metres past the signal, under pieces of constant acceleration."""

    def __init__(self, front_m, speed_mps=0.0):
        self.pieces = []
        self.end = (0.0, front_m, speed_mps)

    def then(self, acceleration_mps2, duration_s=inf):
        time_s, front_m, speed_mps = self.end
        if acceleration_mps2 < 0:
            duration_s = min(duration_s, speed_mps / -acceleration_mps2)
        self.pieces.append((time_s, front_m, speed_mps, acceleration_mps2))
        final_mps = speed_mps + acceleration_mps2 * duration_s
        run_m = (speed_mps + final_mps) / 2 * duration_s
        self.end = (time_s + duration_s, front_m + run_m, final_mps)
        return self

    def at(self, time_s):
        """The front and the speed."""
        if time_s >= self.end[0] or not self.pieces:
            return self.end[1:]
        began = [piece for piece in self.pieces if piece[0] <= time_s]
        from_s, front_m, speed_mps, acceleration_mps2 = (began or self.pieces)[-1 if began else 0]
        age_s = time_s - from_s
        final_mps = speed_mps + (acceleration_mps2 * age_s if began else 0.0)
        return front_m + (speed_mps + final_mps) / 2 * age_s, final_mps

    def passing_s(self):
        from_s, front_m, speed_mps, acceleration_mps2 = [p for p in self.pieces if p[1] < 0][-1]
        final_mps = sqrt(speed_mps**2 - 2 * acceleration_mps2 * front_m)
        return from_s - 2 * front_m / (speed_mps + final_mps)


@dataclass
class Incident:
    cause: str
    signal: int
    time_s: float
    train: str = ""
    is_spad: bool = False
    risks_collision: bool = False
    reports: list = field(default_factory=list)
    """Each is (the time of arrival, its kind, its values)."""

    @property
    def span_s(self):
        times_s = [report[0] for report in self.reports]
        return min(times_s), max(times_s)


class Year:
    def __init__(self, seed):
        self.random = random = Random(seed)
        self.places = random.choices(list(PLACES), list(PLACES.values()), k=SIGNALS)

    def faults(self, scale=1.0):
        """Every false occupancy beyond a signal, whether or not a train is there."""
        random = self.random
        for _ in range(round(LASTING_FAILURES * scale)):
            lasts_s = self._spread(1800.0, 1.0)
            yield self._false_occupancy("lasting failure", *self._anywhere(), lasts_s)
        for _ in range(round(LONE_FLICKERS * scale)):
            yield self._false_occupancy("flicker", *self._anywhere(), self._spread(2.0, 0.9))
        for _ in range(round(BAD_SPELLS * scale)):
            signal, time_s = self._anywhere()
            end_s = time_s + random.expovariate(1 / (10 * DAY_S))
            apart_s = self._spread(DAY_S / 5, 1.0)
            while time_s < end_s:
                yield self._false_occupancy("flicker", signal, time_s, self._spread(2.0, 0.9))
                time_s += random.expovariate(1 / apart_s)
        yield from (self._bounce() for _ in range(round(BOUNCES * scale)))
        for _ in range(round(POWER_CUTS * scale)):
            first, time_s = self._anywhere()
            for signal in range(first, min(first + SIGNALS_IN_A_CUT, SIGNALS)):
                yield self._power_cut(signal, time_s)

    def permitted_passings(self):
        yield from (self._authorised() for _ in range(AUTHORISED_PASSINGS))
        yield from (self._possession() for _ in range(POSSESSION_PASSINGS))

    def spad(self):
        random = self.random
        it = self._incident("spad", self._traffic_time(), shunting=0.1)
        it.is_spad, red_s = True, -120.0
        braking_mps2 = random.uniform(0.6, 1.1)
        reason = random.choices(list(WAITS), (0.45, 0.2, 0.35))[0]
        error = random.choices(("misjudged", "started", "unseen", "dropped"), (45, 25, 20, 10))[0]
        if error == "misjudged":
            speed_mps, meant_mps2 = random.uniform(8, 22), random.uniform(0.4, 0.7)
            motion = Motion(-(speed_mps**2) / (2 * meant_mps2), speed_mps)
            motion.then(-meant_mps2 / (1.0 + self._spread(0.12, 0.9)))
        elif error == "started":
            short_m, start_mps2 = self._standing_m(), random.uniform(0.3, 0.9)
            unaware_s = sqrt(2 * short_m / start_mps2) + self._spread(3.0, 0.8)
            motion = Motion(-short_m).then(start_mps2, unaware_s).then(-braking_mps2)
        elif error == "unseen":
            speed_mps = random.uniform(6, 11)
            motion = Motion(-30 * speed_mps, speed_mps).then(0.0, 30 + self._spread(5.0, 1.0))
            motion.then(-braking_mps2)
        else:  # The signal goes back in front of the train, whose route stays locked.
            speed_mps, red_s, reason = random.uniform(15, 38), 0.0, "own route"
            short_m = random.uniform(0.1, 1.0) * speed_mps**2 / (2 * braking_mps2)
            motion = Motion(-short_m, speed_mps).then(0.0, 3.0).then(-braking_mps2)
            self._tell(it, -150.0, "signal", False)
        self._tell(it, red_s, "signal", True)
        self._tell(it, -100.0, "occupy", "before", it.train)
        obstacle_m = self._hold(it, reason, -90.0)
        it.risks_collision = motion.end[1] >= obstacle_m
        self._tell(it, motion.passing_s() + random.uniform(0.1, 0.5), "occupy", "beyond", "")
        self._locate(it, motion, motion.passing_s() - 15.0, motion.end[0] + 5.0)
        return self._finish(it, motion.end[0] + 600.0)

    def muddled_passing(self):
        """An ordinary passing that looks like a SPAD, as one of its reports was held up."""
        random = self.random
        while True:
            if random.random() < 0.2:
                motion = Motion(-self._standing_m()).then(random.uniform(0.3, 0.9), 60.0)
                cleared_s = -self._spread(8.0, 0.5)
            else:
                speed_mps = random.uniform(10, 38)
                motion, cleared_s = Motion(-30 * speed_mps, speed_mps).then(0.0, 90.0), -30.0
            passing_s = motion.passing_s()
            arrivals_s = [cleared_s, passing_s + 0.3, passing_s + random.uniform(1.2, 3.0)]
            arrivals_s = [each + random.uniform(0.2, 1.0) for each in arrivals_s]
            arrivals_s[random.randrange(3)] += random.expovariate(1 / STALL_S)
            proceed_s, occupied_s, stop_s = arrivals_s
            stop_s = max(stop_s, proceed_s + 0.01)
            if not proceed_s < occupied_s < stop_s:
                break
        it = self._incident("late report", self._traffic_time())
        self._tell(it, -200.0, "signal", True)
        self._tell(it, -100.0, "occupy", "before", it.train)
        self._hold(it, "own route", cleared_s - 5.0)
        it.reports += [
            (it.time_s + proceed_s, "signal", (False,)),
            (it.time_s + occupied_s, "occupy", ("beyond", "")),
            (it.time_s + stop_s, "signal", (True,)),
        ]
        self._locate(it, motion, passing_s - 4.0, passing_s + 6.0, authorised=True)
        return self._finish(it, max(arrivals_s) + 15.0)

    def _authorised(self):
        """The operator cannot clear the signal, secures the points, and talks the driver past."""
        random = self.random
        it = self._incident("authorised", self._traffic_time())
        self._tell(it, -400.0, "signal", True)
        self._tell(it, -self._spread(180.0, 0.3), "occupy", "before", it.train)
        if random.random() < 0.15:  # Failed points are clamped, and no route can be locked.
            self._tell(it, -300.0, "point", "undetected")
            self._tell(it, -60.0, "disable", random.random() < 0.9)
        else:
            self._hold(it, "own route", -60.0)
        return self._creep_past(it)

    def _possession(self):
        random = self.random
        hour = random.uniform(0.0, 6.0) if random.random() < 0.75 else random.uniform(0.0, 24.0)
        time_s = START_S + random.randrange(365) * DAY_S + hour * HOUR_S
        it = self._incident("possession", time_s, shunting=0.9)
        self._tell(it, -900.0, "signal", True)
        self._tell(it, -self._spread(200.0, 0.5), "occupy", "before", it.train)
        if random.random() < 0.2:  # At the edge of the possession, with live track beyond.
            self._hold(it, "edge", -90.0)
            self._tell(it, -800.0, "disable", random.random() < 0.95)
        else:
            self._tell(it, -800.0, "point", random.choice(("for", "against")))
        return self._creep_past(it)

    def _creep_past(self, it):
        motion = Motion(-self._standing_m()).then(0.3, self.random.uniform(8, 25)).then(0.0, 300.0)
        passing_s = motion.passing_s()
        self._tell(it, passing_s + 0.3, "occupy", "beyond", "")
        self._locate(it, motion, passing_s - 6.0, passing_s + 10.0, authorised=True)
        return self._finish(it, passing_s + 90.0)

    def _false_occupancy(self, cause, signal, time_s, lasts_s):
        it = self._incident(cause, time_s, signal)
        self._whoever_stands(it)
        self._tell(it, 0.0, "occupy", "beyond", "")
        self._tell(it, lasts_s + 0.8, "clear", "beyond")
        return self._finish(it, lasts_s + 30.0)

    def _bounce(self):
        """A train has passed the back of the signal, and the section that it left drops again."""
        random = self.random
        it = self._incident("bounce", self._traffic_time())
        left_s = -self._spread(4.0, 1.0) - 1.0
        self._tell(it, left_s - 200.0, "signal", True)
        self._tell(it, left_s - 25.0, "occupy", "beyond", it.train)
        self._tell(it, left_s - 20.0, "occupy", "before", it.train)
        self._tell(it, left_s, "clear", "beyond")
        self._hold(it, "own route", left_s - 60.0)
        if left_s < -6.0:  # There has been time to set the points for the next train.
            self._hold(it, "dwell", left_s + 5.0)
        self._tell(it, 0.0, "occupy", "beyond", "")
        self._tell(it, random.uniform(1.0, 4.0), "clear", "beyond")
        self._locate(it, Motion(10.0 * left_s - 100.0), -3.0, 5.0)
        return self._finish(it, 30.0)

    def _power_cut(self, signal, time_s):
        it = self._incident("power cut", time_s, signal)
        lasts_s = self._spread(600.0, 1.0)
        self._whoever_stands(it)
        self._tell(it, 0.0, "power", True)
        self._tell(it, 0.5, "point", "undetected")
        for section in ("before", "beyond"):
            self._tell(it, self.random.uniform(0.3, 1.5), "occupy", section, "")
        return self._finish(it, lasts_s + 10.0)

    def _whoever_stands(self, it):
        """What is at the signal at a moment that has nothing to do with the traffic."""
        random, traffic = self.random, self._traffic(it.time_s)
        waits = {reason: (share * traffic, mean_s) for reason, (share, mean_s) in WAITS.items()}
        waits["parked"] = PARKED
        shares = [share for share, _ in waits.values()]
        reason = random.choices([*waits, None], [*shares, 1 - sum(shares)])[0]
        if reason is None:
            self._tell(it, -60.0, "signal", True)
            return
        stood_s = 20.0 + random.expovariate(1 / waits[reason][1])
        self._tell(it, -stood_s - 60.0, "signal", True)
        self._tell(it, -stood_s, "occupy", "before", it.train)
        self._hold(it, reason, -20.0)
        self._locate(it, Motion(-self._standing_m()), -3.0, 5.0)

    def _hold(self, it, reason, time_s):
        """Set the track beyond the signal, and give the distance to what a train could hit."""
        random, place = self.random, self.places[it.signal]
        if reason == "own route":
            self._tell(it, time_s, "point", "for")
            self._tell(it, time_s, "lock", True)
            return inf
        busy = reason == "conflict" or random.random() < JUNCTION_BUSY * self._traffic(it.time_s)
        if reason != "following" and busy and place in ("converging", "crossing"):
            self._tell(it, time_s, "point", "against")
            self._tell(it, time_s, "lock", True)
            return self._spread(70.0, 0.6)
        lies_for = reason == "following" or (reason != "edge" and random.random() < 0.5)
        self._tell(it, time_s, "point", "for" if lies_for else "against")
        self._tell(it, time_s, "lock", False)
        if reason != "following":
            return inf
        if place == "plain":
            self._tell(it, time_s - 60.0, "occupy", "beyond", "9999")
        return random.uniform(20.0, 1000.0)

    def _locate(self, it, motion, from_s, to_s, *, authorised=False):
        """A report each second by radio, logged as it arrives. It says if the train may pass."""
        random = self.random
        if random.random() < POSITION_MISSING:
            return
        bound_m = self._spread(25.0 if random.random() < POSITION_POOR else 7.0, 0.4)
        error_m, time_s = random.gauss(0.0, bound_m / 4), from_s + random.random()
        arrival_s = it.time_s + from_s
        if authorised:
            it.reports.append((arrival_s, "authorise", (it.train, True)))
        while time_s < to_s:
            front_m, speed_mps = motion.at(time_s)
            arrival_s = max(arrival_s + 0.001, it.time_s + time_s + self._spread(0.5, 0.5))
            values = (it.train, -front_m - error_m, bound_m, speed_mps)
            it.reports.append((arrival_s, "position", values))
            time_s += 1.0

    def _tell(self, it, time_s, kind, *values):
        delay_s = self.random.uniform(0.2, 1.0)
        if self.random.random() < STALLED:
            delay_s += self.random.expovariate(1 / STALL_S)
        it.reports.append((it.time_s + time_s + delay_s, kind, values))

    def _finish(self, it, time_s):
        it.reports.append((max(it.time_s + time_s, it.span_s[1] + 1.0), "over", ()))
        it.reports.sort(key=lambda report: report[0])
        return it

    def _incident(self, cause, time_s, signal=None, shunting=0.03):
        random = self.random
        star = "*" if random.random() < shunting else ""
        signal = random.randrange(SIGNALS) if signal is None else signal
        return Incident(cause, signal, time_s, f"{star}{random.randrange(100, 9000)}")

    def _anywhere(self):
        return self.random.randrange(SIGNALS), START_S + self.random.uniform(0, 365 * DAY_S)

    def _traffic_time(self):
        hour = self.random.choices(range(24), TRAFFIC_BY_HOUR)[0] + self.random.random()
        return START_S + self.random.randrange(365) * DAY_S + hour * HOUR_S

    def _traffic(self, time_s):
        return TRAFFIC_BY_HOUR[int(time_s % DAY_S // HOUR_S)]

    def _standing_m(self):
        return 3.0 + self._spread(20.0, 0.8)

    def _spread(self, median, sigma):
        return self.random.lognormvariate(log(median), sigma)
