"""Reads a mapping back from the preview page's form."""

from typing import Any

from django.http import QueryDict

from labuncert.exchange.imports.mapping import IGNORE
from labuncert.tables.limits import MAX_COLUMNS

OF_THE_ROW = "-"  # for ticked columns, where an empty choice changes nothing
# Another of any of these gives other columns, which are matched afresh.
_SHAPING = ("sheet", "design", "table", "encoding", "first_row", "last_row")
_TEXTS = ("sheet", "table", "decimal", "date_order", "encoding", "summaries", "scale", "ratios")
_OF_ONE_SHEET = (
    *("design", "table", "first_row", "last_row"),
    *("summaries", "assume_units", "dilution"),
)
_NUMBERS = {"first_row": int, "last_row": int, "replaces": int, "dilution": float}


def typed_mapping(data: QueryDict) -> dict[str, Any]:
    """Return what the form holds. On the page someone can answer, so every question is put."""
    mapping: dict[str, Any] = {"version": 2}
    mapping |= {
        name: data[name] for name in (*_TEXTS, "design", "robust", "reason") if data.get(name)
    }
    mapping |= {
        name: _number(kind, data[name]) for name, kind in _NUMBERS.items() if data.get(name)
    }
    mapping |= {name: name in data for name in ("again", "assume_units")}
    changed = {
        name
        for name in _SHAPING
        if data.get(name, data.get(f"was.{name}")) != data.get(f"was.{name}")
    }
    if "sheet" in changed and "was.sheet" in data:
        for name in _OF_ONE_SHEET:
            mapping.pop(name, None)
    if "design" in changed:
        mapping.pop("table", None)
    if changed or "heading.0" not in data:
        return mapping
    filters = ("only_column", "only_text", "other_analytes")
    mapping |= {name: data[name] for name in filters if data.get(name)}
    mapping |= {f"{kind}s": _choices(data, kind) for kind in ("sample", "type", "flag")}
    mapping |= {"matrices": _choices(data, "matrix"), "levels": _choices(data, "level")}
    mapping["name_parts"] = [data[key] for key in data if key.startswith("part.")]
    if "leave-out-singles" in data:
        mapping["samples"] |= dict.fromkeys(data.getlist("single"), "leave out")
    fixed = {
        key.removeprefix("fixed."): str(text).strip()
        for key, text in data.items()
        if key.startswith("fixed.")
    }
    mapping["fixed"] = {name: text for name, text in fixed.items() if text}
    return mapping | _columns(data)


def _number(kind: Any, text: Any) -> Any:
    """Text that is no number goes on as it is, for the mapping to refuse."""
    try:
        return kind(text)
    except ValueError:
        return text


def _choices(data: QueryDict, kind: str) -> dict[str, Any]:
    return {
        str(name): data.get(key.replace(kind, f"{kind}-use"), "")
        for key, name in data.items()
        if key.startswith(f"{kind}.")
    }


def _columns(data: QueryDict) -> dict[str, Any]:
    ticked = set(data.getlist("ticked")) if "set-ticked" in data else set()
    columns = {}
    units = {}
    for index in range(MAX_COLUMNS):
        if f"heading.{index}" not in data:
            continue
        chosen = {name: str(data.get(f"{name}.{index}", "")) for name in ("use", "whose", "unit")}
        if str(index) in ticked:
            chosen |= {
                name: str(data[f"ticked.{name}"]) for name in chosen if data.get(f"ticked.{name}")
            }
        heading = data[f"heading.{index}"]
        is_of_none = chosen["whose"] == OF_THE_ROW or chosen["use"] in ("", IGNORE)
        columns[heading] = {"use": chosen["use"], "analyte": "" if is_of_none else chosen["whose"]}
        if chosen["unit"].strip():
            units[heading] = chosen["unit"].strip()
    return {"columns": columns, "units": units}
