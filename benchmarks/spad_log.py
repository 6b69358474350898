"""Events a second and peak memory of `idisra spad`, start-up included, as the log grows."""

import os
import subprocess
import sys
import tempfile
from itertools import count, islice
from pathlib import Path

from ctc_bridge.spad.territory import Territory
from idisra_core.layout.derive import derive_layout
from idisra_core.line.files import load_line, shipped_line
from idisra_core.output import iso_time

START_S = 1_735_689_600.0
HEADER = "time,event,subject,state,train,distance_m,bound_m,speed_mps\n"


def rows(muddled_every):
    """Ever new trains pass the demo line's signals. Some passings look like a SPAD."""
    line = load_line(shipped_line("demo"))
    posts = list(Territory(line, derive_layout(line)).posts.values())
    for train in count(1):
        signal, before, beyond, *_ = posts[train % len(posts)]
        passing = [f"section,{beyond},occupied,{train},,,", f"signal,{signal},stop,,,,"]
        events = (
            "point,P7,normal,,,,",
            f"lock,P7,locked,{train},,,",
            f"signal,{signal},proceed,,,,",
            f"section,{before},occupied,{train},,,",
            f"position,{signal},,{train},20.5,4.2,25.0",
            *(passing if train % muddled_every else passing[::-1]),
            f"position,{signal},,{train},-54.5,4.2,25.0",
            f"section,{before},clear,,,,",
            f"section,{beyond},clear,,,,",
            "lock,P7,free,,,,",
        )
        for second, event in enumerate(events):
            yield f"{iso_time(START_S + 11.001 * train + second)},{event}\n"


def main():
    with tempfile.TemporaryDirectory() as folder:
        log, alarms = Path(folder, "events.csv"), Path(folder, "alarms.csv")
        for events, muddled_every in ((200_000, 100), (1_000_000, 100), (1_000_000, 1)):
            with log.open("w") as stream:
                stream.write(HEADER)
                stream.writelines(islice(rows(muddled_every), events))
            words = ["-m", "idisra_bringup", "spad", log, "--line", "demo", "-o", alarms]
            process = subprocess.Popen([sys.executable, *words])
            _, status, usage = os.wait4(process.pid, 0)
            if status:
                sys.exit("the command failed")
            rate = events / (usage.ru_utime + usage.ru_stime)
            print(f"{events:,} events, 1 passing in {muddled_every} a candidate: ", end="")
            print(f"{rate:,.0f} a second, {usage.ru_maxrss / 1024:.0f} MiB", flush=True)


if __name__ == "__main__":
    main()
