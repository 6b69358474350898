"""The error-state Kalman filter along the track. Four states are quickest in plain floats.

The wheel carries the position forward, and the filter estimates what is wrong with that:

- `s`, the distance along the path;
- `u`, the speed that the wheel does not show: its slip, or with no wheel the whole speed;
- `k`, the scale error of the wheel, or with none, of a receiver's dead reckoning;
- `b`, the part of the GNSS error that lasts, in units of the fix's standard deviation, so that
  many fixes together are worth little more than one.
"""

from math import exp

from gnss_fusion.fusion.odometer import Reading

LASTING_SHARE = 0.9
FRESH_SHARE = 0.45
"""The two parts of a fix's standard deviation."""
LASTING_TIME_S = 60.0
DOPPLER_SIGMA_MPS = 0.06
GATE_SIGMAS = 4.5
UNKNOWN_SPEED_MPS = 30.0
SLIP_TIME_S = 2.0
_ROLLING_SLIP_MPS = 0.04
_EFFORT_SLIP_MPS = 0.3
_CREEP_SHARE = 0.003
_SCALE_WANDER_PER_M = 1e-11
_CRUISE_M2_PER_S3 = 0.3
_STEADY_ACCELERATION_MPS2 = 0.35
_DRIFT_SCALE_SIGMA = 0.04
_DRIFT_FORGOTTEN_S = 5.0
_DRIFT_M2_PER_S = 0.5
_DRIFT_SPEED_MPS = 1.0
_AT_ONCE_S = 1e-6

Transition = tuple[float, float, float, float, float]
"""How a step carries errors on: `u` to `s`, `k` to `s`, and `u`, `k` and `b` to themselves."""


def _slip_variance(before: Reading, after: Reading, has_gripped: bool) -> float:
    """Of the slip speed between two readings, in (m/s)²."""
    step_s = after.time_s - before.time_s
    lost_mps = (after.lost_m - before.lost_m) / step_s
    if after.distance_m == before.distance_m and not lost_mps:
        return 1e-10
    effort = (after.effort_s - before.effort_s) / step_s
    effort_mps = _CREEP_SHARE * after.speed_mps if has_gripped else _EFFORT_SLIP_MPS
    return _ROLLING_SLIP_MPS**2 + effort * effort_mps * effort_mps + lost_mps * lost_mps


