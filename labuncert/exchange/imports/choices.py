"""The lists of choices that the preview page has for each column, sample, type and flag."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from django.utils.html import format_html
from django.utils.safestring import SafeString

from labuncert.tables.table import Table

CHOOSE = ("", "Choose…")
_EXAMPLES = 3  # cells that are shown of each column


def examples(table: Table, index: int) -> list[str]:
    """Return a column's first few different cells."""
    texts = dict.fromkeys(row[index] for row in table.texts[:200] if row[index])
    return list(texts)[:_EXAMPLES]


def choice_lines(
    kind: str,
    counts: Mapping[str, int | None],
    chosen: Mapping[str, str],
    choices: list[tuple[str, str]],
) -> list[dict[str, Any]]:
    """Return a line for each sample, type or flag, with its count and its list of choices."""
    verb = "means" if kind == "flag" else "is for"
    shown = []
    for index, (name, count) in enumerate(counts.items()):
        use = chosen.get(name, "")
        title = name or "No name"
        label = f"{title} {verb}" if kind == "sample" else f"The {kind} {title} {verb}"
        chooser = select(f"{kind}-use.{index}", label, choices if use else [CHOOSE, *choices], use)
        shown.append(
            {"name": name, "title": title, "count": count, "use": chooser, "asked": not use}
        )
    return shown


@lru_cache(maxsize=4096)
def _option(value: str, words: str, is_chosen: bool) -> str:
    return format_html(
        '<option value="{}"{}>{}</option>', value, " selected" if is_chosen else "", words
    )


def select(name: str, label: str, choices: list[tuple[str, str]], chosen: str) -> str:
    """Draw a list without the template engine, which takes seconds over 200 lists of 200."""
    options = SafeString(
        "".join(_option(value, words, value == chosen) for value, words in choices)
    )
    identifier = name.replace(".", "-")
    return format_html(
        '<select name="{}" id="{}" aria-label="{}">{}</select>', name, identifier, label, options
    )
