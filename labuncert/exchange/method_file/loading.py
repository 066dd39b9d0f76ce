"""Reads a method file through the same checks and services as the API. All arrives as drafts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from labuncert.audit import trail
from labuncert.budgets.api.serializers import BudgetSerializer
from labuncert.budgets.api.sources import SourceSerializer
from labuncert.budgets.services.budgets import save_budget
from labuncert.budgets.services.sources import save_source
from labuncert.calc.errors import Invalid, within
from labuncert.catalog import serializers as catalog
from labuncert.catalog.models import Method, ReferenceMaterial, SpikePreparation
from labuncert.catalog.services.materials import save_reference_material, save_spike_preparation
from labuncert.catalog.services.methods import save_analyte, save_method
from labuncert.core.api.serializers import checked
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import unused_name
from labuncert.exchange.method_file import FORMAT, VERSION
from labuncert.qc.api import ControlChartSerializer, NewControlResultSerializer
from labuncert.qc.services.charts import restore_limits, save_chart
from labuncert.qc.services.results import add_results
from labuncert.studies.serializers import RuggednessDesignSerializer, StudySerializer
from labuncert.studies.services.designs import save_design
from labuncert.studies.services.studies import save_study

Row = dict[str, Any]
_LISTS = ("reference_materials", "spike_preparations", "designs", "charts", "studies")
_KEYS = {"format", "version", "exported", "method", *_LISTS, "sources", "budgets"}
_LIMITS = ("baseline_from", "baseline_to", "mean", "sd", "n")
DEEPEST_SOURCE = 20


def load_method(actor: Actor, content: Any, ref: str = "") -> Method:
    """`ref` replaces the file's own, for a laboratory that already uses that one."""
    actor.require(Role.ANALYST)
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise Invalid("format", "This is not a labuncert method file.")
    if content.get("version") != VERSION:
        raise Invalid("version", "This method file needs a newer version of labuncert.")
    for name in content.keys() - _KEYS:
        raise Invalid(name, "Unknown field.", "unknown_field")
    if not isinstance(content.get("method"), dict):
        raise Invalid("method", "This is required.", "required")
    with trail.writing():
        loader = _Loader(actor)
        with within("method"):
            loader.start(content["method"] | ({"ref": ref} if ref else {}))
        loader.load(content)
        for service, record in reversed(loader.to_archive):
            service(actor=actor, record=record, values={"archived": True})
    return loader.method


def _rows(holder: Row, name: str) -> Iterator[tuple[int, Row]]:
    rows = holder.get(name, [])
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise Invalid(name, "Expected a list of objects.")
    return ((index, dict(row)) for index, row in enumerate(rows))


@dataclass
class _Loader:
    actor: Actor
    ids: dict[tuple[str, str], int] = field(default_factory=dict)
    # Archived last, since an archived record takes no new links.
    to_archive: list[tuple[Callable[..., Any], Any]] = field(default_factory=list)

    def start(self, row: Row) -> None:
        values = checked(catalog.MethodSerializer, row)
        archived = [a.get("name") for a in values.get("analytes", []) if a.pop("archived", False)]
        self.method: Method = save_method(actor=self.actor, record=None, values=values)
        self.to_archive += [
            (save_analyte, a) for a in self.method.analytes.filter(name__in=archived)
        ]

    def save(self, service: Callable[..., Any], serializer: Any, row: Row) -> Any:
        archived = row.pop("archived", False)
        record = service(actor=self.actor, record=None, values=checked(serializer, row))
        self.to_archive += [(service, record)] if archived else []
        return record

    def id_of(self, what: str, name: Any) -> int:
        if (what, str(name)) not in self.ids:
            words = what.replace("_", " ")
            raise Invalid(what, f"No {words} “{str(name)[:80]}” comes before this in the file.")
        return self.ids[what, str(name)]

    def linked(self, row: Row, *links: str) -> Row:
        found = {link: self.id_of(link, row[link]) for link in links if row.get(link) is not None}
        return row | found | {"method": self.method.pk}

    def load(self, content: Row) -> None:
        steps = (self.material, self.spike, self.design, self.chart, self.study)
        for name, step in (*zip(_LISTS, steps, strict=True), ("sources", self.source)):
            for index, row in _rows(content, name):
                with within(name, index):
                    step(row)
        for index, row in _rows(content, "budgets"):
            with within("budgets", index):
                self.budget(row)

    def material(self, row: Row) -> None:
        key, row = row.pop("key", row.get("code")), _apart(ReferenceMaterial, row, "code")
        saved = self.save(save_reference_material, catalog.ReferenceMaterialSerializer, row)
        self.ids["reference_material", str(key)] = saved.pk

    def spike(self, row: Row) -> None:
        key, row = row.get("name"), _apart(SpikePreparation, row, "name")
        saved = self.save(save_spike_preparation, catalog.SpikePreparationSerializer, row)
        self.ids["spike_preparation", str(key)] = saved.pk

    def design(self, row: Row) -> None:
        saved = self.save(save_design, RuggednessDesignSerializer, self.linked(row))
        self.ids["design", saved.name] = saved.pk

    def chart(self, row: Row) -> None:
        results = []
        for index, result in _rows(row, "results"):
            with within("results", index):
                results.append(checked(NewControlResultSerializer, result))
        row = self.linked({name: value for name, value in row.items() if name != "results"})
        limits = {k: v for k, v in checked(ControlChartSerializer, row).items() if k in _LIMITS}
        plain = {name: value for name, value in row.items() if name not in _LIMITS}
        saved = self.save(save_chart, ControlChartSerializer, plain)
        add_results(actor=self.actor, chart=saved, rows=results)
        restore_limits(actor=self.actor, chart=saved, values=limits)
        self.ids["chart", str(saved)] = saved.pk

    def study(self, row: Row) -> None:
        row = self.linked(row, "reference_material", "spike_preparation", "design")
        if isinstance(row.get("draws_on"), list):
            row["draws_on"] = [self.id_of("study", name) for name in row["draws_on"]]
        saved = self.save(save_study, StudySerializer, row)
        self.ids["study", saved.name] = saved.pk

    def source(self, row: Row, parent: int | None = None, depth: int = 0) -> None:
        if depth > DEEPEST_SOURCE:
            raise Invalid("", "The sources are nested too deeply.")
        causes = list(_rows(row, "causes"))
        row = self.linked({k: v for k, v in row.items() if k != "causes"}, "study")
        saved = self.save(save_source, SourceSerializer, row | {"parent": parent})
        for index, cause in causes:
            with within("causes", index):
                self.source(cause, saved.pk, depth + 1)

    def budget(self, row: Row) -> None:
        if "components" in row:
            row["components"] = [
                part | ({"study": self.id_of("study", part["study"])} if part.get("study") else {})
                for _, part in _rows(row, "components")
            ]
        self.save(save_budget, BudgetSerializer, self.linked(row, "chart"))


def _apart(model: Any, row: Row, name: str) -> Row:
    """Renamed if the laboratory has its own record of that name, whose values may differ."""
    if not isinstance(row.get(name), str):
        return row
    return {**row, name: unused_name(model.objects.values_list(name, flat=True), row[name])}
