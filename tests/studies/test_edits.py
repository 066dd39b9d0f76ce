"""A study stores and audits only what an edit changes, as if it had been written anew."""

import json
from operator import attrgetter

import pytest

from labuncert.audit import trail
from labuncert.audit.models import AuditEvent
from labuncert.calc.errors import Invalid
from labuncert.catalog.services.methods import AnalyteNames
from labuncert.catalog.services.samples import Names
from labuncert.core.errors import Conflict
from labuncert.core.models import Versioned, field_values, filled
from labuncert.core.roles import COMMAND_LINE
from labuncert.exchange.verification import verify
from labuncert.studies.kinds import STUDY_KINDS
from labuncert.studies.serializers import MeasurementSerializer
from labuncert.studies.services import adding, measurements, prepared, storing, studies
from tests.studies.random_edits import Editor

NOT_VALUES = ("study", "analyte", "role", "row", "entered", "more_labels")


def whole_snapshot(study):
    """Everything that the trail keeps of a study, worked out the slow way."""
    return Versioned.snapshot(study) | {
        "draws_on": [],
        "choices": {
            str(one.analyte): {"not_studied": one.not_studied, **one.options}
            for one in study.choices.select_related("analyte")
        },
        "measurements": {
            f"{one.analyte}, {one}": filled(
                field_values(one, omit=NOT_VALUES) | (one.more_labels or {})
            )
            for one in study.measurements.select_related("analyte", "sample__matrix")
        },
    }


def unlike(side, other):
    tables = {name: value for name, value in side.items() if isinstance(value, dict)}
    return side | {
        name: {key: row for key, row in rows.items() if other[name].get(key) != row}
        for name, rows in tables.items()
    }


@pytest.mark.parametrize("seed", range(4))
def test_each_event_is_the_difference_of_two_whole_snapshots(api, seed):
    editor = Editor(api, seed)
    events = trail.history_of(editor.study)
    before = whole_snapshot(editor.study)
    assert events.get().after == before == editor.study.snapshot()
    for _ in range(15):
        head = trail.head().event
        editor.edit()
        after = whole_snapshot(editor.study)
        said = [(event.before, event.after) for event in events.filter(id__gt=head)]
        renamed = AuditEvent.objects.filter(id__gt=head, action="changed").exclude(
            object_type="study"
        )
        is_edited = before != after and not renamed.exists()
        assert said == ([(unlike(before, after), unlike(after, before))] if is_edited else [])
        before = after
    assert verify().findings() == ""


@pytest.mark.parametrize("seed", [4, 5])
def test_the_trail_replays_when_long_additions_are_only_summed(api, seed, monkeypatch):
    monkeypatch.setattr(adding, "LISTED_IN_THE_TRAIL", 10)
    editor = Editor(api, seed)
    for _ in range(15):
        editor.edit()
    assert AuditEvent.objects.filter(action="results added").exists()
    assert verify().findings() == ""


@pytest.mark.parametrize("seed", [1, 3])
def test_rows_that_keep_their_ids_stand_as_rows_written_anew_would(api, seed, monkeypatch):
    wanted = []
    compare = storing.measurements_difference

    def noting(study, rows):
        wanted[:] = sorted(rows, key=attrgetter("row"))
        return compare(study, rows)

    monkeypatch.setattr(storing, "measurements_difference", noting)
    editor = Editor(api, seed)
    answers = 0
    for _ in range(10):
        if shown := editor.resend().get("measurements"):
            answers += 1
            by_drf = [MeasurementSerializer(row).data for row in wanted]
            assert json.dumps(shown) == json.dumps(by_drf)
    assert answers > 2


def built(study, given, after):
    kind, analytes = STUDY_KINDS[study.kind], AnalyteNames(study.method)
    return measurements.build_measurements(study, kind, given, analytes, Names(None), after)


def outcome(build, *arguments):
    try:
        return [(field_values(row), row.analyte_id) for row in build(*arguments)]
    except Invalid as error:
        return error.problems


@pytest.mark.parametrize("seed", range(4))
def test_additions_are_placed_as_if_each_were_checked_beside_every_stored_row(
    api, seed, monkeypatch
):
    editor = Editor(api, seed)
    study = editor.study
    stored = list(study.measurements.select_related("sample__matrix"))
    for _ in range(20):
        given = editor.addition()
        for row in list(given):
            odd = {"value": editor.random.choice([1e31, 30.0, 0.0]), "entered": "1" * 101}
            change = dict([editor.random.choice([*odd.items(), *[("analyte", "Cd")] * 12])])
            given.append(row | change)
        quick = outcome(adding.check_additions, study, given, ())
        with monkeypatch.context() as plain:
            plain.setattr(measurements, "_MOST_PATTERNS", 0)
            assert quick == outcome(built, study, given, stored)


@pytest.fixture
def editor(api):
    return Editor(api, 0)


@pytest.fixture
def builds(monkeypatch):
    """For each time that rows are built, whether the writers' lock was held."""
    held = []
    build = prepared.build_measurements

    def noting(study, kind, given, analytes, names, after):
        held.append(names.actor is not None)
        return build(study, kind, given, analytes, names, after)

    monkeypatch.setattr(prepared, "build_measurements", noting)
    return held


NEW = [{"analyte": "Pb", "sample": "New", "matrix": "Peat", "value": 1.0}] * 2


def test_many_rows_are_checked_once_and_before_the_lock(api, editor, builds, monkeypatch):
    monkeypatch.setattr(studies, "is_worth_preparing", bool)
    study = api.post("studies/", method=editor.ref, kind=editor.kind, measurements=NEW)
    assert builds == [False]
    assert [(row["sample"], row["matrix"]) for row in study["measurements"]] == [
        ("New", "Peat")
    ] * 2
    body = {"method": editor.ref, "kind": editor.kind, "measurements": [{"analyte": "Pb"}]}
    assert list(api.refused("post", "studies/", body)) == ["measurements.0.value"]
    assert list(api.refused("post", "studies/", body | {"draws_on": [editor.pk]})) == ["draws_on"]
    assert verify().findings() == ""


def test_prepared_rows_are_made_again_if_the_study_has_changed(editor, builds):
    first, second = (prepared.prepare(editor.study, NEW, below=True) for _ in range(2))
    rows = [
        row.row
        for given in (first, second)
        for row in adding.append_measurements(actor=COMMAND_LINE, study=editor.study, given=given)
    ]
    assert builds == [False, False, True]
    assert len(set(rows)) == 4
    assert verify().findings() == ""


def test_prepared_rows_do_not_go_to_an_analyte_that_has_lost_their_name(api, editor):
    given = prepared.prepare(editor.study, NEW, below=True)
    api.patch(f"analytes/{editor.analytes[0]['id']}/", name="Zn")
    with pytest.raises(Invalid, match="no analyte “Pb”"):
        adding.append_measurements(actor=COMMAND_LINE, study=editor.study, given=given)


def test_a_row_whose_value_has_changed_since_it_was_read_is_not_excluded(api, editor):
    api.patch(editor.path, measurements=NEW, reason="Anew.")
    row = editor.study.measurements.first()
    api.patch(editor.path, measurements=[NEW[0] | {"value": 2.0}], reason="Mended.")
    assert editor.study.measurements.get().pk == row.pk
    with pytest.raises(Conflict):
        adding.exclude_measurement(actor=COMMAND_LINE, row=row, reason="Spilt.")
