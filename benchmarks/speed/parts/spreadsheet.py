"""From a workbook of spiked results to the method's summary, beside a bare `bulk_create`."""

import statistics
import time
from collections.abc import Iterator

from benchmarks.speed.installation import Installation
from benchmarks.speed.lines import Line, at_most, duration, require
from benchmarks.speed.run import Run
from benchmarks.speed.workload import Workload

ROUNDS = 3


def measure(run: Run) -> Iterator[Line]:
    site, work = run.site, run.work
    workbook = work.xlsx()
    rounds = [_to_summary(site, work, workbook, f"X-{number}") for number in range(ROUNDS)]
    [(study,)] = site.store.rows("SELECT MAX(id) FROM studies_study")
    bare = float(site.inside("store-measurements", study))
    whole = statistics.median(map(sum, rounds))
    steps = [duration(statistics.median(step)) for step in zip(*rounds, strict=True)]
    measured = "{} (import {}, budgets {}, summary {})".format(duration(whole), *steps)
    title = f"Spreadsheet of {work.size:,} results to summary"
    yield at_most(title, measured, f"`bulk_create`: {duration(bare)}", whole / bare, 4)


def _to_summary(site: Installation, work: Workload, workbook: bytes, ref: str) -> list[float]:
    """Return the seconds of the import, of making the budgets, and of the summary's page."""
    analyst = site.analyst
    method = analyst.post("methods/", **work.method(ref))["id"]
    start = time.perf_counter()
    count = analyst.import_file("spikes.xlsx", workbook, target="validation", method=ref)
    imported = time.perf_counter()
    analyst.send("POST", f"methods/{method}/make-budgets/", b"{}")
    made = time.perf_counter()
    page = analyst.send("GET", f"/methods/{method}/")
    site.settle()
    shown = time.perf_counter()
    require(count == work.size, f"The import stored {count} of {work.size} results.")
    require(work.named_in(page) == work.names, "The summary lacks some analytes.")
    rows = analyst.get(f"methods/{method}/summary/?page_size=500")["results"]
    require(sum(bool(row["U_relative"]) for row in rows) == work.analytes, "An analyte has no U.")
    return [imported - start, made - imported, shown - made]
