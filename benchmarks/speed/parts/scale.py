"""Ten times the size may take twelve times the time and memory. Each size has a new server."""

from collections.abc import Iterator

from benchmarks.speed.lines import Line, at_most, duration
from benchmarks.speed.run import Run, Signed, sign
from benchmarks.speed.signing import APPROVE, MAKE, POST, PRINT, SUBMIT
from benchmarks.speed.workload import Workload

MOST = 12


def measure(run: Run) -> Iterator[Line]:
    whole, work = run.signed, run.work
    with run.install() as site:
        tenth = sign(site, Workload(max(1, round(work.analytes / 10))))
    title = f"{work.analytes} analytes against {tenth.signing.work.analytes}"
    yield from _growth(title, tenth, whole, [POST, MAKE, SUBMIT, PRINT])
    # There are no more PDFs than before, so the run does not wait for them.
    with run.install() as site:
        tenfold = sign(site, Workload(work.analytes, 10 * work.each), await_pdfs=False)
    title = f"{10 * work.size:,} results against {work.size:,}"
    yield from _growth(title, whole, tenfold, [POST, MAKE, SUBMIT, APPROVE])


def _growth(title: str, small: Signed, large: Signed, steps: list[str]) -> Iterator[Line]:
    for step in steps:
        before, now = small.signing.times[step], large.signing.times[step]
        work = f"{title}: {step[0].lower()}{step[1:]}"
        yield at_most(work, duration(now), duration(before), now / before, MOST)
    before, now = small.usage.peak, large.usage.peak
    yield at_most(f"{title}: peak memory", f"{now:.0f} MB", f"{before:.0f} MB", now / before, MOST)
