"""The preview page, as its form is sent back."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from labuncert.catalog.models import Analyte
from labuncert.exchange.models import Upload
from tests.exchange.importing import LEAD, held, imported, method_with
from tests.support import HOSTILE, fill_in, form_data
from tests.tables.test_workbooks import xlsx

POND = {("Lead", "Pond"): [0.42, 0.44]}
GOOD = "Sample,Lead\nPond,0.42\nPond,0.44"


@pytest.fixture
def upload(api, analyst):
    def uploaded(content, analytes=LEAD, query=""):
        method = (api.rows("methods/") or [method_with(api, analytes)])[0]["id"]
        file = SimpleUploadedFile("a.csv", content.encode() if type(content) is str else content)
        return analyst.post(f"/import/validation/{method}/{query}", {"file": file})["Location"]

    return uploaded


def answer(analyst, url, *steps):
    """Send the form back once for each set of changes, and return the last page."""
    page = analyst.get(url)
    for changes in steps:
        page = analyst.post(url.partition("?")[0], form_data(page) | changes)
    return page


def sheet(*rows):
    return {f"{'AB'[i]}{n}": cell for n, row in enumerate(rows, 1) for i, cell in enumerate(row)}


def test_a_question_is_not_answered_by_sending_the_form_back(analyst, upload):
    url = upload("Sample,Lead,DF\nPond,0.042,10\nPond,0.044,10")
    assert "has dilutions" in answer(analyst, url, {}, {"confirm": "anyway"}).text
    assert held() == {}
    answer(analyst, url, {"use.2": "dilution"}, {"confirm": ""})
    assert held() == POND


def test_what_is_not_ready_needs_the_button_that_says_so(analyst, upload):
    url = upload(GOOD + "\nWeir,0.5")
    page = answer(analyst, url, {"confirm": ""})
    assert ("Ready:" in page.text, "Import anyway" in page.text, held()) == (False, True, {})
    answer(analyst, url, {"leave-out-singles": ""}, {"confirm": ""})
    assert held() == POND


def test_ticked_columns_are_set_at_once(analyst, upload):
    url = upload("Sample,Lead,Tin,Zinc\nPond,0.42,1.1,2.1\nPond,0.44,1.2,2.2")
    ticked = {
        "ticked": ["2", "3"],
        "ticked.use": "value",
        "ticked.whose": "+",
        "ticked.unit": "g/L",
    }
    answer(analyst, url, ticked | {"set-ticked": ""}, {"confirm": ""})
    assert list(Analyte.objects.values_list("unit", flat=True)) == ["mg/L", "g/L", "g/L"]
    assert held()["Zinc", "Pond"] == [2.1, 2.2]


def test_a_sheet_can_be_chosen_although_the_first_is_unreadable(analyst):
    raw = sheet(("Sample", "Lead (cps)"), ("A", 1), ("A", 2), ("Sample", "Lead (%)"), ("A", 3))
    good = sheet(("Sample", "Lead (mg/L)"), ("Pond", 0.42), ("Pond", 0.44))
    file = SimpleUploadedFile("a.xlsx", xlsx(Raw=raw, Results=good))
    url = analyst.post("/start/", {"file": file, "ref": "M", "title": "Lead"})["Location"]
    assert "In the sheet “Raw”: Row 4 starts another table" in analyst.get(url).text
    answer(analyst, url, {"sheet": "Results"}, {"confirm": ""})
    assert held() == POND


def test_one_of_several_tables_is_read_by_its_rows(analyst, upload):
    url = upload("Sample,Lead (cps)\nPond,9100\nPond,9200\n\n" + GOOD)
    answer(analyst, url, {"first_row": "5"}, {"confirm": ""})
    assert held() == POND


def test_an_import_is_replaced_and_then_undone(api, analyst, upload):
    method_with(api, LEAD)
    first = imported(api, GOOD.replace("0.44", "0.49"))["id"]
    url = upload(GOOD, query=f"?replaces={first}")
    assert "Enter a reason for replacing" in answer(analyst, url, {"confirm": ""}).text
    answer(analyst, url, {"reason": "Reintegrated"}, {"confirm": ""})
    assert held() == POND
    page = Upload.objects.get(undone=None).get_absolute_url()
    assert analyst.post(f"{page}undo/", {"reason": ""}).status_code == 200
    analyst.post(f"{page}undo/", {"reason": "The wrong method"})
    assert (held(), "was taken back" in analyst.get(page).text) == ({}, True)


def test_a_files_text_stays_text(analyst, upload):
    cell = '"' + HOSTILE.replace('"', '""') + '"'
    url = upload(f"Sample,Type,Lead,Flag,{cell}\n{cell},{cell},0.42,{cell},1\nB,Sample,0.4,,2")
    assert "<script>alert" not in fill_in(analyst, url, {}).text
