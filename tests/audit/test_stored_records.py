"""`verify_audit` holds the stored rows and the triggers to the trail."""

import datetime

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, transaction
from django.utils import timezone
from knox.models import AuthToken

from labuncert.accounts.models import Laboratory, User
from labuncert.audit import sums
from labuncert.audit.models import AuditEvent
from labuncert.budgets.models import Budget, Component, Logo, PrintOrder, Revision
from labuncert.catalog.models import Analyte, CertifiedValue, ConfirmedName, Matrix, Method, Sample
from labuncert.core.roles import COMMAND_LINE
from labuncert.exchange.stored.results import seal_long_imports
from labuncert.exchange.verification import APPEND_ONLY, verify
from labuncert.qc.models import ControlResult
from labuncert.qc.services import results as controls
from labuncert.studies.models import Choice, Measurement, Study
from labuncert.studies.services import adding
from tests.audit.test_trail import unguarded
from tests.support import Api


def findings():
    return verify().findings()


@pytest.fixture
def lab(api, lead, sign_in):
    """The lead method, a second with an analyte of the same name, and a control chart."""
    api.post("analytes/", method="PB", name="cadmium", unit="mg/kg")
    api.post("methods/", ref="PB2", title="Lead", analytes=[{"name": "lead", "unit": "mg/kg"}])
    api.post("samples/", name="S2", matrix="soil")
    Api(client=sign_in("admin")).patch("laboratory/", name="Harbour")
    chart = api.post("control-charts/", method="PB", analyte="lead", material="QC")["id"]
    results = [{"batch": str(n), "value": 10 + n} for n in range(3)]
    api.post(f"control-charts/{chart}/results/", results=results)
    assert findings() == ""
    return lead | {"chart": chart}


def analyte(method, name):
    return Analyte.objects.get(method__ref=method, name=name)


TAMPERING = {
    "role is “admin”, and should be “analyst”": lambda: User.objects.update(role="admin"),
    "lead, result summary 1 › mean is “9”, and should be “8”": lambda: Measurement.objects.filter(
        mean=8
    ).update(mean=9),
    "lead, result summary 1 was removed": lambda: Measurement.objects.filter(mean=8).delete(),
    "sample is “S2 (soil)”": lambda: Measurement.objects.filter(mean=10).update(
        sample=Sample.objects.get(name="S2")
    ),
    "name is “zinc”, and should be “cadmium”": lambda: Analyte.objects.filter(
        name="cadmium"
    ).update(name="zinc"),
    "analyte is “cadmium”": lambda: Budget.objects.update(analyte=analyte("PB", "cadmium")),
    "analyte is “lead”": lambda: Budget.objects.update(analyte=analyte("PB2", "lead")),
    "k is “1”": lambda: Budget.objects.update(coverage=1),
    "components › Precision › left out because": lambda: Component.objects.update(left_out="x"),
    "self approval is “yes”": lambda: Laboratory.objects.update(self_approval=True),
    "values › Lead › uncertainty is “0.1”": lambda: CertifiedValue.objects.update(uncertainty=0.1),
    "matrices is “soil”": lambda: Method.objects.get(ref="PB").matrices.remove(
        Matrix.objects.get(name="sludge")
    ),
    "choices › lead was added": lambda: Choice.objects.create(
        study=Study.objects.first(), analyte=analyte("PB", "lead"), not_studied=True
    ),
    "options › basis is “relative”": lambda: Study.objects.update(options={"basis": "relative"}),
    "added outside the trail": lambda: User.objects.create(username="ghost", role="admin"),
    "has been deleted": lambda: Sample.objects.filter(name="S2").delete(),
    "do not match their check sum": lambda: ControlResult.objects.update(excluded="outlier"),
    "holds 2 results, and the trail accounts for 3": lambda: ControlResult.objects.filter(
        value=11
    ).delete(),
    "is not as the trail made it": lambda: AuthToken.objects.create(
        User.objects.get(username="admin"), datetime.timedelta(days=1)
    ),
    "the trail does not confirm it": lambda: ConfirmedName.objects.create(
        kind="matrix", record_id=1, field="name", text="soil", at=timezone.now()
    ),
}


def test_each_direct_edit_is_named(lab):
    missed = {}
    for words, tamper in TAMPERING.items():
        with transaction.atomic():
            tamper()
            if words not in findings():
                missed[words] = findings()
            transaction.set_rollback(True)
    assert missed == {}


def test_an_analysts_renaming_cannot_be_stored_as_confirmed(lab, analyst):
    pk = analyte("PB", "lead").pk
    Api(client=analyst).patch(f"analytes/{pk}/", name="mercury", reason="An analyst's.")
    event = AuditEvent.objects.first()
    name = {"kind": "analyte", "record_id": pk, "field": "name", "text": "mercury"}
    ConfirmedName.objects.create(**name, at=event.at, event=event.pk)
    assert "the trail does not confirm it" in findings()


def test_the_command_the_page_and_the_route_name_every_record(lab, api, analyst):
    Matrix.objects.update(description="edited")
    with pytest.raises(CommandError, match=r"(?s)matrix “soil”.*\n.*matrix “sludge”"):
        call_command("verify_audit")
    assert analyst.get("/audit/verify/").text.count("differs from the trail") == 2
    verdict = api.get("audit-events/verify/")
    assert (verdict["whole"], len(verdict["differences"])) == (False, 2)


