"""Messages a second at each node, on rings from 50 to 5,000 signals, with a train to every ten.

python benchmarks/messages.py [--signals 50 500 5000] [--duration 120]

A cell is the mean over the nodes of a kind, and then the busiest. Sent and received both count.
"""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "support"))

from message_counts import count_messages

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--signals", type=int, nargs="+", default=[50, 500, 5000])
    parser.add_argument("--duration", type=float, default=120.0, help="seconds, after a warm-up")
    arguments = parser.parse_args()
    for signals in arguments.signals:
        loads, leaving = count_messages(signals, arguments.duration)
        print(f"{signals} signals")
        for kind, load in sorted(loads.items()):
            print(f"  {kind:12}{load.nodes:6} nodes{load.mean:10.2f}{load.most:10.2f}")
        print(
            f"  between areas, for each signal: {leaving['messages'] / signals:.2f} messages"
            f" and {leaving['bytes'] / signals:.0f} bytes a second",
            flush=True,
        )
