"""A large laboratory: 500 methods and a million control results. Pages are timed as HTML."""

import datetime
import math
import random
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import Any
from urllib.parse import urlencode

from benchmarks.speed import retinol
from benchmarks.speed.client import FORM, Client
from benchmarks.speed.installation import Installation
from benchmarks.speed.lines import Line, at_most, duration, require, within
from benchmarks.speed.run import Run
from benchmarks.speed.timing import seconds
from benchmarks.speed.usage import Usage

CLIENTS, CALLS_EACH = 8, 60
RECORDS = 30  # that a kind of page is timed for


def measure(run: Run) -> Iterator[Line]:
    results_each = 500 * run.work.analytes
    with run.install() as site:
        site.stop()
        site.inside("fill-laboratory", math.ceil(2.5 * run.work.analytes), results_each)
        site.start()
        yield _check_of_the_trail(site)
        yield _one_row(site.lims)
        yield from _pages(site, results_each)
        yield _live_recalculation(site)
        site.stop()  # so that the peak memory is the import's own
        site.start()
        yield from _importing(site, results_each)


def _ids(site: Installation, rows: str) -> list[int]:
    return [pk for (pk,) in site.store.rows(f"SELECT id FROM {rows} ORDER BY id DESC")][:RECORDS]


def _check_of_the_trail(site: Installation) -> Line:
    """The daily check does the same work."""
    page = f"/methods/{_ids(site, 'catalog_method')[0]}/"
    start, times = time.perf_counter(), []
    with ThreadPoolExecutor(1) as pool:
        check = pool.submit(site.approver.get, "audit-events/verify/")
        while not (times and check.done()):
            times.append(seconds(site.analyst.send, "GET", page))
            time.sleep(0.5)
    took = time.perf_counter() - start
    require(check.result()["whole"], f"The trail is not whole: {check.result()['fault']}")
    meanwhile = f"a page meanwhile {duration(statistics.median(times))}"
    return Line("Check the whole trail", f"{duration(took)}; {meanwhile}")


def _one_row(lims: Client) -> Line:
    def call(request: tuple[Any, ...]) -> None:
        with closing(lims.twin()) as client:
            for _ in range(CALLS_EACH):
                client.send(*request)

    def rate(*request: Any) -> float:
        with ThreadPoolExecutor(CLIENTS) as pool:
            return CLIENTS * CALLS_EACH / seconds(lambda: list(pool.map(call, [request] * CLIENTS)))

    one = retinol.body(1)
    rounds = [(rate("POST", retinol.EVALUATE, one), rate("GET", "ping/")) for _ in range(5)]
    ours, empty = map(statistics.median, zip(*rounds, strict=True))
    return Line(
        f"Evaluate one row, {CLIENTS} clients",
        f"{ours:.0f} a second",
        baseline=f"empty route: {empty:.0f} a second",
        ratio=f"{ours / empty:.2f} ×",
        target="at least 0.5 ×",
        is_met=ours / empty >= 0.5,
    )


def _slow_end(client: Client, requests: list[tuple[Any, ...]]) -> float:
    """Return the 95th percentile. Each request is for another record, so that no cache helps."""
    client.send(*requests[0])
    times = sorted(seconds(client.send, *request) for request in requests[1:] or requests)
    return times[math.ceil(0.95 * len(times)) - 1]


def _pages(site: Installation, results_each: int) -> Iterator[Line]:
    def slow_end(path: str, ids: list[int]) -> float:
        return _slow_end(site.analyst, [("GET", path.format(pk)) for pk in ids])

    for name, path, ids in (
        ("Home", "/?page={}", list(range(1, RECORDS + 1))),
        ("Method", "/methods/{}/", _ids(site, "catalog_method")),
        ("Study", "/studies/{}/", _ids(site, "studies_study")),
        ("Budget", "/budgets/{}/", _ids(site, "budgets_budget")),
    ):
        yield within(f"{name} pages, 95th percentile", slow_end(path, ids), 0.2)
    drafts = _ids(site, "budgets_budget WHERE id NOT IN (SELECT budget_id FROM budgets_revision)")
    yield within("Drafts' PDFs, 95th percentile", slow_end("/budgets/{}/proforma.pdf", drafts), 1)
    charts = _ids(site, "qc_controlchart WHERE material = 'QC'")
    took = slow_end("/control-charts/{}/?last=all", charts)
    yield Line(f"Control charts of {results_each:,} points, 95th percentile", duration(took))


def _live_recalculation(site: Installation) -> Line:
    query = "SELECT id, method_id FROM catalog_analyte ORDER BY id DESC LIMIT 1"
    [(analyte, method)] = site.store.rows(query)
    noise = random.Random(2)

    def request() -> tuple[Any, ...]:
        form = {"preview": 1, "name": "Trial", "options.basis": "relative"}
        form |= {f"results-{row}-{analyte}.value": noise.gauss(10, 1) for row in range(20)}
        path = f"/methods/{method}/studies/new/precision-pooled/"
        return "POST", path, urlencode(form).encode(), FORM

    require(b"u(P)" in site.analyst.send(*request()), "The form's preview has no result.")
    took = _slow_end(site.analyst, [request() for _ in range(41)])
    return within("A study's live recalculation, 95th percentile", took, 0.1)


def _importing(site: Installation, count: int) -> Iterator[Line]:
    noise, start = random.Random(3), datetime.datetime(2010, 1, 1)
    lines = ["Date,Batch,Result"]
    for number in range(count):
        at = start + datetime.timedelta(hours=number)
        lines.append(f"{at:%Y-%m-%d %H:%M},B{number},{noise.gauss(10, 0.3):.3f}")
    chart = site.lims.post("control-charts/", method="M-002", analyte="analyte 1", material="New")
    fields = {"target": "control-results", "chart": str(chart["id"])}
    send = partial(site.lims.import_file, "qc.csv", "\n".join(lines).encode(), **fields)
    with Usage(site.pids) as usage:
        took = seconds(send)
    stored = site.count(f"qc_controlresult WHERE chart_id = {chart['id']}")
    require(stored == count, f"The import stored {stored} of {count} control results.")
    site.settle()
    bare = float(site.inside("store-control-results", chart["id"]))
    title = f"Import {count:,} control results"
    yield at_most(title, duration(took), f"`bulk_create`: {duration(bare)}", took / bare, 3)
    yield Line("Peak memory meanwhile", f"{usage.peak:.0f} MB ({usage.at_start:.0f} at rest)")
