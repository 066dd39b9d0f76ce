"""Each measure gives lines of: what, the figure in words, and whether it meets its target."""

import datetime
import json
import math
import random
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.parse import urlencode

from django.core.cache import caches
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from GTC import ureal

from benchmarks.speed.server import Client, peak_megabytes, seconds
from labuncert.budgets.models import Budget
from labuncert.budgets.summary.rows import ORDERS
from labuncert.catalog.models import Method
from labuncert.jobs.models import AUDIT_CHECK, DAILY_BACKUP, UNFINISHED, Job
from labuncert.qc.models import ControlChart, ControlResult
from labuncert.studies.models import Study

EVALUATE = "/api/v1/results/evaluate/"


Line = tuple[str, str, bool]


def daily_jobs(browser: Client) -> Iterator[Line]:
    """The server starts with its daily check and backup. The other measures wait for them."""
    daily = Job.objects.filter(kind__in=(AUDIT_CHECK, DAILY_BACKUP))
    page = Method.objects.get(ref="M-002").get_absolute_url()
    start = time.monotonic()
    times = []
    while not times or daily.count() < 2 or daily.filter(state__in=UNFINISHED).exists():
        time.sleep(2)
        times.append(seconds(browser.send, page))
    took = time.monotonic() - start
    words = f"{took:.0f} s; a page meanwhile, median {statistics.median(times):.2f} s"
    yield "Daily check and backup (no target)", words, not daily.filter(state="failed").exists()


def _results(count: int) -> list[dict[str, Any]]:
    noise = random.Random(count)
    row = {"method": "VAM-A4.1", "analyte": "all-trans retinol"}
    return [{"id": f"S-{n}", **row, "value": round(noise.uniform(5, 10), 3)} for n in range(count)]


def _by_gtc(rows: list[dict[str, Any]]) -> None:
    """Retinol's precision, recovery and method parameters, and the rounded statement."""
    for row in rows:
        y = row["value"] * ureal(1, 0.0582) * ureal(1, 0.0557) + ureal(0, 0.2382)
        expanded = 2 * y.u
        places = 1 - math.floor(math.log10(expanded))
        f"{y.x:.{places}f} ± {expanded:.{places}f} mg/kg"


def evaluating(api: Client, pid: int) -> Iterator[Line]:
    rows = _results(10_000)
    small, large = (json.dumps({"results": r}).encode() for r in (rows, _results(100_000)))
    assert {row["status"] for row in json.loads(api.send(EVALUATE, small))["results"]} == {"ok"}
    rounds = [(seconds(api.send, EVALUATE, small), seconds(_by_gtc, rows)) for _ in range(7)]
    ours, gtc = map(statistics.median, zip(*rounds, strict=True))
    words = f"{gtc / ours:.1f} × GTC ({1e4 / ours:,.0f} and {1e4 / gtc:,.0f} rows a second)"
    yield "Evaluate 10,000 rows", words, gtc / ours >= 2
    ratio = statistics.median(seconds(api.send, EVALUATE, large) for _ in range(3)) / ours
    peak = peak_megabytes(pid)
    yield (
        "Evaluate 100,000 rows",
        f"{ratio:.1f} × that time, {peak:.0f} MB",
        ratio <= 12 and peak < 500,
    )


def one_row(port: int, headers: dict[str, str]) -> Iterator[Line]:
    def burst(path: str, body: bytes | None) -> float:
        def client(_: int) -> None:
            own = Client(port, headers)
            for _ in range(60):
                own.send(path, body)

        with ThreadPoolExecutor(8) as pool:
            return 480 / seconds(lambda: list(pool.map(client, range(8))))

    one = json.dumps({"results": _results(1)}).encode()
    rounds = [(burst(EVALUATE, one), burst("/api/v1/ping/", None)) for _ in range(5)]
    ours, empty = map(statistics.median, zip(*rounds, strict=True))
    words = f"{ours / empty:.2f} × the empty route ({ours:.0f} and {empty:.0f} a second)"
    yield "One row, 8 clients", words, ours / empty >= 0.5


def _timed(client: Client, requests: list[Any], what: str, limit: float) -> Line:
    """Each request is for another record, so that no cache of charts or drafts helps."""
    client.send(*requests[0])
    times = sorted(seconds(client.send, *request) for request in requests[1:])
    slow = times[math.ceil(0.95 * len(times)) - 1]
    words = f"95 % within {slow * 1000:.0f} ms, median {statistics.median(times) * 1000:.0f} ms"
    return what, words, slow < limit


