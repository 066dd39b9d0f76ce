"""Which studies each approach takes, what stops a budget, and what it warns of."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from labuncert.budgets.models import Component
from labuncert.catalog.models import Analyte
from tests.exchange.spreadsheets import draft
from tests.exchange.workbook_cases import (
    BATCHES,
    CRM,
    FULL,
    LEVEL_BATCHES,
    LIVE,
    PRECISION,
    REPORT,
    SAMPLES,
    SPIKE,
    WEIGHTED,
    rows,
    study,
    summary,
)
from tests.stored_cases import store_case

SOURCE = study("other-source", value=1, uncertainty=0.05)
SPREAD = study("spread-judgement", reasoning="Alike", limit=0.01)
REPRESENTATIVE = study("representativeness-judgement", reasoning="Digested")
CONTROLS = study("control-samples")
CORRECTING = study("control-samples", correction="mean")
NORDTEST = LIVE["one CRM"][0][0]
CALIBRATIONS = LIVE["range set"][0][0]
MODEL = LIVE["model"][0][0]
ASSUMED = study("recovery-worst-case", rows(8.11, 8.32), CRM)
SPIKED = study("recovery-spike", LEVEL_BATCHES, SPIKE)
CHECK = study("compatibility", rows(9.6, added=10), u_reference=0.01)
ABSOLUTE = study("precision-stated", u=0.3, basis="absolute", **REPORT)
NO_SPREAD = study("precision-pooled", rows(5, 5, 5))


@pytest.fixture
def drafted(api):
    """Store the studies, which are named S0, S1 and so on, and work their budget out."""

    def worked_out(*studies, ref="M", **choices):
        return draft(store_case(api, ref, studies, {"k": 2} | choices)["id"])

    return worked_out


def faults(found):
    return [fault.code for fault in found.faults]


def warnings(found):
    return [caution.code for caution in found.cautions]


@pytest.mark.parametrize(
    ("studies", "approach"),
    [
        ([], "vam"),
        ([SOURCE], "vam"),
        ([PRECISION, WEIGHTED], "mateos"),
        ([NORDTEST, SPREAD], "nordtest"),
        ([NORDTEST, PRECISION], "vam"),
        ([MODEL, FULL], "vam"),
        ([MODEL, CONTROLS], "control-samples"),
        ([MODEL], "bottom-up"),
    ],
)
def test_a_new_budget_takes_the_approach_that_its_studies_call_for(drafted, studies, approach):
    assert drafted(*studies).budget.approach == approach


@pytest.mark.parametrize(("controls", "corrected"), [(CONTROLS, False), (CORRECTING, True)])
def test_a_new_budget_corrects_as_its_control_samples_do(drafted, controls, corrected):
    assert drafted(controls).budget.corrected is corrected


@pytest.mark.parametrize(
    ("approach", "used"),
    [
        ("vam", "S0 S1 S2 S3 S6 S7"),
        ("mateos", "S0 S1 S2 S3 S6 S7"),
        ("control-samples", "S4 S6 S7"),
        ("nordtest", "S5 S6 S7"),
        ("bottom-up", "S6 S7"),
    ],
)
def test_an_approach_says_that_it_leaves_out_what_it_does_not_take(drafted, approach, used):
    every = [PRECISION, FULL, SPREAD, REPRESENTATIVE, CONTROLS, NORDTEST, SOURCE, CHECK]
    found = drafted(*every, approach=approach)
    assert faults(found) == []
    assert [use.title for use in found.uses] == used.split()
    left_out = {name for name, why in found.left_out if "approach" in why}
    assert left_out == {f"S{number}" for number in range(8)} - set(used.split())


def test_an_empirical_method_leaves_its_recovery_studies_out(drafted):
    found = drafted(PRECISION, FULL, SPREAD, ref="empirical")
    assert [name for name, _ in found.left_out] == ["S1", "S2"]
    assert (found.recovery.result.u_relative, found.outcome.result.u_relative) == (0, 0.03)


MATEOS = {"approach": "mateos"}
CORRECTED = {"corrected": True}
EXACT_CRM = study(
    "recovery-standard-method", rows(9, 9) + rows(9, 9, role="standard"), u_standard=0
)
UNFINISHED = study("precision-anova")


@pytest.mark.parametrize(
    ("studies", "choices", "expected"),
    [
        ([], {}, ["no_precision", "no_recovery"]),
        ([PRECISION], {}, ["no_recovery"]),
        ([NO_SPREAD, FULL], {}, ["no_spread"]),
        ([PRECISION, PRECISION], {}, ["counted_twice"]),
        ([PRECISION, FULL, SPREAD, SPREAD], {}, ["counted_twice"]),
        ([UNFINISHED], {}, ["study_unfinished"]),
        ([PRECISION, ASSUMED], CORRECTED, ["assumed_corrected"]),
        ([PRECISION, EXACT_CRM], {}, ["invalid"]),
        ([], MATEOS, ["no_precision", "no_recovery"]),
        ([FULL], MATEOS, ["no_precision"]),
        ([PRECISION, ASSUMED], MATEOS, ["no_recovery"]),
        ([PRECISION, EXACT_CRM], MATEOS, ["no_spread"]),
        ([ABSOLUTE, FULL], MATEOS, ["absolute_precision"]),
        ([UNFINISHED], MATEOS, ["study_unfinished"]),
        ([SOURCE], {"approach": "nordtest"}, ["no_study"]),
        ([NORDTEST, NORDTEST], {}, ["counted_twice"]),
        ([UNFINISHED], {"approach": "nordtest"}, ["study_unfinished"]),
        ([NORDTEST], CORRECTED, ["not_corrected"]),
        ([CORRECTING], {"corrected": False}, ["not_corrected"]),
        ([CORRECTING], {"ref": "empirical"}, ["empirical_corrected"]),
        ([], {"approach": "bottom-up"}, ["no_study"]),
        ([UNFINISHED], {"approach": "bottom-up"}, ["study_unfinished"]),
        ([MODEL], CORRECTED, ["not_corrected"]),
    ],
)
def test_a_budget_that_lacks_something_has_no_figures(drafted, studies, choices, expected):
    found = drafted(*studies, **choices)
    assert faults(found) == expected
    assert (found.outcome, found.rule) == (None, None)


def test_a_budget_without_its_recovery_is_not_yet_asked_for_other_sources(drafted):
    assert warnings(drafted(PRECISION)) == []


def test_a_method_that_becomes_empirical_stops_a_corrected_budget(api, lead):
    api.patch(f"methods/{lead['method']}/", empirical=True)
    assert faults(draft(lead["budget"])) == ["empirical_corrected"]


def test_a_fault_says_what_is_wrong_and_what_to_do(drafted):
    split = rows(4, 4.2, matrix="soil") + rows(5, matrix="sludge")
    two_samples = study("precision-anova", SAMPLES[:6])
    studies = [study("precision-pooled", split, split_by="matrix"), two_samples, FULL, ASSUMED]
    messages = [fault.message for fault in drafted(*studies, matrices=["sludge"]).faults]
    assert messages[0].startswith("The study “S0” is unfinished for sludge. It needs")
    assert messages[1].startswith("The study “S1” cannot be computed. An ANOVA")
    assert messages[2].endswith("estimate the same thing. Keep one and leave the others out.")
    assert faults(drafted(studies[0], FULL, ref="N")) == ["study_split"]
    assert "Pool them" in drafted(PRECISION, PRECISION, ref="O").faults[0].message


def test_an_archived_study_and_a_spoilt_stated_value_stop_the_budget(api, lead):
    flask = {"name": "Flask", "value": 100, "uncertainty": 1}
    api.patch(f"budgets/{lead['budget']}/", components=[{"study": lead["precision"]}, flask])
    api.patch(f"studies/{lead['precision']}/", archived=True)
    Component.objects.filter(name="Flask").update(value=0)
    assert faults(draft(lead["budget"])) == ["study_archived", "invalid_component"]


def test_a_failure_after_the_figures_leaves_none(drafted):
    far_off = study("compatibility", rows(1e30, added=10), u_reference=0.01)
    found = drafted(PRECISION, study("recovery-crm", BATCHES, CRM), far_off, corrected=True)
    assert (faults(found), found.outcome, found.rule) == (["invalid"], None, None)


def test_what_is_left_out_is_listed_with_its_reason(api, lead):
    not_studied = [{"analyte": "lead", "not_studied": True}]
    other = api.post("studies/", method="PB", kind="other-source", name="Zinc", choices=not_studied)
    components = [
        {"study": lead["precision"], "left_out": "Too old"},
        {"name": "Flask", "value": 100, "uncertainty": 1, "left_out": "Too small"},
        {"study": other["id"]},
    ]
    api.patch(f"budgets/{lead['budget']}/", components=components)
    assert draft(lead["budget"]).left_out == [
        ("Precision", "Too old"),
        ("Flask", "Too small"),
        ("Zinc", "This analyte was not part of the study."),
    ]


def test_a_pooled_study_warns_once_and_cannot_be_left_out(api, drafted):
    few = study("precision-pooled", summary(10, 0.3, 4))
    crm = study("recovery-crm", summary(9.8, 0.3, 4), CRM)
    pool = study("precision-combined", links={"draws_on": [0, 1]})
    lending = study("ruggedness", LIVE["ruggedness"][0][3]["measurements"], {"design": "DESIGN"})
    found = drafted(few, crm, pool, lending | {"draws_on": [0]})
    messages = [caution.message for caution in found.cautions]
    assert sum(message.startswith("S0: There are 4 results") for message in messages) == 1
    assert [use.title for use in found.uses] == ["S1", "S2", "S3"]

    path = f"budgets/{found.budget.pk}/"
    first, *others = api.get(path)["components"]
    components = [first | {"left_out": "Too few"}, *others]
    assert [f["code"] for f in api.patch(path, components=components)["faults"]] == [
        "left_out_but_pooled"
    ]
    assert "S0: There are 4" in str(api.patch(path, components=others[:2])["warnings"])


def test_more_studies_take_no_more_queries(api):
    def queries(ref, *studies):
        budget = store_case(api, ref, studies, {})
        with CaptureQueriesContext(connection) as captured:
            draft(budget["id"])
        return len(captured)

    assert queries("M", PRECISION, FULL) == queries("N", PRECISION, FULL, SOURCE, SPREAD)


def test_what_cannot_move_a_figure_is_no_input(lead):
    inputs = draft(lead["budget"]).inputs
    assert {"version", "archived"}.isdisjoint(inputs["method"])
    assert {"version", "archived", "method", "lims_code"}.isdisjoint(inputs["analyte"])
    assert (list(inputs["studies"]), inputs["round_up"]) == (["Precision", "Recovery"], False)


ONE_LEVEL = {"range_low": 6, "range_high": 12}
THIN = study("precision-stated", u=0.1, **REPORT | {"dof": 2})
LOW = study("recovery-stated", recovery=0.8, u=0.01, **REPORT)


@pytest.mark.parametrize(
    ("code", "warned", "spared"),
    [
        ("no_other_sources", ([PRECISION, FULL], {}), ([PRECISION, FULL, SOURCE], {})),
        ("no_spread_study", ([PRECISION, FULL], {}), ([PRECISION, FULL, SPREAD], {})),
        (
            "no_spread_study",
            ([PRECISION, FULL], ONE_LEVEL | {"range_high": 12.5}),
            ([PRECISION, FULL], ONE_LEVEL),
        ),
        (
            "no_spread_study",
            ([PRECISION, FULL], {"range_low": -1, "range_high": 1}),
            ([PRECISION, FULL], {"range_low": -9, "range_high": -1}),
        ),
        (
            "no_spread_study",
            ([PRECISION, FULL], ONE_LEVEL | {"matrices": ["soil", "sludge"]}),
            ([PRECISION, FULL], ONE_LEVEL | {"matrices": ["soil"]}),
        ),
        ("no_representativeness", ([PRECISION, SPIKED], {}), ([PRECISION, FULL], {})),
        (
            "no_representativeness",
            ([PRECISION, SPIKED], {}),
            ([PRECISION, SPIKED, REPRESENTATIVE], {}),
        ),
        ("corrected_not_significant", ([PRECISION, FULL], CORRECTED), ([PRECISION, FULL], {})),
        ("significant_not_corrected", ([PRECISION, LOW], MATEOS), ([PRECISION, LOW], {})),
        ("few_degrees_of_freedom", ([THIN, FULL], {}), ([THIN, FULL], {"k": "t"})),
        ("no_trueness", ([MODEL], {}), ([NORDTEST], {})),
        ("no_trueness", ([CALIBRATIONS], {"range_low": 5}), ([CONTROLS], {})),
    ],
)
def test_a_warning_is_given_only_where_it_applies(api, drafted, code, warned, spared):
    for name in ("soil", "sludge"):
        api.post("matrices/", name=name)
    first = drafted(*warned[0], **warned[1])
    second = drafted(*spared[0], **spared[1], ref="N")
    assert faults(first) + faults(second) == []
    assert code in warnings(first)
    assert code not in warnings(second)


@pytest.mark.parametrize(
    ("given", "needs"), [(WEIGHTED, True), (CONTROLS, True), (NORDTEST, False)]
)
def test_the_approaches_that_start_at_the_loq_ask_for_one(drafted, given, needs):
    found = drafted(given)
    assert "no_loq" not in warnings(found)
    Analyte.objects.update(loq=None)
    assert ("no_loq" in warnings(draft(found.budget.pk))) is needs


@pytest.mark.parametrize(("choices", "floor"), [({}, 5.0 + 0.2 / 3), ({"boundary": 3}, 3)])
def test_mateos_is_constant_below_its_boundary_or_its_lowest_spike(drafted, choices, floor):
    assert drafted(WEIGHTED, **choices).rule.floor == pytest.approx(floor)


@pytest.mark.parametrize(
    ("further", "choices", "shown"),
    [
        (SOURCE, {}, True),
        (SOURCE, {"k": "t"}, False),
        (study("other-source", value=1, uncertainty=0.05, basis="absolute"), {}, False),
        (study("other-source", value=1, uncertainty=1.5), {}, False),
    ],
)
def test_the_two_intervals_are_shown_where_they_give_the_same_u(drafted, further, choices, shown):
    found = drafted(WEIGHTED, further, corrected=True, **choices)
    assert [use.title for use in found.uses] == ["S0 (precision)", "S0", "S1"]
    assert faults(found) == []
    sections = dict(found.sections)
    assert ("The two intervals" in sections) is shown
    if shown:
        steps = {step.meaning: step.value for step in sections["The two intervals"].steps}
        assert steps["Interval I"] == pytest.approx(found.rule.expanded(1))
        assert steps["Interval II"] == pytest.approx(found.rule.expanded(20) / 20)


@pytest.mark.parametrize(
    ("studies", "recovery"),
    [([PRECISION, FULL], 0.98), ([CONTROLS], 0.94), ([NORDTEST], 1)],
)
def test_the_rule_keeps_the_recovery_to_expect_of_a_control(drafted, studies, recovery):
    assert drafted(*studies).rule.recovery.value == pytest.approx(recovery)


def test_nordtest_is_constant_below_its_boundary(drafted):
    rule = drafted(*LIVE["two CRMs"][0]).rule
    assert rule.expanded(1) == pytest.approx(rule.expanded(6) / 2)
