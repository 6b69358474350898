"""What a train keeps through a restart: its duty, and the claims that only it can release.

No authority is kept. The train comes back as one that has been cut off: it holds its routes, and
may move once it has found itself on them and their signals have answered.
"""

import math

from idisra import msg
from idisra.msg import TrainIntegrity, TrainStatus
from idisra_core.agent import Channel, Delivery, Port
from idisra_core.site import Site
from idisra_nodes.train.cab import Cab
from idisra_nodes.train.claims import RouteClaim
from idisra_nodes.train.following import Leader
from idisra_nodes.train.radio import Radio
from idisra_nodes.train.run import Run
from idisra_nodes.train.whereabouts import Whereabouts
from idisra_nodes.train.working import Working

MEMORY = Channel("memory/train", msg.TrainMemory, Delivery.KEPT)

# These must be earned again.
_FALLS_BACK_TO = {
    TrainStatus.ENTERING: TrainStatus.WAITING,
    TrainStatus.DOCKED: TrainStatus.RUNNING,
}


class Memory:
    def __init__(self, port: Port, site: Site, working: Working, radio: Radio, cab: Cab) -> None:
        self._port = port
        self._site = site
        self._working = working
        self._radio = radio
        self._cab = cab
        self._kept: object = None
        self._store = port.publisher(MEMORY, port.address)
        port.subscribe(MEMORY, port.address, self._recall)

    def keep(self) -> None:
        """Call it before the cab or a signal is told anything."""
        working, radio, cab = self._working, self._radio, self._cab
        call = cab.speed_cap_mps, cab.speed_cap_until_s
        gist = working.duty, working.state, call, [_gist(run) for run in radio.runs]
        if gist == self._kept or not working.duty:
            return
        self._kept = gist
        self._store(
            msg.TrainMemory(
                line=self._site.line.digest,
                duty=working.duty,
                state=working.state,
                reversals=working.reversals,
                later_calls=list(working.later_calls),
                runs=[_of_run(run) for run in radio.runs],
                releasing=radio.unanswered_releases(),
                first_serial=radio.first_serial,
                speed_cap_mps=cab.speed_cap_mps,
                speed_cap_until_s=cab.speed_cap_until_s,
            )
        )

    def _recall(self, memory: msg.TrainMemory) -> None:
        working, routes = self._working, self._site.layout.routes
        names = [claim.route for claim in memory.releasing]
        for run in memory.runs:
            names += [*(claim.route for claim in run.committed), *run.ahead]
        if memory.line != self._site.line.digest or not routes.keys() >= set(names):
            self._port.report("memory_refused", memory.duty.number, "it is of another line")
            return
        working.duty, working.in_doubt = memory.duty, True
        working.state = _FALLS_BACK_TO.get(memory.state, memory.state)
        working.reversals, working.later_calls = memory.reversals, list(memory.later_calls)
        self._cab.speed_cap_mps = memory.speed_cap_mps
        self._cab.speed_cap_until_s = memory.speed_cap_until_s
        for run in memory.runs:
            self._recall_run(memory.duty, run)
        self._radio.resume(memory.first_serial, memory.releasing)
        if (last := working.run) and working.on_line and last.covered():
            last.where.has_moved = True
            last.where.is_found = working.state != TrainStatus.RUNNING

    def _recall_run(self, duty: msg.Duty, memory: msg.RunMemory) -> None:
        committed = [self._recall_claim(claim) for claim in memory.committed]
        way = [claim.route for claim in committed]
        way += [self._site.layout.routes[name] for name in memory.ahead]
        where = Whereabouts(memory.run, memory.start_m, memory.start_bound_m, duty.length_m)
        run = self._working.add_run(duty, way, list(memory.calls), where, reverses=memory.reverses)
        run.bookings.commit(committed)
        run.bookings.placed = memory.placed
        where.front_m, where.bound_m = memory.front_m, memory.bound_m
        where.rear = where.rear._replace(safe_m=memory.safe_rear_m)
        where.integrity = TrainIntegrity.LOST if memory.parted else TrainIntegrity.UNKNOWN

    def _recall_claim(self, memory: msg.ClaimMemory) -> RouteClaim:
        route = self._site.layout.routes[memory.route]
        claim = RouteClaim(
            route, memory.serial, memory.start_m, memory.previous_signal, memory.level
        )
        if memory.held:
            claim.granted = msg.Grant(limit_m=math.inf, speed_limit_mps=memory.speed_limit_mps)
        for key in zip(memory.ahead, memory.ahead_serials, strict=False):
            claim.leaders.ahead[key] = Leader(limit_m=-math.inf)
        return claim


def _gist(run: Run) -> object:
    """What must never be stored out of date. The position may be."""
    claims = [
        (it.serial, it.level, it.granted and it.granted.speed_limit_mps, *it.leaders.ahead)
        for it in run.bookings.committed
    ]
    return claims, len(run.navigator.calls), run.where.integrity == TrainIntegrity.LOST


def _of_run(run: Run) -> msg.RunMemory:
    where = run.where
    return msg.RunMemory(
        run=where.run,
        reverses=run.reverses,
        start_m=run.start_m,
        start_bound_m=run.start_bound_m,
        front_m=where.front_m,
        bound_m=where.bound_m,
        safe_rear_m=where.rear.safe_m,
        parted=where.integrity == TrainIntegrity.LOST,
        placed=run.bookings.placed,
        committed=[_of_claim(claim) for claim in run.bookings.committed],
        ahead=[route.id for route in run.navigator.ahead],
        calls=list(run.navigator.calls),
    )


def _of_claim(claim: RouteClaim) -> msg.ClaimMemory:
    return msg.ClaimMemory(
        serial=claim.serial,
        route=claim.route.id,
        start_m=claim.start_m,
        previous_signal=claim.previous_signal,
        level=claim.level,
        held=claim.granted is not None,
        speed_limit_mps=claim.granted.speed_limit_mps if claim.granted else math.inf,
        ahead=[train for train, _ in claim.leaders.ahead],
        ahead_serials=[serial for _, serial in claim.leaders.ahead],
    )
