"""Debian's rtklib as a peer for the benchmarks."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from gnss_fusion.raw.gps_time import WEEK_S

_SYSTEM_BITS = {"G": 1, "E": 8, "J": 16, "C": 32}  # Its -sys flag turns on more than it is given.
_MODELS = "pos1-ionoopt=brdc\npos1-tropopt=saas\nout-timeform=tow\n"


def rnx2rtkp(arguments, systems):
    """Rows of GPS time, three coordinates and the quality; none if it is not installed."""
    if not shutil.which("rnx2rtkp"):
        print("rnx2rtkp is not installed (apt-get install rtklib).", file=sys.stderr)
        return []
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder) / "models.conf"
        settings.write_text(f"{_MODELS}pos1-navsys={sum(map(_SYSTEM_BITS.get, systems))}\n")
        command = ["rnx2rtkp", "-k", settings, *map(str, arguments)]
        text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    rows = [[*map(float, line.split()[:6])] for line in text.splitlines() if line[:1].isdigit()]
    return [(week * WEEK_S + seconds, *rest) for week, seconds, *rest in rows]
