"""Names in any script. Extracted text hides a box, so these look at the fonts and the places."""

import io
import os
import re
import subprocess

import pytest
from pypdf import PdfReader

from labuncert.calc.working import Bars, Column
from labuncert.ui import blocks, charts, fonts
from labuncert.ui.direction import set_apart_in_html
from tests.support import PASSWORD, errors_on, fill_in, need, pdf_text

SCRIPTS = {"饮用水": "NotoSansCJKsc", "カドミウム": "NotoSansCJKjp", "ตะกั่ว": "NotoSansThai"}


@pytest.fixture
def noto():
    if not {"Noto Sans Thai", "Noto Sans CJK SC"} <= set(fonts.for_typst(system=True).families()):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("Noto's fonts are needed: apt-get install fonts-noto-core fonts-noto-cjk")


@pytest.fixture
def no_system_fonts(monkeypatch):
    monkeypatch.setattr(fonts, "_drawn_by", lambda wanted, first: {})


def fonts_in(pdf):
    return {
        font.get_object()["/BaseFont"].split("+")[1].split("-")[0]
        for page in PdfReader(io.BytesIO(pdf)).pages
        for font in page["/Resources"]["/Font"].values()
    }


def submitted(api, name, matrix="soil"):
    analyte = {"name": "x", "unit": "mg/kg", "range_low": 11, "range_high": 29}
    api.post("methods/", ref="M", title="T", matrices=[matrix], analytes=[analyte])
    parts = [{"name": text, "value": 1, "uncertainty": 0.1} for text in (name, "other")]
    budget = api.post("budgets/", method="M", analyte="x", approach="bottom-up", components=parts)
    return api.post(f"budgets/{budget['id']}/submit/")["id"]


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_kept_pdf_and_its_charts_use_a_real_font(api, approver, noto, name):
    revision = submitted(api, name)
    assert api.get(f"revisions/{revision}/")["unprintable"] == []
    approver.post(f"revisions/{revision}/approve/", password=PASSWORD)
    assert fonts_in(api.get(f"revisions/{revision}/proforma.pdf")) == {"DejaVuSans", SCRIPTS[name]}
    axis = Column(label="u", scale="level")
    bars = Bars(title="", names=[name], values=[1], axis=axis, threshold=1, threshold_label="t")
    drawn = re.findall(r'<path id="(\w+)', charts.svg(blocks.chart(bars, "")).decode())
    assert {font for font in drawn if "Sans" in font or "Last" in font} == {
        "DejaVuSans",
        SCRIPTS[name],
    }


def test_a_missing_font_is_told_before_approval(api, sign_in, no_system_fonts):
    revision, approver = submitted(api, "铅 \ue000"), sign_in("approver")
    page = f"/revisions/{revision}/"
    assert api.get(f"revisions/{revision}/")["unprintable"] == ["铅", "\ue000"]
    for path in (page, f"/methods/{api.rows('methods/')[0]['id']}/review/"):
        assert "No font on the server has 铅" in approver.get(path).text
    refused = fill_in(approver, page, {"password": PASSWORD, "comment": "好"})
    assert "No font on the server has 好" in errors_on(refused)
    assert fill_in(approver, page, {"password": PASSWORD}).status_code == 302
    pdf = api.get(f"revisions/{revision}/proforma.pdf")
    assert fonts_in(pdf) == {"DejaVuSans"}
    assert "[U+94C5] [U+E000]" in pdf_text(pdf)
    assert "stands for a character that no font had" in pdf_text(pdf)


def test_an_accent_on_a_letter_of_another_script_is_unprintable(noto):
    assert fonts.Lettering("น้ำ").unprintable == []
    assert fonts.Lettering("a\u0e49").unprintable == ["\u0e49"]


@pytest.mark.parametrize("name", ["مياه الشرب", "מי שתייה"])
def test_a_right_to_left_name_leaves_the_figures_in_order(api, name):
    pdf = api.get(f"revisions/{submitted(api, f'{name} 71 ± 83')}/proforma.pdf")
    tool = need("pdftotext", how="install poppler (apt-get install poppler-utils)")
    boxes = subprocess.run([tool, "-bbox", "-", "-"], input=pdf, capture_output=True).stdout
    words = re.findall(r'xMin="([\d.]+)" yMin="([\d.]+)"[^>]*>(.*?)<', boxes.decode())
    sign_x, line = next((float(x), y) for x, y, word in words if word == "±" and float(x) < 200)
    (last_x,) = [float(x) for x, y, word in words if y == line and "83" in word]
    assert sign_x < last_x


def test_a_number_within_such_a_name_is_part_of_it():
    for name in ("ميزان (2) دقيق", "מים 3 חמים", "מים-3/ב"):
        assert set_apart_in_html(f"{name} (5.0), מים") == f"<bdi>{name}</bdi> (5.0), <bdi>מים</bdi>"


def test_a_page_sets_such_a_name_apart_and_leaves_what_is_typed_alone():
    kept = '<input data-x="a>b" value="מים"><textarea>מים</textarea><option>מים</option>'
    page = f"{kept}<p>מי שתייה, 1 to 20; \u202e5</p>"
    assert set_apart_in_html(page) == f"{kept}<p><bdi>מי שתייה</bdi>, 1 to 20; 5</p>"
