"""The method's pages in Chromium, each until it is painted with all its charts."""

import datetime
import random
import statistics
from collections.abc import Iterator

from benchmarks.speed.browser import Window, chromium
from benchmarks.speed.lines import Line, duration, require
from benchmarks.speed.run import Run
from benchmarks.speed.signing import Signing
from benchmarks.speed.workload import SPIKED

WARM, CHANGED = 0.3, 1.0  # seconds
ROUNDS = 3
CONTROL_RESULTS = 250  # a year's


class Changes:
    """Changes one measurement of a study at a time, by excluding it on the study's page."""

    def __init__(self, signing: Signing) -> None:
        self._signing = signing
        # The first analyte's are used, since the pages of a study and a budget show that one.
        query = (
            f'SELECT analyte_id, "row" FROM studies_measurement WHERE study_id = {signing.study} '
            'ORDER BY analyte_id, "row" % 10, "row"'
        )
        self._rows = iter(signing.site.store.rows(query))

    def make_one(self) -> None:
        analyte, row = next(self._rows)
        fields = {"analyte": analyte, "table": "results", "row": row, "reason": "A spoilt vial."}
        self._signing.site.analyst.fill_in(f"/studies/{self._signing.study}/", fields)


def measure(run: Run) -> Iterator[Line]:
    """The approved method has most pages. One that is on its way has those of sign-off."""
    approved = run.signed.signing
    site = approved.site
    spiked = Signing(site, run.work, "P-1", SPIKED)
    spiked.post()
    spiked.make()
    with chromium() as browser:
        analyst, approver = Window(browser, site.analyst), Window(browser, site.approver)
        changes = Changes(approved)
        for name, path in (_of_the_draft(approved) | _once_approved(approved)).items():
            yield _timed(name, analyst, path, changes)
        _check_summary(analyst, approved)
        changes = Changes(spiked)
        pages = _of_the_draft(spiked) | {"submit": f"/methods/{spiked.method}/submit/"}
        for name, path in pages.items():
            yield _timed(f"{name}, of a spiked validation", analyst, path, changes)
        _check_summary(analyst, spiked)
        spiked.submit()
        review = f"/methods/{spiked.method}/review/"
        yield _timed("review, of a spiked validation", approver, review, changes)
        yield _timed("home, with those to approve", approver, "/", changes)


def _of_the_draft(signing: Signing) -> dict[str, str]:
    budget = _first_budget(signing)
    return {
        f"summary of all {signing.work.analytes}": f"/methods/{signing.method}/",
        "study": f"/studies/{signing.study}/",
        "study form": f"/studies/{signing.study}/edit/",
        "budget": f"/budgets/{budget}/",
        "proforma": f"/budgets/{budget}/proforma/",
    }


def _once_approved(signing: Signing) -> dict[str, str]:
    [revision] = signing.site.analyst.get(f"revisions/?budget={_first_budget(signing)}")["results"]
    return {
        "revision": f"/revisions/{revision['id']}/",
        "register": "/register/",
        "control chart": f"/control-charts/{_control_chart(signing)}/",
        "audit trail": "/audit/",
        "home": "/",
    }


def _first_budget(signing: Signing) -> int:
    return next(one["id"] for one in signing.budgets if one["analyte"] == signing.work.names[0])


def _control_chart(signing: Signing) -> int:
    lims, noise = signing.site.lims, random.Random(3)
    given = {"method": signing.ref, "analyte": signing.work.names[0], "material": "Spiked orange"}
    chart = lims.post("control-charts/", **given, reference=0.05, mean=0.0475, sd=0.003, n=30)["id"]
    now = datetime.datetime.now(datetime.UTC)
    results = [
        {
            "id": f"QC-{days}",
            "measured_at": (now - datetime.timedelta(days)).isoformat(),
            "value": round(noise.gauss(0.0475, 0.003), 4),
        }
        for days in range(CONTROL_RESULTS, 0, -1)
    ]
    lims.post(f"control-charts/{chart}/results/", results=results)
    signing.site.settle()
    return chart


def _check_summary(window: Window, signing: Signing) -> None:
    window.seconds_to_draw(f"/methods/{signing.method}/")
    require(signing.work.named_in(window.text) == signing.work.names, "The summary is not whole.")


def _timed(name: str, window: Window, path: str, changes: Changes) -> Line:
    def after_a_change() -> float:
        changes.make_one()
        return window.seconds_to_draw(path)

    first = window.seconds_to_draw(path)
    warm = statistics.median(window.seconds_to_draw(path) for _ in range(ROUNDS))
    times = [after_a_change()]
    if times[0] > CHANGED / 2:  # only then could noise decide the verdict
        times += [after_a_change() for _ in range(ROUNDS - 1)]
    changed = statistics.median(times)
    measured = f"{duration(warm)} warm; {duration(changed)} changed (first {duration(first)})"
    is_met = warm < WARM and changed < CHANGED
    return Line(f"Page: {name}", measured, target="300 ms warm; 1 s changed", is_met=is_met)
