"""Speed control: from the position and the authority to a lever setting.

Brakes answer late, so the controller steers the place and speed that the train will have once the
effort already asked for has arrived. That point answers the lever at once.
"""

from math import inf, sqrt

from idisra_nodes.autodriver.moving_end import MovingEnd
from idisra_nodes.protection.curves import BLIND_S, WEAKEST_MPS2, TrainData, margins_mps
from idisra_nodes.protection.docking import NEAR_END_M
from idisra_nodes.protection.situation import Authority, Fix, Surge
from idisra_nodes.protection.supervision import CEILING_SHARE

_COMMAND_DELAY_S = 0.75
"""A command waits for protection's next cycle, and is then held for one."""
_LEAD_S = 1.5
"""Kept in hand before protection's service intervention."""
_UNDER_LIMIT_MPS = 0.15
_UNDER_INTERVENTION_MPS = 0.6
_REAR_CLEAR_M = 5.0
_EASING_MPS2 = 0.1
"""How fast speed is shed that only the timetable finds too high."""
_STOPPING_SHARE = 0.6
"""Of the service brake. The rest is kept for corrections."""
_LANDING_S = 2.0
"""The last of the speed is shed with this time constant, so the brake is light at the stop."""
_AIM_BEYOND_M = 0.25
_RESTART_M = 0.9
_STAND_OFF_M = 5.0
"""From the safe front to the end of authority, where the train aims to stand."""
_DRAWING_UP_M = 15.0
_LEARNING_S = 12.0
_MOST_DISTURBANCE_MPS2 = 0.15


