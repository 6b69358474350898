"""A real train's log, as a receiver's bytes, through the driver and fusion nodes on real DDS."""

import json
import time
from datetime import UTC, datetime
from itertools import groupby

from bench import site_of
from gnss_fusion.receiver.fix import FixKind
from gnss_fusion.receiver.logs import read_fixes
from idisra.msg import ReceiverBytes, TrackPosition
from idisra_bringup.ros.host import RosHost
from idisra_core.agent import AgentSpec
from idisra_core.channels import GNSS_FIX, RECEIVER_BYTES, TRACK_POSITION
from idisra_core.line.files import load_line
from receiver_output import gga, rmc

UNIT = "/trains/unit_1"
QUALITIES = {FixKind.RTK_FIXED: 4, FixKind.DEAD_RECKONED: 6}


def as_nmea(fix):
    moment = datetime.fromtimestamp(fix.time_s, UTC)
    clock = f"{moment:%H%M%S.%f}"[:9]
    place = (
        f"{int(fix.lat):02}{fix.lat % 1 * 60:010.7f},N,{int(fix.lon):03}{fix.lon % 1 * 60:010.7f},E"
    )
    return rmc(clock, f"{moment:%d%m%y}", "A", place, ",") + gga(clock, QUALITIES[fix.kind], place)


def test_the_nodes_follow_the_peers_path(shared_data, ros_domain):
    folder = shared_data / "trains"
    site, fixes = (
        site_of(load_line(folder / "network.geojson")),
        list(read_fixes(folder / "28876.csv")),
    )
    positions, senders = [], []

    def feeder(port):
        port.subscribe(TRACK_POSITION, UNIT, positions.append)
        senders.append(port.publisher(RECEIVER_BYTES, UNIT))

    # Three participants, so that every hop is on the wire.
    with (
        RosHost(simulated=False) as bench,
        RosHost(simulated=False) as driver,
        RosHost(simulated=False) as fusion,
    ):
        hosts = bench, driver, fusion
        bench.add(bench.make_node(AgentSpec("feeder", "/bench"), lean=True), feeder)
        for host, spec in (
            (driver, AgentSpec("receiver", UNIT, {"pause_s": 1.0})),
            (fusion, AgentSpec("fusion", UNIT)),
        ):
            host.add_agent(host.make_node(spec, lean=True), spec, site)
        for host in hosts:
            host.start()

        def spin_until(condition):
            deadline = time.monotonic() + 120.0
            while not condition():
                assert time.monotonic() < deadline
                for host in hosts:
                    host.spin(0.005)

        def is_connected():
            hops = zip(
                hosts,
                hosts[1:] + hosts[:1],
                (RECEIVER_BYTES, GNSS_FIX, TRACK_POSITION),
                strict=True,
            )
            return all(
                sender.nodes[0].count_subscribers(channel.topic(UNIT))
                and hearer.nodes[0].count_publishers(channel.topic(UNIT))
                for sender, hearer, channel in hops
            )

        spin_until(is_connected)
        for sent in range(0, len(fixes), 8):
            senders[0](ReceiverBytes(data=b"".join(map(as_nmea, fixes[sent : sent + 8]))))
            spin_until(lambda sent=sent: len(positions) >= sent)
        spin_until(lambda: len(positions) == len(fixes))

    peer = json.loads((folder / "peer-paths.json").read_text())["28876"]
    sure = [it for it in positions if it.status != TrackPosition.AMBIGUOUS]
    assert [track for track, _ in groupby(it.track for it in sure)] == peer
    assert len(sure) > 0.95 * len(fixes)
