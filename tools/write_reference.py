"""Write docs/nodes.md from the code: each node's topics, services and parameters.

Each agent is made once on the demo line, with a port that only notes what is asked of it.
"""

import inspect
import json
from itertools import takewhile
from pathlib import Path
from random import Random

from idisra_bringup.catalog import KINDS, agent_type
from idisra_bringup.ros.node import parameter_schemas
from idisra_bringup.setup import RunOptions, load_setup
from idisra_core.channels import area_of

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "nodes.md"
_HEAD = """# Nodes, topics, services and parameters

`make config` writes this page from the code. `~` is the node's own namespace, and `AREA` that of a
station area. The fields of our messages are described in `msg/` and `srv/`. What travels on the
[safe link](security.md) is in the [last table](#the-safe-link).
"""
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


class _NotingPort:
    def __init__(self, address, site, start_s):
        self.address, self.random = address, Random(0)
        self._areas = {station.address for station in site.line.stations.values()}
        self._units = site.units
        self._start_s = start_s
        self.rows, self.link_types = {}, {}

    def now(self):
        return self._start_s

    def publisher(self, channel, namespace):
        self._note(channel.name, namespace, channel.message_type, "out")
        return lambda _: None

    def subscribe(self, channel, namespace, _handler, key=None):
        self._note(channel.name, namespace, channel.message_type, "in")

    def serve(self, service, _handler):
        self._note(service.name, self.address, service.service_type, "service")

    def every(self, *_):
        """Nothing runs."""

    after = call = report = every

    def _note(self, name, namespace, interface, way):
        if name.startswith("link/"):
            if way == "in":
                self.link_types[interface.__name__] = None
            return
        if namespace in self._areas:
            namespace = "AREA"
        elif f"{namespace}/".startswith(f"{self.address}/"):
            namespace = "~" + namespace.removeprefix(self.address)
        elif area_of(namespace) in self._units:
            namespace = "/trains/UNIT"
        package = interface.__module__.partition(".")[0]
        self.rows[way, f"{namespace}/{name}"] = f"{package}/{interface.__name__}"


def _table(head, rows):
    lines = [head, ["---"] * len(head), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) if rows else ""


def _parameters(model):
    rows = []
    for name, default in model().model_dump(mode="json").items():
        schema = parameter_schemas(model)[name]
        bounds = ", ".join(
            f"{sign} {schema[key]:g}" for key, sign in _BOUNDS.items() if key in schema
        )
        shown = f"{default:.4g}" if isinstance(default, float) else json.dumps(default)
        rows.append([f"`{name}`", f"`{shown}`", bounds, schema.get("description", "")])
    return _table(["parameter", "default", "range", "meaning"], rows)


def _purpose_of(message):
    lines = (ROOT / "msg" / f"{message}.msg").read_text(encoding="utf-8").splitlines()
    return " ".join(line[2:] for line in takewhile(lambda line: line.startswith("#"), lines))


def reference():
    setup = load_setup(RunOptions("demo"))
    parts, hearers = [_HEAD], {}
    for kind in KINDS:
        agent = agent_type(kind)
        addresses = (spec.address for spec in setup.roster if spec.kind == kind)
        port = _NotingPort(next(addresses, setup.site.units[0]), setup.site, setup.start_s)
        agent(port, setup.site, agent.parameter_type())
        for message in port.link_types:
            hearers.setdefault(message, []).append(kind)
        purpose = inspect.getdoc(inspect.getmodule(agent)).partition("\n\n")[0]
        rows = [[way, f"`{name}`", type_] for (way, name), type_ in sorted(port.rows.items())]
        parts += [f"## {kind}\n", f"{purpose}\n", _table(["", "name", "type"], rows)]
        parts.append(_parameters(agent.parameter_type))
    rows = [[name, ", ".join(kinds), _purpose_of(name)] for name, kinds in sorted(hearers.items())]
    parts += [
        "## The safe link\n",
        "Each type has a topic `link/<type_in_snake_case>` in its receiver's area.\n",
        _table(["message", "heard by", "purpose"], rows),
    ]
    return "\n".join(filter(None, parts))


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
