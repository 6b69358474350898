"""What a train's front may pass: signals, level crossings and damaged track."""

from math import inf

from idisra_core.line.model import LevelCrossing, Signal, Span
from idisra_sim.body import STEP_S, Body
from idisra_sim.geometry import Stretches
from idisra_sim.physics import GRAVITY_MPS2
from idisra_sim.referee.findings import Findings, was_too_close
from idisra_sim.world import Damage, World

SIGNAL_NOTICE_S = 20.0
"""The life of an authority: a train that hears nothing may run on for this long."""

_RESISTANCE_AT_MOST_MPS2 = 0.15


class Passing:
    def __init__(self, world: World, findings: Findings) -> None:
        self._world = world
        self._findings = findings
        line = world.line
        self._signals = Stretches(
            (Span(each.track, each.offset_m, each.offset_m), each) for each in line.signals.values()
        )
        self._crossings = Stretches(
            (Span(track, offset_m, offset_m), crossing)
            for crossing in line.level_crossings.values()
            for track, offset_m in crossing.places
        )
        self._damage: list[Damage] = []
        self._damaged: Stretches[Damage] = Stretches(())
        self._passed_s: dict[str, float] = {}

    def check(self) -> None:
        world = self._world
        if world.damage != self._damage:
            self._damage = list(world.damage)
            self._damaged = Stretches(
                (Span(*each.place, each.place.offset_m), each) for each in world.damage
            )
        for body in world.bodies:
            for crossing in self._crossings.under(body.spans):
                if crossing.id not in world.barriers_down_s:
                    self._on_open_crossing(body, crossing)
            if body.moved_m > 0.0 and body.protected:
                self._check_front(body)

    def _check_front(self, train: Body) -> None:
        for at_m, direction, signal in train.passed(train.front_m, self._signals):
            if direction == signal.direction:
                self._pass_signal(train, signal, at_m)
        for at_m, _, crossing in train.passed(train.front_m, self._crossings):
            self._enter_crossing(train, crossing, at_m)
        if self._damage:
            for at_m, _, damage in train.passed(train.front_m, self._damaged):
                self._run_onto(train, damage, at_m)

    def _pass_signal(self, train: Body, signal: Signal, at_m: float) -> None:
        world = self._world
        last_passed_s = self._passed_s.get(signal.id, 0.0)
        self._passed_s[signal.id] = world.time_s
        if signal.id in world.cleared_signals:
            return
        dropped_s = world.signal_dropped_s.get(signal.id, 0.0)
        # A signal that went to stop behind the train before was never this train's.
        was_withdrawn = dropped_s > last_passed_s + 2.0
        if was_withdrawn and was_too_close(train, dropped_s + SIGNAL_NOTICE_S, at_m):
            detail = f"passes {signal.id}, which dropped {world.time_s - dropped_s:.1f} s before"
            self._findings.signal_dropped(train.name, signal.id, detail)
        else:
            detail = f"passes {signal.id} at stop, at {train.motion.speed_mps:.1f} m/s"
            self._findings.violation("danger_point", train.name, signal.id, detail)

    def _on_open_crossing(self, body: Body, crossing: LevelCrossing) -> None:
        if body.protected or body.parted_from:
            detail = f"is on {crossing.id}, whose barriers are not down"
            is_runaway = body.parted_from is not None and body.moved_m < 0.0
            self._findings.hazard(
                "level_crossing", body.name, crossing.id, detail, excused=is_runaway
            )

    def _enter_crossing(self, train: Body, crossing: LevelCrossing, at_m: float) -> None:
        """A train with no authority over the road could have stopped when the barriers fell."""
        down_s = self._world.barriers_down_s.get(crossing.id)
        if down_s is None or down_s < train.past[0].time_s:
            return
        then = train.past[int((down_s - train.past[0].time_s) / STEP_S)]
        hardest_mps2 = (
            train.motion.performance.emergency_braking_mps2
            + _RESISTANCE_AT_MOST_MPS2
            + GRAVITY_MPS2 * max(train.gradient_permille, 0.0) / 1000.0
        )
        if then.front_m + then.speed_mps**2 / (2.0 * hardest_mps2) > at_m:
            detail = f"could no longer stop short of {crossing.id} when its barriers came down"
            self._findings.violation("level_crossing", train.name, crossing.id, detail)

    def _run_onto(self, train: Body, damage: Damage, at_m: float) -> None:
        excused = was_too_close(train, self._world.known_by_s.get(damage, inf), at_m)
        where = f"{damage.place.track}:{damage.place.offset_m:.0f}"
        detail = f"runs onto {damage.cause} at {where}"
        self._findings.hazard("hazard", train.name, where, detail, excused=excused)
