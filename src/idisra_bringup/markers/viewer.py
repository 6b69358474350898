"""Opens rviz2 on a line, a scenario or a bag."""

import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from idisra_bringup.bags.reader import Bag, is_bag
from idisra_bringup.bags.recorder import RUN
from idisra_bringup.markers.rviz_config import any_line_config, fitted_config
from idisra_bringup.ros.host import keep_discovery_local
from idisra_bringup.setup import RunOptions, load_setup
from idisra_core.errors import InputError
from idisra_core.line.files import parse_line


def config_for(what: str) -> str:
    """A bag that does not say which line it is of gets the view of any line."""
    if not is_bag(Path(what)):
        site = load_setup(RunOptions(what)).site
        return fitted_config(site.line, site.units)
    with Bag(Path(what)) as bag:
        if RUN.name in bag.topics and bag.topics[RUN.name].type_name == RUN.type_name:
            for _, _, run in bag.messages([RUN.name]):
                return fitted_config(parse_line(run.line_yaml, bag.path), tuple(run.units))
    return any_line_config()


def show(config: str) -> int:
    """Wait until rviz2 is closed, and return its exit status."""
    program = shutil.which("rviz2")
    if not program:
        cause = "is not installed here; write its configuration with -o FILE, and open it elsewhere"
        raise InputError("rviz2", "", cause)
    keep_discovery_local()
    with TemporaryDirectory(prefix="idisra-") as folder:
        path = Path(folder, "idisra.rviz")
        path.write_text(config, encoding="utf-8")
        # Not on simulated time: rviz2 drops latched markers when its clock jumps back.
        return subprocess.call([program, "-d", str(path)])
