"""A study can fill several places in a budget, or none. Two trial kinds stand for such studies."""

import math
from dataclasses import replace

import pytest

from labuncert.budgets.proforma.document import appendix
from labuncert.calc import statistics
from labuncert.calc.recovery.mean import CrmInput, recovery_from_crm
from labuncert.calc.recovery.spread import SpreadInput, recovery_spread
from labuncert.calc.replicates import Replicates
from labuncert.calc.stated import Stated
from labuncert.calc.working import Result, Working
from labuncert.catalog.models import Method
from labuncert.core.roles import COMMAND_LINE
from labuncert.exchange.workbook import live
from labuncert.exchange.workbook.budget import pages
from labuncert.exchange.workbook.freedom import Estimate
from labuncert.exchange.workbook.kinds import FURTHER_WRITERS, PRECISION_WRITERS
from labuncert.exchange.workbook.measurements import Figures
from labuncert.studies.kinds import STUDY_KINDS, common
from labuncert.studies.kinds.base import Family, Finding, Sheet, StudyKind
from labuncert.studies.services.studies import save_study
from tests.exchange.spreadsheets import draft
from tests.exchange.workbook_cases import rows
from tests.qc.support import feed
from tests.support import fill_in, pdf_text

POOLED = STUDY_KINDS["precision-pooled"]
# Spikes of 10 in two samples. Each SD is 0.2, and their recoveries are 0.9 and 1.0.
SPIKES = rows(8.8, 9.0, 9.2, sample="A") + rows(9.8, 10.0, 10.2, sample="B")
U_PRECISION = 0.2
U_MEAN = math.sqrt((4 * 0.04 + 6 * 0.25) / 5 / 6) / 10  # s/√n of all six, over the 10 added
U_SPREAD = 0.1 / math.sqrt(2)


def spiked(data, options):
    every = Replicates(values=common.figures(data.rows()))
    mean = recovery_from_crm(CrmInput(observed=every, certified=Stated(value=10, uncertainty=0)))
    further = {Family.RECOVERY: Finding(mean)}
    samples = common.by_sample(data.rows())
    if len(samples) > 1:
        recoveries = [statistics.mean(common.figures(sample)) / 10 for sample in samples]
        further[Family.SPREAD] = Finding(recovery_spread(SpreadInput(recoveries=recoveries)))
    return replace(POOLED.compute(data, options), further=further)


def write_recovery(study):
    values = study.column(study.rows())
    n = live.count(values)
    return Figures(
        [Estimate(live.stdev(values) / live.sqrt(n) / 10, n - 1)], live.mean(values) / 10
    )


def write_spread(study):
    means = [live.mean(study.column(sample)) / 10 for sample in common.by_sample(study.rows())]
    return Figures([Estimate(live.stdev(means), live.count(means) - 1)])


class DetectionLimit(Result):
    lod: float


def detection(data, options):
    lod = 3 * common.replicates_of(data.rows(), "blanks").s
    working = Working()
    working.step("LOD", "Limit of detection", lod, "level", headline=True)
    return Finding(working.outcome(DetectionLimit(lod=lod)))


@pytest.fixture
def add(api, lead, monkeypatch):
    """Register the trial kinds, and give a function that stores a study of one."""
    several = replace(
        POOLED, name="several", compute=spiked, also_fills=(Family.RECOVERY, Family.SPREAD)
    )
    blanks = (Sheet("result", "Blanks", ()),)
    none = StudyKind("none", Family.CHARACTERISTIC, "Detection limit", "", detection, blanks)
    for kind in (several, none):
        monkeypatch.setitem(STUDY_KINDS, kind.name, kind)
    monkeypatch.setitem(PRECISION_WRITERS, "several", PRECISION_WRITERS["precision-pooled"])
    monkeypatch.setitem(FURTHER_WRITERS, ("several", Family.RECOVERY), write_recovery)
    monkeypatch.setitem(FURTHER_WRITERS, ("several", Family.SPREAD), write_spread)

    def added(kind, name, measurements, **options):
        values = {"kind": kind, "name": name, "measurements": measurements, "options": options}
        values["method"] = Method.objects.get(ref="PB")
        return save_study(actor=COMMAND_LINE, record=None, values=values).pk

    return added


@pytest.fixture
def spikes(add):
    return add("several", "Spikes", SPIKES, basis="absolute")


@pytest.fixture
def using(api, lead):
    def budget_of(*studies):
        components = [{"study": study} for study in studies]
        return api.patch(f"budgets/{lead['budget']}/", components=components, corrected=False)

    return budget_of


def used(budget):
    assert budget["faults"] == []
    return {component["role"]: component["u"] for component in budget["components_used"]}


def times_listed(budget):
    """Count the tables of raw results in the proforma's appendix."""
    return [block.get("title") for block in appendix(draft(budget))].count("Results")


def test_one_study_gives_the_precision_the_recovery_and_its_spread(api, lead, spikes, using):
    # t = 0.05/0.0235 is over k = 2, so the bias enters as 0.05/2.
    recovery = math.hypot(U_MEAN, 0.025, U_SPREAD)
    budget = using(spikes)
    assert used(budget) == pytest.approx({"precision": U_PRECISION, "recovery": recovery})
    assert "no_spread_study" not in {warning["code"] for warning in budget["warnings"]}
    sheets = pages(draft(lead["budget"]))
    assert [(page.name, page.values) for page in sheets] == [("Budget", []), ("1 Spikes", [])]
    text = pdf_text(api.get(f"budgets/{lead['budget']}/proforma.pdf"))
    assert "Spikes (mean recovery)" in text
    assert "Spikes (u(Rs))" in text
    assert times_listed(lead["budget"]) == 1


