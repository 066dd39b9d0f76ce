"""A whole method as one JSON document. Its records are as the API takes them, linked by name."""

from collections.abc import Callable
from typing import Any

from labuncert.audit import trail
from labuncert.budgets.services.budgets import save_budget
from labuncert.budgets.services.sources import save_source
from labuncert.catalog.models import Method, ReferenceMaterial, SpikePreparation
from labuncert.catalog.services.materials import save_reference_material, save_spike_preparation
from labuncert.catalog.services.methods import save_method
from labuncert.core.roles import Actor
from labuncert.core.validation import unused_name
from labuncert.studies.services.designs import save_design
from labuncert.studies.services.studies import save_study


def load_method(actor: Actor, content: dict[str, Any]) -> Method:
    def save(service: Callable[..., Any], values: dict[str, Any]) -> Any:
        return service(actor=actor, record=None, values=values)

    with trail.writing():
        method = save(save_method, content["method"])
        named: dict[str, dict[str, Any]] = {
            "reference_material": {
                row["code"]: save(save_reference_material, _apart(ReferenceMaterial, row, "code"))
                for row in content.get("reference_materials", [])
            },
            "spike_preparation": {
                row["name"]: save(save_spike_preparation, _apart(SpikePreparation, row, "name"))
                for row in content.get("spike_preparations", [])
            },
            "design": {
                row["name"]: save(save_design, {**row, "method": method})
                for row in content.get("designs", [])
            },
        }
        studies: dict[str, Any] = {}
        for row in content.get("studies", []):
            links = {link: named[link][row[link]] for link in named if link in row}
            links["draws_on"] = [studies[name] for name in row.get("draws_on", [])]
            studies[row["name"]] = save(save_study, {**row, **links, "method": method})
        _load_sources(actor, method, studies, content.get("sources", []), None)
        for row in content.get("budgets", []):
            save(save_budget, {**row, "method": method})
    return method


def _apart(model: Any, row: dict[str, Any], field: str) -> dict[str, Any]:
    """Renamed if the laboratory has its own record of that name, whose values may differ."""
    return {**row, field: unused_name(model.objects.values_list(field, flat=True), row[field])}


def _load_sources(
    actor: Actor, method: Method, studies: dict[str, Any], rows: list[Any], parent: Any
) -> None:
    for row in rows:
        values = {**row, "method": method, "parent": parent, "study": studies.get(row.get("study"))}
        source = save_source(actor=actor, record=None, values=values)
        _load_sources(actor, method, studies, row.get("causes", []), source)
