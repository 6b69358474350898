"""When damage could first have been known of. The referee excuses only what came before that."""

from idisra_sim.faults.base import Stage
from idisra_sim.referee.passing import SIGNAL_NOTICE_S
from idisra_sim.world import Damage

FINDING_S = 20.0
"""The trackside has this long, unbroken, to find damage that nothing hides."""

_LOOK_S = 1.0


class Discovery:
    """It looks at the truth alone, and never at what the nodes have in fact found."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._shows_since_s: dict[Damage, float] = {}
        self._silence_s = float("-inf")
        stage.world.repeat(_LOOK_S, self._look)

    def _look(self) -> None:
        world = self._stage.world
        if world.out_of_touch:
            self._silence_s = world.time_s
        self._shows_since_s = {
            damage: self._shows_since_s.get(damage, world.time_s)
            for damage in world.damage
            if damage not in world.known_by_s and not self._is_hidden(damage)
        }
        for damage, since_s in self._shows_since_s.items():
            if world.time_s - since_s >= FINDING_S:
                # A train that the news may not reach runs on until its authority ends.
                telling_s = SIGNAL_NOTICE_S if self._silence_s >= since_s else 0.0
                world.known_by_s[damage] = world.time_s + telling_s

    def _is_hidden(self, damage: Damage) -> bool:
        stage, site = self._stage, self._stage.site
        sections = stage.signals.sections_at(damage.place)
        if not damage.sensor:
            return any(map(stage.signals.is_occupied, sections))
        if not damage.felt or stage.instruments[damage.sensor].failures:
            return True
        nodes = [site.line.sensors[damage.sensor].address]
        nodes += [site.layout.sections[section].owner for section in sections]
        return any(
            f"{node}/".startswith(f"{it}/") for node in nodes for it in stage.world.out_of_touch
        )
