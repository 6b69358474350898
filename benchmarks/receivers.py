"""`idisra convert` beside gpsd on real receivers' logs, and the cost of an epoch.

python benchmarks/receivers.py ../shared/data/receivers
"""

import contextlib
import csv
import io
import sys
import tempfile
import time
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path

from pynmeagps import GET, NMEAMessage, NMEAReader

from idisra.msg import ReceiverBytes
from idisra_bringup.commands import convert
from idisra_bringup.virtual.host import VirtualHost
from idisra_core.agent import AgentSpec
from idisra_core.channels import RECEIVER_BYTES

TOLERANCE_DEG = 2e-6
ROLLOVER_S = 1024 * 604_800  # gpsd moves some dates by this much.
START_S = 1_748_779_200.0
EPOCHS = 10_000


def positions(path):
    with path.open() as table:
        for row in csv.DictReader(table):
            time_s = datetime.fromisoformat(row["time"]).timestamp()
            yield round(time_s % ROLLOVER_S, 2), float(row["lat"]), float(row["lon"])


def compare(log, scratch):
    """How many positions gpsd gives, and how many we match: by any row, and by an epoch's last."""
    with contextlib.redirect_stderr(io.StringIO()):
        convert.command(log=log, output=scratch)
    ours = defaultdict(list)
    for time_s, lat, lon in positions(scratch):
        ours[time_s].append((lat, lon))
    theirs = by_any = by_last = 0
    for time_s, lat, lon in positions(log.with_suffix(".expected.csv")):
        near = [max(abs(a - lat), abs(b - lon)) <= TOLERANCE_DEG for a, b in ours[time_s]]
        theirs, by_any, by_last = theirs + 1, by_any + any(near), by_last + any(near[-1:])
    return theirs, by_any, by_last


def sentences(second):
    clock = datetime.fromtimestamp(START_S + second, UTC).strftime("%H%M%S.00")
    place = "5104.08591,N,01405.73871,E"
    payloads = {
        "GGA": f"{clock},{place},1,08,0.9,102.4,M,47.5,M,,",
        "RMC": f"{clock},A,{place},30.09,194.17,010625,,,A",
        "GST": f"{clock},4.0,8.7,4.7,132.3,6.8,7.2,14.0",
    }
    return [
        NMEAMessage("GN", name, GET, payload=payload.split(",")).serialize()
        for name, payload in payloads.items()
    ]


def node_us(epochs, **parameters):
    host = VirtualHost(None, START_S)
    host.add(AgentSpec("receiver", "/unit", parameters))
    send = host.open_port("/bench", "bench").publisher(RECEIVER_BYTES, "/unit")
    messages = [ReceiverBytes(data=b"".join(epoch)) for epoch in epochs]
    began_s = time.process_time()
    for second, message in enumerate(messages):
        send(message)
        host.run_until(START_S + second)
    return (time.process_time() - began_s) / len(epochs) * 1e6


def main(folder):
    with tempfile.TemporaryDirectory() as scratch:
        counts = {log.stem: compare(log, Path(scratch, "out.csv")) for log in folder.glob("*.log")}
    for name, (theirs, by_any, by_last) in sorted(counts.items()):
        if by_last < theirs:
            print(f"{name}: of {theirs}, {by_any} by any row and {by_last} by the last")
    theirs, by_any, by_last = map(sum, zip(*counts.values(), strict=True))
    print(f"{len(counts)} logs: {by_any} of gpsd's {theirs} positions ({by_any / theirs:.2%})")
    print(f"  counting only the last row of each time: {by_last} ({by_last / theirs:.2%})")

    epochs = [sentences(second) for second in range(EPOCHS)]
    print(f"GGA + RMC + GST, bytes to GnssFix: {node_us(epochs, standard_topics=False):.0f} us")
    print(f"  with NavSatFix, velocity and TimeReference: {node_us(epochs):.0f} us")
    began_s = time.process_time()
    for epoch in epochs:
        for sentence in epoch:
            NMEAReader.parse(sentence)
    print(f"  pynmeagps, parsing alone: {(time.process_time() - began_s) / EPOCHS * 1e6:.0f} us")
    return by_any / theirs >= 0.99


if __name__ == "__main__":
    sys.exit(0 if main(Path(sys.argv[1])) else 1)
