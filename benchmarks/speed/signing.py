"""One method's way from its study to its approval, with each step timed and its answer checked."""

import json
import time
from typing import Any

from benchmarks.speed.client import Client, as_json
from benchmarks.speed.installation import Installation
from benchmarks.speed.lines import require
from benchmarks.speed.timing import until
from benchmarks.speed.workload import WEIGHTED, Workload

POST = "Post the study"
MAKE = "Make the budgets"
SUBMIT = "Submit, and open the review page"
APPROVE = "Approve them all, to the answer"
PRINT = "Approve them all, until every PDF is kept"


class Signing:
    def __init__(self, site: Installation, work: Workload, ref: str, kind: str = WEIGHTED) -> None:
        self.site, self.work, self.ref, self.kind = site, work, ref, kind
        self.times: dict[str, float] = {}
        self.method = site.analyst.post("methods/", **work.method(ref))["id"]

    def _timed(self, step: str, person: Client, path: str, body: bytes) -> Any:
        """A step lasts until its answer has come, and any job that it started has ended."""
        start = time.perf_counter()
        content = person.send("POST", path, body)
        if step != APPROVE:
            self.site.settle()
        self.times[step] = time.perf_counter() - start
        return json.loads(content)

    def _one_each(self, found: list[Any], what: str) -> None:
        wanted = self.work.analytes
        require(len(found) == wanted, f"There are {len(found)} {what}, and not {wanted}.")

    def post(self) -> None:
        body = self.work.study(self.ref, self.kind)
        study = self._timed(POST, self.site.analyst, "studies/", body)
        self.study = study["id"]
        require(len(study["measurements"]) == self.work.size, "The study lacks some results.")
        whole = [one for one in study["findings"] if not one.get("group")]
        self._one_each([one for one in whole if one["status"] == "ok"], "findings")

    def make(self) -> None:
        path = f"methods/{self.method}/make-budgets/"
        self.budgets = self._timed(MAKE, self.site.analyst, path, b"{}")
        self._one_each([one for one in self.budgets if one["result"]], "budgets with figures")

    def submit(self) -> None:
        body = as_json({"budgets": [one["id"] for one in self.budgets], "comment": "As validated."})
        revisions = self._timed(SUBMIT, self.site.analyst, "budgets/submit/", body)
        self.revisions = [one["id"] for one in revisions]
        self._one_each(self.revisions, "revisions")
        start = time.perf_counter()
        page = self.site.approver.send("GET", f"/methods/{self.method}/review/")
        self.times[SUBMIT] += time.perf_counter() - start
        self._one_each(self.work.named_in(page), "analytes on the review page")

    def until_review(self) -> None:
        self.post()
        self.make()
        self.submit()

    def approve(self) -> None:
        self._prints_before = self.site.count("budgets_print")
        self._approval_began = time.perf_counter()
        body = {"revisions": self.revisions, "password": self.site.password, "comment": "Checked."}
        revisions = self._timed(APPROVE, self.site.approver, "revisions/approve/", as_json(body))
        self._one_each([one for one in revisions if one["state"] == "approved"], "approvals")

    def await_pdfs(self) -> None:
        """Count their rows, since asking for a PDF early would have it drawn at once."""
        wanted = self._prints_before + self.work.analytes
        until(lambda: self.site.count("budgets_print") >= wanted, "the PDFs", pause=0.2)
        self.times[PRINT] = time.perf_counter() - self._approval_began
        self.site.settle()
        pdf = self.site.lims.send("GET", f"revisions/{self.revisions[-1]}/proforma.pdf")
        require(pdf.startswith(b"%PDF") and b"%%EOF" in pdf[-20:], "A kept PDF is not whole.")

    def expanded(self) -> dict[tuple[str, float], float]:
        """Return U by analyte and level, as the budgets were made."""
        return {
            (budget["analyte"], level["level"]): level["U"]
            for budget in self.budgets
            for level in budget["result"]["levels"]
        }