def test_an_honest_edit_of_another_field_hides_nothing_and_a_correction_clears_it(lab, api):
    lead = analyte("PB", "lead").pk
    Analyte.objects.filter(pk=lead).update(loq=5)
    api.patch(f"analytes/{lead}/", range_high=30)
    assert "LOQ is “5”, and should be “1”" in findings()
    api.patch(f"analytes/{lead}/", loq=1)
    assert findings() == ""


def test_renaming_and_swapping_through_the_product_is_no_difference(lab, api):
    rows = [{"analyte": "lead", "sample": "S2", "matrix": "soil", "value": v} for v in (1, 2)]
    study = api.post("studies/", method="PB", kind="precision-pooled", measurements=rows)["id"]
    api.patch(f"budgets/{lab['budget']}/", matrices=["soil"], chart=lab["chart"])

    def swap(path, model, first, second, **where):
        ids = [model.objects.get(name=name, **where).pk for name in (first, second)]
        for pk, name in ((ids[0], "x, y"), (ids[1], first), (ids[0], second)):
            api.patch(f"{path}/{pk}/", name=name)
            assert findings() == ""

    swap("analytes", Analyte, "lead", "cadmium", method=lab["method"])
    swap("matrices", Matrix, "soil", "sludge")
    swap("samples", Sample, "S1", "S2")
    swap("studies", Study, "Precision", "Recovery")
    api.patch(f"methods/{lab['method']}/", ref="Q: 1")
    api.patch(f"reference-materials/{lab['crm']}/", lot="7")
    rows = [{"analyte": "cadmium", "sample": "S1", "matrix": "sludge", "value": v} for v in (1, 3)]
    api.patch(f"studies/{study}/", measurements=rows, reason="Misread.")
    api.patch(f"budgets/{lab['budget']}/", name="low, wide")
    assert findings() == ""


@pytest.fixture(params=["summed", "from 0.1.0"])
def long_imports(request, lab, api, monkeypatch):
    """A study and a chart with more results than the trail lists."""
    monkeypatch.setattr(adding, "LISTED_IN_THE_TRAIL", 3)
    monkeypatch.setattr(controls, "LISTED_IN_THE_TRAIL", 3)
    rows = [{"analyte": "lead", "sample": "S1", "value": 20 + n} for n in range(7)]
    made = api.post("studies/", method="PB", kind="precision-pooled", measurements=rows[:2])
    study = Study.objects.get(pk=made["id"])
    with monkeypatch.context() as patch:
        if request.param == "from 0.1.0":
            patch.setattr(sums, "as_field", lambda rows: {})
            patch.setattr(adding, "_with_sum", adding.summed_up)
        adding.add_measurements(actor=COMMAND_LINE, study=study, given=rows[2:])
        results = [{"id": str(n), "value": 20 + n} for n in range(5)]
        api.post(f"control-charts/{lab['chart']}/results/", results=results)
    assert findings() == ""
    for _ in range(2):
        seal_long_imports()
    assert len(api.rows("audit-events/?action=results sealed")) == 2 * (request.param != "summed")
    return study, rows


def test_results_too_many_to_list_are_held_to_their_sum(long_imports, lab, api):
    study, rows = long_imports
    rows[4]["value"] = 99
    api.patch(f"studies/{study.pk}/", measurements=rows, reason="Misread.")
    api.patch(f"samples/{Sample.objects.get(name='S1').pk}/", name="renamed")
    gone = list(study.measurements.all()[1:3])
    adding.remove_measurements(actor=COMMAND_LINE, study=study, rows=gone, reason="Undone.")
    result = ControlResult.objects.get(value=22)
    api.post(f"control-charts/{lab['chart']}/results/{result.pk}/exclude/", reason="Spilt.")
    assert findings() == ""

    Measurement.objects.filter(value=26).update(value=26.1)
    ControlResult.objects.filter(value=24).update(batch="other")
    assert findings().count("do not match their check sum") == 2


@pytest.mark.parametrize("model", APPEND_ONLY)
def test_a_dropped_trigger_is_named(db, model):
    unguarded(model)
    assert f"The trigger {model._meta.db_table}_no_delete is missing" in findings()


def test_a_trigger_that_no_longer_refuses_is_named(db):
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("ALTER TABLE budgets_print DISABLE TRIGGER budgets_print_no_update")
        else:
            cursor.execute("DROP TRIGGER budgets_print_no_update")
            cursor.execute(
                "CREATE TRIGGER budgets_print_no_update BEFORE update ON budgets_print "
                "FOR EACH ROW BEGIN SELECT 1; END"
            )
    assert findings() == "The trigger budgets_print_no_update is missing, switched off or altered."


def test_postgresql_refuses_to_truncate(lead, approve, approver):
    if connection.vendor != "postgresql":
        pytest.skip("SQLite has no TRUNCATE")
    approve(lead["budget"])
    approver.patch(f"methods/{lead['method']}/", ref="PB-1", reason="Renumbered.")
    # An empty table may be truncated, and a single approval leaves these two empty.
    PrintOrder.objects.create(revision=Revision.objects.get(), order_json="{}")
    Logo.objects.create(sha256="0" * 64, png=b"logo")
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        for model in APPEND_ONLY:
            with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
                cursor.execute(f"TRUNCATE {model._meta.db_table} CASCADE")