class Controller:
    def __init__(self, train: TrainData) -> None:
        self._train = train
        self._lag_s = train.service_build_up_s / 2 + _COMMAND_DELAY_S
        self._delays_s = 2 * train.service_build_up_s + BLIND_S
        self._gain = 1 / (self._lag_s + 0.5)
        self._surge = Surge(foresight_s=self._lag_s)
        self._lever = -1.0
        self._asked_mps2 = self._effort_mps2 = 0.0
        self._disturbance_mps2 = 0.0
        """What the model leaves out: running resistance, and the true rotating mass."""
        self._traction_mps2 = train.acceleration_mps2
        """What full traction gives at present. It falls with speed."""
        self._previous: Fix | None = None
        self._speed_bound_mps = 0.0
        self._holding = True
        self._is_calling = False
        self.end = MovingEnd()
        self.is_at_ease = False
        """There is nothing to brake for, so the lever needs a look only once a second."""

    def lever(self, fix: Fix, authority: Authority, cruise_mps: float, hold: bool) -> float:
        """The lever for this cycle. With `hold`, the train is brought to rest and kept there."""
        slope_mps2 = authority.gradients.mean_mps2(fix.front_m + fix.speed_mps * self._lag_s / 2)
        step_s = self._observe(fix, slope_mps2)
        drift_mps2 = self._disturbance_mps2 - slope_mps2
        stand_m = authority.usable_end_m(fix.front_m) - fix.bound_m - _STAND_OFF_M
        self._is_calling = authority.stop_m < stand_m
        to_stop_m = (authority.stop_m if self._is_calling else stand_m) - fix.front_m
        restart_m = _RESTART_M if self._is_calling else NEAR_END_M - _STAND_OFF_M - 1

        if fix.standing:
            self._holding = hold or to_stop_m < restart_m
        elif hold or to_stop_m < fix.speed_mps * _COMMAND_DELAY_S:
            self._holding = True
        elif to_stop_m > NEAR_END_M:
            self._holding = False

        self.is_at_ease = self._holding
        if self._holding:
            self._lever = -1.0
            self._asked_mps2 = -self._train.service_mps2
            if fix.standing:
                self._effort_mps2, self._disturbance_mps2 = slope_mps2, 0.0
                self._traction_mps2 = self._train.acceleration_mps2
        else:
            wanted_mps2 = self._acceleration_mps2(fix, authority, cruise_mps, to_stop_m, drift_mps2)
            self._lever = self._lever_for(wanted_mps2 - drift_mps2, step_s)
        self._surge.record(fix.time_s, self._lever)
        return self._lever

    def _observe(self, fix: Fix, slope_mps2: float) -> float:
        previous, self._previous = self._previous, fix
        step_s = fix.time_s - previous.time_s if previous else inf
        if not (previous and 0 < step_s < 2):
            return 0.5
        self._effort_mps2 += (self._asked_mps2 - self._effort_mps2) * min(step_s / self._lag_s, 1)
        if not self._holding:
            expected_mps2 = self._effort_mps2 + self._disturbance_mps2 - slope_mps2
            surprise_mps = fix.speed_mps - previous.speed_mps - expected_mps2 * step_s
            self._learn(surprise_mps)
        return step_s

    def _learn(self, surprise_mps: float) -> None:
        """Lay a speed that was not foreseen to the traction, as far as that was in use."""
        powered = max(self._effort_mps2, 0.0) / self._traction_mps2
        nominal_mps2 = self._train.acceleration_mps2
        traction_mps2 = self._traction_mps2 + surprise_mps * powered / _LEARNING_S * 3
        self._traction_mps2 = min(max(traction_mps2, nominal_mps2 / 5), nominal_mps2)
        self._effort_mps2 = min(self._effort_mps2, self._traction_mps2)
        learned_mps2 = surprise_mps * (1 - min(powered, 1.0)) / (_LEARNING_S + 2 * self._lag_s)
        learned_mps2 += self._disturbance_mps2
        self._disturbance_mps2 = min(
            max(learned_mps2, -_MOST_DISTURBANCE_MPS2), _MOST_DISTURBANCE_MPS2
        )

    def _acceleration_mps2(
        self, fix: Fix, authority: Authority, cruise_mps: float, to_stop_m: float, drift_mps2: float
    ) -> float:
        lag_s, gain, curves = self._lag_s, self._gain, authority.curves
        ahead_m = fix.speed_mps * lag_s
        speed_mps = fix.speed_mps + (self._effort_mps2 + drift_mps2) * lag_s
        # What protection will add to the speed. Its bound comes and goes with wheel slip.
        bound_mps = self._speed_bound_mps = max(fix.speed_bound_mps, self._speed_bound_mps * 0.9)
        early_mps, late_mps = self._surge.gains_mps(fix.time_s, self._lever, fix, authority)
        soon_mps = bound_mps + early_mps * CEILING_SHARE + late_mps

        front_m = fix.front_m + fix.bound_m
        rear_m = fix.front_m - fix.bound_m - self._train.length_m - _REAR_CLEAR_M
        ceiling_mps = _under(authority.speeds.ceiling_mps(rear_m, front_m), soon_mps)
        timetable_mps2 = max(gain * (cruise_mps - speed_mps), -_EASING_MPS2)
        wanted_mps2 = min(gain * (ceiling_mps - speed_mps), timetable_mps2)
        room_mps = ceiling_mps + late_mps - speed_mps

        fastest_mps = max(speed_mps, fix.speed_mps) + bound_mps + early_mps + late_mps + 1.0
        horizon_m = curves.horizon_m(front_m, fastest_mps)
        targets = authority.targets(fix, horizon_m)
        for target_m, target_mps in targets:
            # An end that moves on is followed, and only the speed that closes on it is braked for.
            away_mps, behind_m = self.end.at(fix.time_s) if target_m == authority.end_m else (0, 0)
            closing_mps = max(speed_mps - away_mps, 0.0)
            from_m = front_m + max(fix.speed_mps - away_mps, 0.0) * lag_s + behind_m
            curve_mps, fall = curves.speed_mps(from_m, _LEAD_S, target_m, target_mps)
            # While it slows, the train is faster than the point that is steered.
            curve_mps -= bound_mps + lag_s * fall * closing_mps * min(fall * self._delays_s, 1.0)
            spare_mps = curve_mps - margins_mps(target_mps)[1] - speed_mps
            along_mps2 = gain * (spare_mps - early_mps - late_mps) - fall * closing_mps
            if target_mps:
                to_limit_mps = _under(target_mps, soon_mps) - speed_mps
                along_mps2 = max(along_mps2, gain * to_limit_mps)
                spare_mps = max(spare_mps, to_limit_mps + late_mps)
            wanted_mps2, room_mps = min(wanted_mps2, along_mps2), min(room_mps, spare_mps)

        if drift_mps2 > 0 and room_mps > 0:
            # Downhill, protection counts any easing of the brake for a whole build-up time.
            released_mps2 = gain * (room_mps - drift_mps2 * self._delays_s)
            wanted_mps2 = min(wanted_mps2, max(room_mps / self._delays_s, released_mps2))
        # Toward the end of authority, the curve above is gentle enough until the last metres.
        stops_within_m = horizon_m - front_m + fastest_mps**2 / self._train.service_mps2
        if to_stop_m < (stops_within_m if self._is_calling else _DRAWING_UP_M):
            slope_mps2 = min(authority.gradients.mean_mps2(fix.front_m + to_stop_m), -drift_mps2)
            stopping_mps2 = self._stopping_mps2(to_stop_m - ahead_m, speed_mps, slope_mps2)
            return min(wanted_mps2, stopping_mps2)
        self.is_at_ease = not targets and abs(wanted_mps2) < _EASING_MPS2
        return wanted_mps2

    def _stopping_mps2(self, to_stop_m: float, speed_mps: float, slope_mps2: float) -> float:
        brake_mps2 = max(self._train.service_mps2 + min(slope_mps2, 0.0), WEAKEST_MPS2)
        rate_mps2, left_m = _STOPPING_SHARE * brake_mps2, to_stop_m + _AIM_BEYOND_M
        root_mps = sqrt((rate_mps2 * _LANDING_S) ** 2 + 2 * rate_mps2 * max(left_m, 0.0))
        curve_mps = root_mps - rate_mps2 * _LANDING_S + min(left_m, 0.0) / _LANDING_S
        return self._gain * (curve_mps - speed_mps) - speed_mps * rate_mps2 / root_mps

    def _lever_for(self, effort_mps2: float, step_s: float) -> float:
        train = self._train
        self._asked_mps2 = min(max(effort_mps2, -train.service_mps2), self._traction_mps2)
        if effort_mps2 <= 0:
            # Never quite zero, which protection takes for an unattended train.
            return min(self._asked_mps2 / train.service_mps2, -1e-3)
        # Traction is eased on as slowly as the brake acts, so one lag describes both.
        share = min(step_s / self._lag_s, 1.0)
        eased_mps2 = self._effort_mps2 + (self._asked_mps2 - self._effort_mps2) * share
        return min(max(eased_mps2 / self._traction_mps2, 1e-3), 1.0)


def _under(limit_mps: float, doubt_mps: float) -> float:
    """The speed to hold under a limit, when protection adds `doubt_mps` to it."""
    room_mps = margins_mps(limit_mps)[1] - _UNDER_INTERVENTION_MPS - doubt_mps
    return limit_mps + min(-_UNDER_LIMIT_MPS, room_mps)
