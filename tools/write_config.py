"""Write config/: a parameter file for each kind of node, from the code. Run it by `make config`."""

import json
import textwrap
from pathlib import Path

from pydantic import BaseModel

from idisra_bringup.catalog import KINDS, agent_type
from idisra_bringup.markers.rviz_config import any_line_config
from idisra_bringup.markers.viewer import config_for
from idisra_bringup.ros.alone import SiteParameters
from idisra_bringup.ros.node import has_ros_type, parameter_schemas

_CONFIG = Path(__file__).resolve().parents[1] / "config"
_LIMITS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}


def _parameter_file(title: str, nodes: str, model: type[BaseModel]) -> str:
    lines = [f"# {title} `make config` writes this file.", f"{nodes}:", "  ros__parameters:"]
    for name, value in model().model_dump(mode="json").items():
        schema = parameter_schemas(model)[name]
        limits = ", ".join(
            f"{word} {schema[key]:g}" for key, word in _LIMITS.items() if key in schema
        )
        comment = f"{schema.get('description', '')} {f'({limits})' if limits else ''}"
        lines += textwrap.wrap(comment, 100, initial_indent="    # ", subsequent_indent="    # ")
        lines.append(f"    {'' if has_ros_type(value) else '# '}{name}: {json.dumps(value)}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (_CONFIG / "demo.rviz").write_text(config_for("demo"), encoding="utf-8")
    (_CONFIG / "line.rviz").write_text(any_line_config(), encoding="utf-8")
    title = "What a node that is started alone must know of the run."
    (_CONFIG / "site.yaml").write_text(_parameter_file(title, "/**", SiteParameters))
    for kind in KINDS:
        title = f"The defaults of every {kind} node."
        text = _parameter_file(title, f"/**/{kind}", agent_type(kind).parameter_type)
        (_CONFIG / f"{kind}.yaml").write_text(text, encoding="utf-8")