class TrackFilter:
    """A field of two letters is the covariance of those two states."""

    __slots__ = ("b", "bb", "k", "kb", "kk", "s", "sb", "sk", "ss", "su", "u", "ub", "uk", "uu")

    def __init__(
        self, along_m: float, sigma_m: float, scale: float, scale_sigma: float, sigma_mps: float
    ) -> None:
        self.s, self.u, self.k, self.b = along_m, 0.0, scale, 0.0
        self.ss, self.uu, self.kk, self.bb = sigma_m**2, sigma_mps**2, scale_sigma**2, 1.0
        self.su = self.sk = self.sb = self.uk = self.ub = self.kb = 0.0

    @classmethod
    def starting(
        cls, along_m: float, sigma_m: float, wheel_tolerance: float | None
    ) -> "TrackFilter":
        """Knowing only a place. The tolerance is None where there is no wheel."""
        if wheel_tolerance is None:
            return cls(along_m, sigma_m, 0.0, _DRIFT_SCALE_SIGMA, UNKNOWN_SPEED_MPS)
        return cls(along_m, sigma_m, 0.0, wheel_tolerance / 2.0, _EFFORT_SLIP_MPS)

    def copy(self) -> "TrackFilter":
        other = TrackFilter.__new__(TrackFilter)
        for name in TrackFilter.__slots__:
            setattr(other, name, getattr(self, name))
        return other

    def predict(self, step_s: float, wheel_m: float, variance: float, time_s: float) -> Transition:
        """Move on, with `u` a Gauss-Markov process of this variance and time constant."""
        x = step_s / time_s
        f, h = exp(-x), exp(-step_s / LASTING_TIME_S)
        g = time_s * (1.0 - f)
        su = self.su + g * self.uu + wheel_m * self.uk
        sk = self.sk + g * self.uk + wheel_m * self.kk
        spread = 2.0 * x - 3.0 + (4.0 - f) * f if x > 1e-3 else 2.0 * x * x * x / 3.0
        self.ss += (
            g * (self.su + su) + wheel_m * (self.sk + sk) + variance * spread * time_s * time_s
        )
        self.su = f * su + variance * g * (1.0 - f)
        self.sk = sk
        self.sb = h * (self.sb + g * self.ub + wheel_m * self.kb)
        self.uu = f * f * (self.uu - variance) + variance
        self.uk *= f
        self.ub *= f * h
        self.kk += _SCALE_WANDER_PER_M * abs(wheel_m)
        self.kb *= h
        self.bb = h * h * (self.bb - 1.0) + 1.0
        self.s += (1.0 + self.k) * wheel_m + g * self.u
        self.u *= f
        self.b *= h
        return g, wheel_m, f, 1.0, h

    def roll(
        self, before: Reading, after: Reading, sense: int = 1, *, has_gripped: bool = False
    ) -> Transition:
        """Move on by the wheel. `sense` is -1 where the cab faces against the path.

        Where GNSS speeds show that it has gripped, only creep is expected of it, and no slip.
        """
        wheel_m = sense * (after.distance_m - before.distance_m)
        variance = _slip_variance(before, after, has_gripped)
        return self.predict(after.time_s - before.time_s, wheel_m, variance, SLIP_TIME_S)

    def cruise(self, step_s: float, blind_s: float) -> Transition:
        """Move on with no wheel. A train may brake all through a gap, so doubt grows with it."""
        density = _CRUISE_M2_PER_S3 + 3.0 * _STEADY_ACCELERATION_MPS2**2 * max(blind_s - 1.0, 0.0)
        variance = UNKNOWN_SPEED_MPS**2
        g, _, f, _, h = self.predict(step_s, 0.0, variance, 2.0 * variance / density)
        kept = exp(-step_s / _DRIFT_FORGOTTEN_S)
        self.k *= kept
        self.sk *= kept
        self.uk *= kept
        self.kb *= kept
        self.kk += (1.0 - kept * kept) * (_DRIFT_SCALE_SIGMA**2 - self.kk)
        return g, 0.0, f, kept, h

    def carry(self, step_s: float, step_m: float) -> Transition:
        """Move on by a drifting receiver's own step, as if it were a poor wheel."""
        transition = self.predict(step_s, step_m, _DRIFT_SPEED_MPS**2, _AT_ONCE_S)
        self.ss += _DRIFT_M2_PER_S * step_s
        self.u = step_m / step_s
        return transition

    def ahead_m(self, before: Reading, after: Reading) -> float:
        """Where `roll` would put it."""
        slip_s = SLIP_TIME_S * (1.0 - exp((before.time_s - after.time_s) / SLIP_TIME_S))
        return self.s + (1.0 + self.k) * (after.distance_m - before.distance_m) + slip_s * self.u

    def surprise(self, along_m: float, sigma_m: float) -> tuple[float, float]:
        """A fix's innovation and its variance."""
        c = LASTING_SHARE * sigma_m
        variance = self.ss + c * (2.0 * self.sb + c * self.bb) + (FRESH_SHARE * sigma_m) ** 2
        return along_m - self.s - c * self.b, variance

    def correct_position(self, innovation_m: float, variance: float, sigma_m: float) -> None:
        c = LASTING_SHARE * sigma_m
        s, u = self.ss + c * self.sb, self.su + c * self.ub
        self._correct(s, u, self.sk + c * self.kb, self.sb + c * self.bb, innovation_m, variance)

    def correct_speed(self, speed_mps: float, wheel_mps: float, sigma_mps: float) -> None:
        """A surprising speed is put down to slip, so that it cannot bend the scale."""
        innovation_mps = speed_mps - (1.0 + self.k) * wheel_mps - self.u
        k = self.uk + wheel_mps * self.kk
        variance = self.uu + wheel_mps * (self.uk + k) + sigma_mps * sigma_mps
        excess = innovation_mps * innovation_mps / 9.0 - variance
        if excess > 0.0:
            self.uu += excess
            variance += excess
        s, u = self.su + wheel_mps * self.sk, self.uu + wheel_mps * self.uk
        self._correct(s, u, k, self.ub + wheel_mps * self.kb, innovation_mps, variance)

    def _correct(
        self, s: float, u: float, k: float, b: float, innovation: float, variance: float
    ) -> None:
        """The first four are each state's covariance with the measurement."""
        gain_s, gain_u, gain_k, gain_b = s / variance, u / variance, k / variance, b / variance
        self.s += gain_s * innovation
        self.u += gain_u * innovation
        self.k += gain_k * innovation
        self.b += gain_b * innovation
        self.ss -= gain_s * s
        self.su -= gain_s * u
        self.sk -= gain_s * k
        self.sb -= gain_s * b
        self.uu -= gain_u * u
        self.uk -= gain_u * k
        self.ub -= gain_u * b
        self.kk -= gain_k * k
        self.kb -= gain_k * b
        self.bb -= gain_b * b
