"""A method from its study to its approval, beside release 0.1.0."""

import math
import statistics
from collections.abc import Iterator

from benchmarks.speed.lines import Line, duration, faster, require
from benchmarks.speed.run import Run, Signed
from benchmarks.speed.signing import APPROVE, MAKE, POST, PRINT, SUBMIT, Signing

TIMES_FASTER = {POST: 5, MAKE: 5, SUBMIT: 5, APPROVE: 20, PRINT: 4}
MOST_MEMORY, MOST_STORED = 500, 60  # megabytes


def measure(run: Run) -> Iterator[Line]:
    old, new = run.released, run.signed
    _check_same_uncertainty(old.signing, new.signing)
    # The short steps are repeated under other refs. The first round is that of a new server.
    rounds = [new.signing, *(Signing(run.site, run.work, ref) for ref in ("R-2", "R-3"))]
    for signing in rounds[1:]:
        signing.until_review()
    for step, least in TIMES_FASTER.items():
        times = [one.times[step] for one in rounds if step in one.times]
        before, now = old.signing.times[step], statistics.median(times)
        measured = duration(now) + (f" (first {duration(times[0])})" if times[1:] else "")
        yield faster(step, measured, f"0.1.0: {duration(before)}", before / now, least)
    yield from _costs(old, new, run.database)


def _check_same_uncertainty(old: Signing, new: Signing) -> None:
    before, now = old.expanded(), new.expanded()
    require(before.keys() == now.keys(), "The two versions state U at different levels.")
    for place, expanded in before.items():
        is_same = math.isclose(now[place], expanded, rel_tol=1e-9)
        require(is_same, f"U of {place} is {now[place]}, and was {expanded} in 0.1.0.")


def _costs(old: Signed, new: Signed, database: str) -> Iterator[Line]:
    before, now = old.usage.processor_seconds, new.usage.processor_seconds
    work = "Processor time of those steps, in all processes"
    yield faster(work, duration(now), f"0.1.0: {duration(before)}", before / now, None)
    memory = _size("Peak memory of all processes", old.usage.peak, new.usage.peak, MOST_MEMORY)
    memory = memory._replace(measured=f"{memory.measured} ({new.usage.at_start:.0f} at rest)")
    if database == "sqlite":
        yield memory
        work = "Data folder afterwards"
    else:  # the target is for one server, and here there are several, with their database
        yield memory._replace(target="", is_met=True)
        work = "Data folder and database afterwards"
    yield _size(work, old.stored_megabytes, new.stored_megabytes, MOST_STORED)


def _size(work: str, before: float, now: float, most: float) -> Line:
    baseline, ratio = f"0.1.0: {before:.0f} MB", f"{now / before:.2f} ×"
    return Line(work, f"{now:.0f} MB", baseline, ratio, f"at most {most} MB", now <= most)