def test_its_page_shows_the_working_of_every_place(api, analyst, spikes):
    symbols = {step["symbol"] for step in api.get(f"studies/{spikes}/")["findings"][0]["steps"]}
    assert {"u(P)", "u(R̄_m)", "u(R_s)"} <= symbols
    assert "Spread of recovery" in analyst.get(f"/studies/{spikes}/").text


def test_it_gives_way_to_a_study_for_one_place_and_says_so(lead, spikes, using):
    # The CRM's 0.8 ± 0.04 is left uncorrected.
    recovery = math.hypot(0.04, 0.1, U_SPREAD)
    budget = using(spikes, lead["recovery"])
    assert used(budget) == pytest.approx({"precision": U_PRECISION, "recovery": recovery})
    assert draft(lead["budget"]).left_out == [
        ("Spikes (mean recovery)", "“Recovery” gives the mean recovery in its place.")
    ]
    assert used(using(lead["precision"], spikes))["precision"] == pytest.approx(0.3)
    assert times_listed(lead["budget"]) == 1


def test_a_study_with_two_places_gives_way_too(lead, spikes, using, monkeypatch):
    two_places = replace(STUDY_KINDS["several"], also_fills=(Family.RECOVERY,))
    monkeypatch.setitem(STUDY_KINDS, "several", two_places)
    assert used(using(spikes, lead["recovery"]))["recovery"] == pytest.approx(math.hypot(0.04, 0.1))


def test_two_such_studies_are_not_both_added(add, spikes, using):
    faults = using(spikes, add("several", "More spikes", SPIKES))["faults"]
    assert {fault["code"] for fault in faults} == {"counted_twice"}


def test_a_place_that_its_data_cannot_fill_stays_empty(add, using):
    budget = using(add("several", "One sample", SPIKES[:3]))
    assert "no_spread_study" in {warning["code"] for warning in budget["warnings"]}
    assert set(used(budget)) == {"precision", "recovery"}


def test_its_precision_can_be_pooled_while_it_keeps_its_other_places(api, lead, spikes, using):
    given = {"draws_on": [spikes, lead["precision"]], "options": {"basis": "absolute"}}
    pool = api.post("studies/", method="PB", kind="precision-combined", **given)["id"]
    assert used(using(pool, spikes, lead["precision"])) == pytest.approx(
        {
            "precision": math.sqrt((4 * 0.2**2 + 30 * 0.3**2) / 34),
            "recovery": math.hypot(U_MEAN, 0.025, U_SPREAD),
        }
    )
    assert draft(lead["budget"]).left_out == []
    unused = [w["message"] for w in using(pool, lead["recovery"])["warnings"]]
    assert "The study “Spikes” is not part of this budget." in unused
    assert "The study “Precision” is not part of this budget." not in unused


def test_an_exclusion_is_reported_in_whichever_place_is_used(lead, add, using):
    left_out = rows(3.0, sample="A", excluded="Spilt") + rows("<1", sample="B")
    budget = using(lead["precision"], add("several", "Spikes", SPIKES + left_out))
    codes = {warning["code"] for warning in budget["warnings"]}
    assert {"exclusions", "qualified_results"} <= codes


def test_long_term_precision_replaces_its_precision_alone(api, lead, spikes, using):
    chart = api.post("control-charts/", method="PB", analyte="lead", material="QC", reference=10)
    before = used(using(spikes))
    path = f"budgets/{lead['budget']}/"
    api.patch(path, chart=chart["id"])
    feed(api, f"control-charts/{chart['id']}/", [9.3, 10.7] * 15)
    api.post(path + "long-term-precision/")
    assert used(api.get(path)) == pytest.approx(before | {"precision": 0.7 * math.sqrt(30 / 29)})


def test_the_checklist_the_guide_and_the_tree_count_every_place(api, analyst, lead, spikes):
    for name in ("precision", "recovery"):
        api.patch(f"studies/{lead[name]}/", archived=True)
    stages = analyst.get(f"/methods/{lead['method']}/").context["stages"]
    assert [stage["title"] for stage in stages if stage["done"]] == ["Precision", "Trueness"]
    answers = {"many_levels": True, "representative_crm": True, "set_up": True}
    assert api.post(f"methods/{lead['method']}/guide/", **answers)["studies"] == []
    api.post(f"methods/{lead['method']}/start-sources/")
    covered = {source["name"] for source in api.rows("sources/") if source["study"] == spikes}
    assert covered == {"Run-to-run variation", "Mean recovery", "Matrix and level"}


@pytest.mark.parametrize("blanks", [rows(0.1, 0.2, 0.3), []], ids=["finished", "unfinished"])
def test_a_characteristic_touches_no_budget(api, analyst, lead, add, approve, blanks):
    approve(lead["budget"])
    path = f"budgets/{lead['budget']}/"
    before = api.get(path)
    study = add("none", "LOD", blanks)
    api.post(f"methods/{lead['method']}/make-budgets/")
    assert fill_in(analyst, f"/{path}edit/", {}).status_code == 302
    assert api.get(path) == before
    assert "LOD" not in analyst.get(f"/{path}edit/").text
    assert api.post("budgets/", method="PB", analyte="lead", name="New")["faults"] == []
    page = analyst.get(f"/methods/{lead['method']}/")
    assert [line["study"].pk for line in page.context["stages"][-1]["studies"]] == [study]
    assert page.context["next"] == ""


def test_a_characteristic_is_refused_as_a_component(api, lead, add):
    components = [{"study": add("none", "LOD", rows(0.1, 0.2, 0.3))}]
    refusal = api.refused("patch", f"budgets/{lead['budget']}/", {"components": components})
    assert refusal == {"components.0.study": "“LOD” describes the method, and adds nothing to U."}
