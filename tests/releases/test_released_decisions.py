"""A revision of 0.1.0 keeps its U, and its probability allows for its bias or is withheld.

`make_revisions.py` made the contents. Each has an RSD of 3 %, and a CRM of 10.0 ± 0.2 or a chart.
"""

import gzip
import json
from math import hypot, sqrt
from pathlib import Path

import pytest
from django.utils import timezone
from scipy import stats

from labuncert.budgets.models import Decision, Revision
from labuncert.core.canonical import canonical, sha256
from tests.budgets.laboratory import Laboratory

CONTENTS = json.loads(
    gzip.decompress(Path(__file__).with_name("0.1.0").joinpath("revisions.json.gz").read_bytes())
)
U_CRM = hypot(0.03 / sqrt(10), 0.01)


@pytest.fixture
def answer(api, approver):
    def under(name):
        """Put the revision in force, and evaluate 7.5 against a limit of 10."""
        lab = Laboratory(api, approver)
        text, now = canonical(CONTENTS[name]), timezone.now()
        revision = Revision.objects.create(
            budget_id=lab.budget()["id"],
            number=1,
            content_json=text,
            fingerprint=sha256(text),
            submitted_at=now,
        )
        Decision.objects.create(revision=revision, action="approved", at=now)
        found = lab.evaluate(7.5, upper=10)
        assert found["U"] == pytest.approx(0.75 * CONTENTS[name]["result"]["levels"][0]["U"])
        assert found["decision"] == "pass"
        return found["probability"], {caution["code"] for caution in found.get("cautions", [])}

    return under


def test_a_sound_one_answers_as_before(answer):
    assert answer("sound") == (pytest.approx(1, abs=1e-6), set())


@pytest.mark.parametrize(
    ("name", "relative", "dof"),
    [
        ("uncorrected", hypot(0.03, U_CRM), 9 * (0.03**2 + U_CRM**2) ** 2 / (1.01 * 0.03**4)),
        ("controls", 0.03 * sqrt(1 + 1 / 40), None),
        ("nordtest", hypot(0.03, U_CRM / 0.7), None),
    ],
)
def test_a_bias_that_it_holds_the_figures_for_is_allowed_for(answer, name, relative, dof):
    best = 7.5 / 0.7
    spread = stats.t(dof) if dof else stats.norm
    assert answer(name)[0] == pytest.approx(spread.cdf((10 - best) / (best * relative)))


@pytest.mark.parametrize(
    ("name", "doubt"),
    [
        ("matrices", "matrices_differ"),
        ("spike", "spike_not_representative"),
        ("empirical", "recovery_set_aside"),
    ],
)
def test_any_other_bias_gives_no_probability(answer, name, doubt):
    assert answer(name) == (None, {doubt, "no_probability"})
