"""How long a trace of a million rows takes to arrive as a data frame.

Run it with an optimised wheel installed: `python python/benches/million_rows.py`.
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from pathlib import Path

import pandas

import bittide_sim

ROWS = 1_000_000
REPEATS = 3
PROGRAM = """
type Order = {{ id : int, price : float, buy : bool }};
module Source:
    output values : {kind};
    task(period=1, duration=1): send values({value}); end task
end module
"""
VALUES = {
    "int": "now()",
    "float": "random(now())",
    "Order": "Order(now(), random(now()), now() mod 2 == 0)",
}


def cost(get: Callable[[], pandas.DataFrame]) -> tuple[float, float]:
    """The seconds that getting a trace takes: on the clock, and on all cores together."""
    started, used = time.perf_counter(), time.process_time()
    trace = get()
    taken = time.perf_counter() - started, time.process_time() - used
    assert abs(len(trace) - ROWS) <= 1, len(trace)
    return taken


def main() -> None:
    """Prints the best of a few times for each type of value."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "source.tt")
        scenario = {
            "topology": {"kind": "line", "size": 2},
            "program": {"file": path, "ticks": ROWS},
        }
        for kind, value in VALUES.items():
            path.write_text(PROGRAM.format(kind=kind, value=value))
            reports = (bittide_sim.run(scenario, progress=False) for _ in range(REPEATS))
            execute = partial(bittide_sim.execute, path, ROWS, progress=False)
            costs = {
                "report.trace": [cost(partial(attrgetter("trace"), it)) for it in reports],
                "execute": [cost(execute) for _ in range(REPEATS)],
            }
            for way, times in costs.items():
                clock, cores = map(min, zip(*times, strict=True))
                print(f"{kind:6} {way:13} {clock:5.2f} s, CPU {cores:5.2f} s")


if __name__ == "__main__":
    main()
