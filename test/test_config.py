from pathlib import Path

import pytest

from idisra_bringup.catalog import agent_type
from idisra_bringup.ros.alone import SiteParameters
from idisra_bringup.ros.host import RosHost
from idisra_core.agent import AgentSpec

FILES = sorted((Path(__file__).parents[1] / "config").glob("*.yaml"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_parameter_file_gives_its_node_the_defaults(ros_domain, path):
    model = SiteParameters if path.stem == "site" else agent_type(path.stem).parameter_type
    arguments = ["--ros-args", "-p", "use_sim_time:=true", "--params-file", str(path)]
    with RosHost(simulated=None, arguments=arguments) as host:
        node = host.make_node(AgentSpec(path.stem, "/a/b"))
        assert host.loop.simulated
        assert node.given_parameters() or not model.model_fields
        assert node.read_parameters(model, {}) == model(), "run `make config`"
