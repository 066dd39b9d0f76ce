"""Time real servers over loopback HTTP, and print a Markdown table. It needs Linux.

It exits with 1 if a target is missed, and with 2 if it cannot run or an answer is wrong.
"""

import argparse
import os
import platform
import signal
import sys
import time

from benchmarks.speed.lines import HEADING, Failed
from benchmarks.speed.parts import (
    evaluating,
    laboratory,
    method,
    others,
    pages,
    scale,
    spreadsheet,
)
from benchmarks.speed.run import Run
from benchmarks.speed.stores import STORES

PARTS = {
    "method": method.measure,
    "evaluate": evaluating.measure,
    "pages": pages.measure,
    "spreadsheet": spreadsheet.measure,
    "others": others.measure,
    "scale": scale.measure,
    "laboratory": laboratory.measure,
}
USUAL_PARTS = [name for name in PARTS if name != "laboratory"]
BESIDE_THE_RELEASE = ("method", "evaluate")


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument(
        "--parts",
        nargs="+",
        choices=PARTS,
        default=USUAL_PARTS,
        help="by default, all but the laboratory of 500 methods",
    )
    parser.add_argument(
        "--database",
        nargs="+",
        choices=STORES,
        default=["sqlite"],
        help="PostgreSQL is served by two web processes, a Celery worker and the scheduler",
    )
    parser.add_argument(
        "--analytes",
        type=int,
        default=200,
        help="every size follows this; the targets are meant for 200",
    )
    options = parser.parse_args()
    if not 2 <= options.analytes <= 200:
        parser.error("--analytes is from 2 to 200.")
    return options


def missed_on(database: str, parts: list[str], analytes: int) -> int:
    """Print one database's table, and return how many of its targets were missed."""
    title = STORES[database].title
    print(f"\n{title}, {analytes} analytes\n\n{HEADING}", flush=True)
    start, missed = time.monotonic(), 0
    with Run(database, analytes) as run:
        for name in [name for name in PARTS if name in parts]:
            if name not in BESIDE_THE_RELEASE:
                run.leave_release()
            for line in PARTS[name](run):
                print(line, flush=True)
                missed += not line.is_met
    print(f"\nTargets missed: {missed}. The run took {time.monotonic() - start:.0f} s.")
    return missed


def main() -> int:
    options = read_options()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(2))  # so that the servers are stopped
    load = os.getloadavg()[0]
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, load {load:.1f}")
    try:
        missed = sum(missed_on(one, options.parts, options.analytes) for one in options.database)
    except Failed as failure:
        print(f"\nThe benchmark failed. {failure}", file=sys.stderr)
        return 2
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
