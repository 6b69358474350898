"""What a train tells the crew, the centre and the displays."""

import math

from idisra.msg import TrackPosition, TrainIntegrity, TrainStatus
from idisra_core.stamps import to_stamp
from idisra_nodes.train.authority import spans_of
from idisra_nodes.train.cab import track_span
from idisra_nodes.train.run import Run


def train_status(
    run: Run | None,
    state: int,
    position: TrackPosition | None,
    authority_end_m: float,
    now_s: float,
) -> TrainStatus:
    status = TrainStatus(stamp=to_stamp(now_s), state=state)
    if run and position and position.run == run.where.run:
        status.track, status.offset_m = position.track, position.offset_m
        status.direction, status.bound_m = position.direction, position.bound_m
        status.latitude, status.longitude = position.latitude, position.longitude
    else:
        status.offset_m = status.bound_m = status.latitude = status.longitude = math.nan
    if not run:
        return status
    duty, where, granted = run.duty, run.where, run.bookings.granted()
    status.duty, status.number, status.train_class = duty.serial, duty.number, duty.train_class
    status.length_m, status.speed_mps = duty.length_m, where.speed_mps
    status.integrity = where.integrity
    status.authority_m = authority_end_m - where.front_m
    status.reach_m = where.reach_m - where.front_m
    status.routes = [claim.route.id for claim in granted]
    status.next_station = run.navigator.calls[0].station if run.navigator.calls else ""
    status.waiting_for = waiting_for(run, now_s)
    status.next_signal_m = math.nan
    # The signal stays the next one until the front is certainly past it.
    for claim in run.bookings.committed:
        if claim.end_m > where.front_m - where.bound_m:
            if isinstance(claim.route.exit, str):
                status.next_signal = claim.route.exit
                status.next_signal_m = claim.end_m - where.front_m
            break
    if state == TrainStatus.ENTERING:
        status.berth = [track_span(span) for span in spans_of(granted, run.start_m)]
    return status


def waiting_for(run: Run, now_s: float) -> str:
    if run.where.integrity == TrainIntegrity.LOST:
        return "its lost wagons"
    if not run.where.is_found:
        return "its position"
    if run.bookings.behind_itself:
        return "its own rear"
    claims = run.bookings.committed + run.bookings.wanted
    reasons = (claim.waiting_for(now_s) for claim in claims)
    return next(filter(None, reasons), run.navigator.held_for)
