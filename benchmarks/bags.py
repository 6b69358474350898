"""What recording and checking the demo cost, and whether their memory grows with the run."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

DURATIONS_S = (300, 1200)


def cost(*words):
    """The CPU time and peak memory of one command, which must succeed."""
    command = [sys.executable, "-m", "idisra_bringup", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(output)
    return f"{usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss / 1024:.0f} MB"


def main():
    for duration_s in DURATIONS_S:
        with tempfile.TemporaryDirectory() as folder:
            bag = Path(folder, "bag")
            simulation = "sim", "demo", "--duration", duration_s
            print(f"{duration_s} s of the demo")
            print("  sim:", cost(*simulation))
            print("  sim --record:", cost(*simulation, "--record", bag))
            print("  replay --check:", cost("replay", bag, "--check"))
            print(f"  bag: {sum(file.stat().st_size for file in bag.iterdir()) / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
