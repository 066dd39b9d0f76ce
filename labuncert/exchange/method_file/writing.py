"""Writes a method file: the data and the choices, and no signature or history."""

import json
from graphlib import TopologicalSorter
from typing import Any

from rest_framework import serializers
from rest_framework.utils.encoders import JSONEncoder

from labuncert import __version__
from labuncert.accounts.models import Laboratory
from labuncert.budgets.api.serializers import BudgetSerializer
from labuncert.budgets.api.sources import SourceSerializer
from labuncert.budgets.models import Budget, Equations, Source
from labuncert.catalog import serializers as catalog
from labuncert.catalog.models import Method
from labuncert.core.database import one_moment
from labuncert.core.models import filled
from labuncert.exchange.method_file import FORMAT, VERSION
from labuncert.qc.api import ControlChartSerializer
from labuncert.qc.models import ControlChart
from labuncert.studies.models import Study
from labuncert.studies.serializers import RuggednessDesignSerializer, StudySerializer

Row = dict[str, Any]
_LOCAL = {"id", "version", "method", "parent"}  # these mean nothing on another installation
# So that release 0.1.0 can read a file that has no use for what came later.
_ONLY_IF_SET = {"archived", "as_factor", "criteria", "prohibited"}


def _tidy(value: Any) -> Any:
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    if not isinstance(value, dict):
        return value
    kept = {k: v for k, v in filled(value).items() if k not in _LOCAL}
    kept = {k: v for k, v in kept.items() if v or k not in _ONLY_IF_SET}
    return {k: v if k in ("options", "criteria") else _tidy(v) for k, v in kept.items()}


def _row(kind: Any, record: Any) -> Row:
    """What the API would take to make the record again."""
    serializer = kind()
    for name in [name for name, field in serializer.fields.items() if field.read_only]:
        del serializer.fields[name]
    row: Row = _tidy(serializers.Serializer.to_representation(serializer, record))
    return row


def _study(study: Study) -> Row:
    links = {name: getattr(study, name) for name in ("reference_material", "spike_preparation")}
    names = {name: str(link) for name, link in (links | {"design": study.design}).items() if link}
    return _row(StudySerializer, study) | names | {"draws_on": [*map(str, study.draws_on.all())]}


def _chart(chart: ControlChart) -> Row:
    zone = Laboratory.current().zone
    results = [
        filled(
            {
                "id": row.key,
                "measured_at": row.measured_at.astimezone(zone).isoformat(),
                "batch": row.batch,
                "value": row.qualified or row.value,
                "excluded": row.excluded,
            }
        )
        for row in chart.results.iterator(5000)
    ]
    return _row(ControlChartSerializer, chart) | {"results": results}


def _sources(sources: list[Source], parent: int | None) -> list[Row]:
    return [
        _row(SourceSerializer, source)
        | ({"study": source.study.name} if source.study else {})
        | ({"causes": causes} if (causes := _sources(sources, source.pk)) else {})
        for source in sources
        if source.parent_id == parent
    ]


def _budget(budget: Budget, studies: dict[int, Study]) -> Row:
    row: Row = _row(BudgetSerializer, budget) | (
        {"chart": str(budget.chart)} if budget.chart else {}
    )
    if budget.equations == Equations.PUBLISHED:  # so that release 0.1.0 can read the file
        del row["equations"]
    for part in row["components"]:
        part |= {"study": studies[part["study"]].name} if "study" in part else {}
    return row


def method_file(method: Method) -> bytes:
    with one_moment():
        content = _content(Method.objects.get(pk=method.pk))
    return json.dumps(content, cls=JSONEncoder, ensure_ascii=False, indent=1).encode()


def _content(method: Method) -> Row:
    studies = {s.pk: s for s in method.studies.prefetch_related("draws_on", "choices__analyte")}
    order: dict[int, None] = {}  # as they were made, but after any that they draw on
    for pk in studies:
        order |= dict.fromkeys(TopologicalSorter(_needs(studies, pk)).static_order())
    materials = dict.fromkeys(filter(None, (s.reference_material for s in studies.values())))
    spikes = dict.fromkeys(filter(None, (s.spike_preparation for s in studies.values())))
    charts = ControlChart.objects.filter(analyte__method=method)
    own = _row(catalog.MethodSerializer, method)
    own.pop("archived", None)
    return {
        "format": FORMAT,
        "version": VERSION,
        "exported": f"{Laboratory.current().today} by labuncert {__version__}",
        "method": own,
        "reference_materials": [
            _row(catalog.ReferenceMaterialSerializer, m) | {"key": str(m)} for m in materials
        ],
        "spike_preparations": [_row(catalog.SpikePreparationSerializer, s) for s in spikes],
        "designs": [_row(RuggednessDesignSerializer, design) for design in method.designs.all()],
        "charts": [_chart(chart) for chart in charts],
        "studies": [_study(studies[pk]) for pk in order],
        "sources": _sources(list(method.sources.filter(archived=False)), None),
        "budgets": [
            _budget(budget, studies)
            for budget in Budget.objects.filter(analyte__method=method, archived=False)
        ],
    }


def _needs(studies: dict[int, Study], pk: int) -> dict[int, list[int]]:
    sources = [source.pk for source in studies[pk].draws_on.all()]
    return {pk: sources} | {k: v for source in sources for k, v in _needs(studies, source).items()}
