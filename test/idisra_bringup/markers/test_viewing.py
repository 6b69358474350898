"""The rviz configuration, and the markers as a viewer on DDS or in a bag finds them."""

import time
from pathlib import Path

import pytest
import rclpy
import yaml
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from visualization_msgs.msg import MarkerArray

from bench import Bench, site_of
from idisra.msg import TrainStatus
from idisra_bringup.bags.reader import Bag
from idisra_bringup.bags.recorder import recording
from idisra_bringup.markers.agent import OVERVIEW, TRACK, MarkersAgent
from idisra_bringup.markers.feed import HISTORY
from idisra_bringup.markers.rviz_config import any_line_config, fitted_config
from idisra_bringup.markers.viewer import config_for, show
from idisra_bringup.ros.host import RosHost
from idisra_bringup.setup import RunOptions, load_setup
from idisra_bringup.virtual.run import VirtualRun
from idisra_core.agent import AgentSpec
from idisra_core.channels import TRAIN_STATUS, TRAINS
from idisra_core.errors import InputError
from lines import Sketch
from viewer import area, markers, picture, words

CONFIG = Path(__file__).parents[3] / "config"
VIEW_PX = (1280, 800)


def topics(config):
    groups = yaml.safe_load(config)["Visualization Manager"]["Displays"]
    return [display["Topic"] for group in groups for display in group.get("Displays", ())]


def test_the_shipped_files_are_up_to_date():
    assert (CONFIG / "demo.rviz").read_text() == config_for("demo"), "run `make config`"
    assert (CONFIG / "line.rviz").read_text() == any_line_config(), "run `make config`"


@pytest.mark.parametrize(
    ("end_m", "is_fitted"),
    [
        *((end_m, True) for end_m in [(900, 0), (50_000, 0), (0, 50_000), (90_000, -60_000)]),
        *((end_m, False) for end_m in [(50_000, 0), (35_000, 35_000), (0, 50_000)]),
    ],
)
def test_the_first_view_holds_the_line_and_its_names_can_be_read(end_m, is_fitted):
    sketch = Sketch("straight", 100)
    sketch.track("main", (0, 0), end_m)
    sketch.station("s", "main", 400)
    line = sketch.line()
    bench = Bench(site_of(line))
    scenery = bench.collect(TRACK, f"/centre/{OVERVIEW}")
    bench.add(MarkersAgent, "/centre")
    config = yaml.safe_load(fitted_config(line) if is_fitted else any_line_config())
    view = config["Visualization Manager"]["Views"]["Current"]
    west, south, east, north = area(scenery, "track").bounds
    shares = [
        2 * abs(edge - view[axis]) * view["Scale"] / size_px
        for axis, edges, size_px in zip("XY", ((west, east), (south, north)), VIEW_PX, strict=True)
        for edge in edges
    ]
    assert 0.5 < max(shares) <= 1.0
    assert min(it.scale.z for it in markers(scenery, "names")) * view["Scale"] >= 11.0


def test_a_recording_has_the_topics_that_its_configuration_shows(tmp_path):
    setup = load_setup(RunOptions("demo", duration_s=10.0))
    with recording(tmp_path / "bag", setup) as recorder:
        VirtualRun(setup, tap=recorder).finish()
    config = config_for(str(tmp_path / "bag"))
    assert config == config_for("demo")
    with Bag(tmp_path / "bag") as bag:
        pictures = {name for name, it in bag.topics.items() if it.type_name.endswith("MarkerArray")}
        assert pictures == {topic["Value"] for topic in topics(config)}
        for topic in topics(config):
            recorded = bag.topics[topic["Value"]]
            assert (recorded.latched, recorded.depth) == (True, topic["Depth"])
        state = [message for _, _, message in bag.messages([f"/centre/{OVERVIEW}/state"])]
    assert "RE 101" in words(state)


def test_a_simulation_that_is_not_recorded_draws_nothing():
    assert "/centre/markers" not in VirtualRun(load_setup(RunOptions("demo"))).host.agents


def test_a_viewer_that_joins_late_on_dds_sees_everything(ros_domain):
    site = load_setup(RunOptions("demo")).site
    with RosHost(simulated=True) as host:
        spec, sent = AgentSpec("markers", "/centre"), HISTORY + HISTORY // 2
        host.add_agent(host.make_node(spec), spec, site)

        def drive(port):
            publish = port.publisher(TRAIN_STATUS, TRAINS)
            fields = {"element": site.units[0], "state": TrainStatus.RUNNING, "track": "hill"}
            port.every(1.0, lambda: publish(TrainStatus(number=f"T{port.now():.0f}", **fields)))

        host.add(host.make_node(AgentSpec("train", site.units[0])), drive)
        host.loop.advance(0.0)
        host.start()
        for second in range(sent + 1):
            host.loop.advance(second + 0.1)
        heard = _watch(topics(any_line_config()))
    for name, arrays in heard.items():
        if name.endswith("state"):
            assert len(markers(arrays, "aspects")) == len(site.line.signals)
            assert f"T{sent - 1} " in words(arrays) or f"T{sent} " in words(arrays)
        else:
            assert any(namespace == "track" for namespace, _ in picture(arrays))


def _watch(wanted):
    """Subscribe as the configuration says, until each topic's history has come."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    try:
        node, heard = rclpy.create_node("viewer", context=context), {}
        for topic in wanted:
            durability = DurabilityPolicy[topic["Durability Policy"].upper().replace(" ", "_")]
            qos = QoSProfile(depth=topic["Depth"], durability=durability)
            arrays = heard[topic["Value"]] = []
            node.create_subscription(MarkerArray, topic["Value"], arrays.append, qos)
        executor, end_s = SingleThreadedExecutor(context=context), time.monotonic() + 60.0
        executor.add_node(node)
        while any(len(heard[it["Value"]]) < it["Depth"] for it in wanted):
            assert time.monotonic() < end_s, {name: len(it) for name, it in heard.items()}
            executor.spin_once(0.1)
        return heard
    finally:
        context.try_shutdown()


def test_without_rviz2_the_way_out_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="-o FILE"):
        show(any_line_config())