def _summary(browser: Client, method: Method) -> Line:
    """The page of all 200 analytes: with nothing cached, and then in each order of its rows."""
    caches["drafts"].clear()
    cold = seconds(browser.send, method.get_absolute_url())
    paths = [f"{method.get_absolute_url()}?order={name}" for name in ORDERS]
    warm = statistics.median(seconds(browser.send, path) for path in paths)
    words = f"{warm * 1000:.0f} ms from the cache, and {cold / warm:.0f} times as long without it"
    return "Summary of 200 analytes", words, warm < 0.2


def pages(browser: Client) -> Iterator[Line]:
    large = Method.objects.get(ref="M-000")
    some = list(Method.objects.filter(ref__startswith="M-")[1:31])
    studies = Study.objects.filter(method__in=some)[:30]
    budgets = Budget.objects.filter(analyte__method__in=some)
    analytes = large.analytes.all()[:10]
    for what, paths in {
        "Home page": [f"/?page={n % 30 + 1}" for n in range(41)],
        "Method page": [m.get_absolute_url() for m in some],
        "Study page": [s.get_absolute_url() for s in studies]
        + [f"{large.studies.first().get_absolute_url()}?analyte={a.pk}" for a in analytes],
        "Budget page": [b.get_absolute_url() for b in budgets]
        + [a.budgets.get().get_absolute_url() for a in analytes],
    }.items():
        yield _timed(browser, [(path,) for path in paths], what, 0.2)
    yield _summary(browser, large)
    analyte, noise = some[0].analytes.get().pk, random.Random(2)
    url = f"/methods/{some[0].pk}/studies/new/precision-pooled/"
    form = {"preview": 1, "name": "Trial", "options.basis": "relative"}
    requests = [
        (
            url,
            urlencode(
                form | {f"results-{r}-{analyte}.value": noise.gauss(10, 1) for r in range(20)}
            ),
            "application/x-www-form-urlencoded",
        )
        for _ in range(41)
    ]
    assert b"u(P)" in browser.send(*requests[0])
    yield _timed(browser, requests, "Live recalculation", 0.1)
    drafts = Budget.objects.filter(analyte__method__ref__startswith="M-4", revisions=None)
    pdfs = [(f"/budgets/{budget.pk}/proforma.pdf",) for budget in drafts]
    yield _timed(browser, pdfs, "Proforma PDF", 1)
    charts = ControlChart.objects.filter(material="QC")
    requests = [(f"{chart.get_absolute_url()}?last=all",) for chart in charts]
    yield _timed(browser, requests, "Chart of 100,000 points (no target)", math.inf)


def importing(api: Client, pid: int) -> Iterator[Line]:
    noise, start = random.Random(3), datetime.datetime(2010, 1, 1, tzinfo=datetime.UTC)
    rows = [
        (start + datetime.timedelta(hours=n), f"B{n}", round(noise.gauss(10, 0.3), 3))
        for n in range(100_000)
    ]
    body = {"method": "M-002", "analyte": "analyte 1", "material": f"Import {time.time()}"}
    chart = json.loads(api.send("/api/v1/control-charts/", json.dumps(body).encode()))["id"]

    def bare() -> None:
        made = [
            ControlResult(chart_id=chart, key=batch, measured_at=at, batch=batch, value=value)
            for at, batch, value in rows
        ]
        ControlResult.objects.bulk_create(made, batch_size=5000)

    with transaction.atomic():
        baseline = seconds(bare)
        transaction.set_rollback(True)
    text = "Date,Batch,Result\n" + "".join(f"{at:%Y-%m-%d %H:%M},{b},{v}\n" for at, b, v in rows)
    file = SimpleUploadedFile("qc.csv", text.encode())
    upload = encode_multipart(BOUNDARY, {"file": file, "target": "control-results", "chart": chart})

    def imported() -> None:
        job = json.loads(api.send("/api/v1/imports/", upload, MULTIPART_CONTENT))
        while job["state"] in ("queued", "running"):
            time.sleep(0.2)
            job = json.loads(api.send(f"/api/v1/jobs/{job['id']}/"))
        assert job["result"].get("count") == len(rows), job

    ours, peak = seconds(imported), peak_megabytes(pid)
    words = f"{ours / baseline:.1f} × bulk_create ({ours:.1f} and {baseline:.1f} s), {peak:.0f} MB"
    yield "Import 100,000 rows", words, ours <= 3 * baseline and peak < 500
