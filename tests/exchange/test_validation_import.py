"""One sheet of validation results becomes a precision study and a CRM study."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labuncert.catalog.models import Method
from labuncert.exchange.models import Upload
from labuncert.studies.models import Measurement, Study
from tests.exchange.test_imports import details
from tests.support import errors_on

PRECISION, CRM = "precision-pooled", "recovery-crm"


@pytest.fixture
def send(api):
    api.post("methods/", ref="M", title="Metals", analytes=[{"name": "Pb", "unit": "mg/kg"}])

    def sent(*samples, status=201, **fields):
        """The n-th sample reads n and n + 0.5."""
        rows = [f"{name},{n + d}" for n, name in enumerate(samples, 1) for d in (0, 0.5)]
        text = "\n".join(["Sample,Pb", *rows])
        response = api.upload("imports/", text, target="validation", method="M", **fields)
        assert response.status_code == status, response.content
        return response.json()

    return sent


def studied():
    return {
        study.kind: sorted(Measurement.objects.filter(study=study).values_list("value", flat=True))
        for study in Study.objects.all()
    }


@pytest.mark.parametrize("crm", ["CRM", "BCR524", "NIST SRM 2711a", "erm-cc141", "CRM standard"])
def test_samples_are_sorted_by_their_names(send, crm):
    send("Farm soil", "Method blank", crm, "Calcareous soil", "Std 3")
    assert studied() == {PRECISION: [1, 1.5, 4, 4.5], CRM: [3, 3.5]}


def test_what_is_left_out_is_named(send):
    answer = send("Soil", "Blank", "CCV", status=200, preview=True)
    assert "Samples left out: “Blank”, “CCV”." in answer["notes"]
    assert answer["mapping"]["samples"]["Soil"] == "precision"
    assert studied() == {}


def test_a_crm_alone_gives_the_precision_too(send):
    send("CRM 1")
    assert studied() == {PRECISION: [1, 1.5], CRM: [1, 1.5]}


def test_two_crms_are_asked_about(send):
    (asked,) = details(send("CRM low", "CRM high", status=400))
    assert "Say which is the CRM" in asked
    assert studied() == {}
    send("CRM low", "CRM high", mapping={"samples": {"CRM low": "precision", "CRM high": "crm"}})
    assert studied() == {PRECISION: [1, 1.5], CRM: [2, 2.5]}


def test_the_users_word_overrules_a_guess(send):
    send("Standard soil", "CRM", mapping={"samples": {"Standard soil": "precision"}})
    assert studied() == {PRECISION: [1, 1.5], CRM: [2, 2.5]}


def test_an_empirical_method_gets_no_recovery_study(api, send):
    api.patch(f"methods/{Method.objects.get().pk}/", empirical=True)
    send("Soil", "CRM")
    assert studied() == {PRECISION: [1, 1.5, 2, 2.5]}


def test_a_refused_file_leaves_no_method(sign_in):
    file = SimpleUploadedFile("report.pdf", b"%PDF-1.7")
    typed = {"file": file, "ref": "M", "title": "Metals"}
    assert "PDF" in errors_on(sign_in("analyst").post("/start/", typed))
    assert not Method.objects.exists()
    assert not Upload.objects.exists()


def test_a_sample_is_one_however_it_is_spelt(send):
    send("Soil", "CRM 1", "crm\N{NO-BREAK SPACE}1")
    assert studied() == {PRECISION: [1, 1.5], CRM: [2, 2.5, 3, 3.5]}
