import io
import math
import re

import numpy
import pytest
from django.core.management import CommandError, call_command

from labuncert import __version__
from labuncert.audit.models import AuditEvent
from labuncert.calc.recovery import overall
from labuncert.calc.replicates import Replicates
from tests.support import Api, pdf_text


@pytest.fixture
def wrong_formula(monkeypatch):
    """The SD of a mean as s/√(n − 1)."""
    monkeypatch.setattr(Replicates, "u_mean", property(lambda r: r.s / math.sqrt(r.count - 1)))


def test_the_command_needs_no_database_and_makes_none(bare_installation, tmp_path):
    bare_installation.env |= {"PYTHONIOENCODING": "ascii"}
    done = bare_installation.run("selfcheck", "--pdf", tmp_path / "check.pdf")
    assert re.search(r"Pooled SD +0\.238 +0\.2382\d* +0\.0005 +Agrees", done.stdout)
    assert [path.name for path in bare_installation.folder.iterdir()] == ["secret-key"]
    printed = pdf_text((tmp_path / "check.pdf").read_bytes())
    for words in ("PASSED", "Signature", numpy.__version__, "closed forms only", "Misprint:"):
        assert words in printed
    assert re.search(r"0\.0932 \(0\.1007\) 0\.1007\d* 5e-05 Agrees as corrected", printed)


def test_a_wrong_formula_fails_the_command(wrong_formula, tmp_path):
    shown = io.StringIO()
    with pytest.raises(CommandError, match=r"Do not rely on: recovery-crm") as caught:
        call_command("selfcheck", pdf=tmp_path / "check.pdf", stdout=shown)
    assert caught.value.returncode == 1
    assert re.search(r"0\.0581 .* FAILS", shown.getvalue())
    printed = pdf_text((tmp_path / "check.pdf").read_bytes())
    assert "FAILED" in printed
    assert "PASSED" not in printed


def test_a_crash_is_reported_as_a_failure(monkeypatch):
    monkeypatch.setattr(overall, "combine", None)
    shown = io.StringIO()
    with pytest.raises(CommandError, match="Do not rely on: recovery-overall"):
        call_command("selfcheck", stdout=shown)
    assert "The calculation stopped. TypeError" in shown.getvalue()


def test_a_pdf_that_cannot_be_written(tmp_path):
    with pytest.raises(CommandError, match="cannot be written"):
        call_command("selfcheck", pdf=tmp_path / "no" / "check.pdf", stdout=io.StringIO())


def test_the_page_and_the_api_store_nothing(sign_in):
    viewer = sign_in("viewer")
    events = AuditEvent.objects.count()
    assert "The self-check passed" in viewer.get("/selfcheck/").content.decode()
    assert "PASSED" in pdf_text(viewer.get("/selfcheck/report.pdf").content)
    for page in ("/calculators/", "/audit/"):
        assert 'href="/selfcheck/"' in viewer.get(page).content.decode()
    api = Api(client=viewer)
    report = api.get("selfcheck/")
    assert (report["agrees"], report["versions"]["labuncert"]) == (True, __version__)
    first = report["cases"][0]
    figure = first["figures"][0]
    assert (figure["printed"], figure["tolerance"]) == ("0.238", 0.0005)
    answer = api.ok("post", f"calculate/{first['kind']}/", first["input"])
    assert answer["result"][figure["path"]] == figure["computed"]
    assert AuditEvent.objects.count() == events


def test_the_page_and_the_api_show_a_failure(wrong_formula, analyst, api):
    page = analyst.get("/selfcheck/").content.decode()
    assert "The self-check failed" in page
    assert "passed" not in page.lower()
    assert api.get("selfcheck/")["agrees"] is False
