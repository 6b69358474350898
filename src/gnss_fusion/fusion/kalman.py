"""The error-state Kalman filter along the track. Four states are quickest in plain floats.

The wheel carries the position forward, and the filter estimates what is wrong with that:

- `s`, the distance along the path;
- `u`, the speed that the wheel does not show: its slip, or with no wheel the whole speed;
- `k`, the wheel's scale error;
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
SLIP_TIME_S = 2.0
_ROLLING_SLIP_MPS = 0.04
_EFFORT_SLIP_MPS = 0.3
_SCALE_WANDER_PER_M = 1e-11


def slip_variance(before: Reading, after: Reading) -> float:
    """Of the slip speed between two readings, in (m/s)²."""
    step_s = after.time_s - before.time_s
    lost_mps = (after.lost_m - before.lost_m) / step_s
    if after.distance_m == before.distance_m and not lost_mps:
        return 1e-10
    effort = (after.effort_s - before.effort_s) / step_s
    return _ROLLING_SLIP_MPS**2 + effort * _EFFORT_SLIP_MPS**2 + lost_mps * lost_mps


class TrackFilter:
    """A field of two letters is the covariance of those two states."""

    __slots__ = ("b", "bb", "k", "kb", "kk", "s", "sb", "sk", "ss", "su", "u", "ub", "uk", "uu")

    def __init__(
        self, along_m: float, sigma_m: float, scale: float, scale_sigma: float, sigma_mps: float
    ) -> None:
        self.s, self.u, self.k, self.b = along_m, 0.0, scale, 0.0
        self.ss, self.uu, self.kk, self.bb = sigma_m**2, sigma_mps**2, scale_sigma**2, 1.0
        self.su = self.sk = self.sb = self.uk = self.ub = self.kb = 0.0

    def predict(self, step_s: float, wheel_m: float, variance: float, time_s: float) -> None:
        """Move on, with `u` a Gauss-Markov process of this variance and time constant."""
        f, h = exp(-step_s / time_s), exp(-step_s / LASTING_TIME_S)
        g = time_s * (1.0 - f)
        su = self.su + g * self.uu + wheel_m * self.uk
        sk = self.sk + g * self.uk + wheel_m * self.kk
        spread = max(2.0 * step_s / time_s - 3.0 + (4.0 - f) * f, 0.0) * time_s * time_s
        self.ss += g * (self.su + su) + wheel_m * (self.sk + sk) + variance * spread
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

    def roll(self, before: Reading, after: Reading, sense: int = 1) -> None:
        """Move on by the wheel. `sense` is -1 where the cab faces against the path."""
        if after.time_s > before.time_s:
            wheel_m = sense * (after.distance_m - before.distance_m)
            variance = slip_variance(before, after)
            self.predict(after.time_s - before.time_s, wheel_m, variance, SLIP_TIME_S)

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
