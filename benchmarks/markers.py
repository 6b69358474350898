"""What the markers cost: python benchmarks/markers.py [WHAT [TRAINS]]"""

import sys
import time

from rclpy.serialization import serialize_message
from visualization_msgs.msg import MarkerArray

from idisra_bringup.markers.agent import TRACK, MarkersAgent
from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_bringup.virtual.tap import Tap

DURATION_S = 180.0
cpu_s = {"start": 0.0, "running": 0.0}
sizes = {"track": 0, "state": 0}


class Timed(MarkersAgent):
    def __init__(self, *arguments):
        began_s = time.process_time()
        super().__init__(*arguments)
        cpu_s["start"] += time.process_time() - began_s

    def _show(self):
        began_s = time.process_time()
        super()._show()
        cpu_s["running"] += time.process_time() - began_s


class Scales(Tap):
    def published(self, time_s, node, channel, namespace, message):
        if isinstance(message, MarkerArray):
            sizes["track" if channel is TRACK else "state"] += len(serialize_message(message))


if __name__ == "__main__":
    what = sys.argv[1] if len(sys.argv) > 1 else "demo"
    trains = int(sys.argv[2]) if len(sys.argv) > 2 else None
    setup = load_setup(RunOptions(what, trains=trains, duration_s=DURATION_S))
    summary = VirtualRun(setup, tap=Scales(), agent_types={"markers": Timed}).finish()
    print(f"{len(setup.site.line.signals)} signals, {summary.trains_started} trains")
    print(f"start: {cpu_s['start']:.2f} CPU s, {sizes['track'] / 1e3:.0f} kB")
    running_ms, state_kb = 1e3 * cpu_s["running"] / DURATION_S, sizes["state"] / 1e3 / DURATION_S
    print(f"each simulated second: {running_ms:.1f} CPU ms, {state_kb:.0f} kB")
