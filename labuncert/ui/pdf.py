"""Blocks to PDF/A with typst. Users' text goes in as data and is never read as markup."""

import importlib.util
import io
import json
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from labuncert.core.folders import TEMPLATE_FOLDER
from labuncert.ui import charts

_TEMPLATE = TEMPLATE_FOLDER / "ui" / "document.typ"


def _font_folder() -> Path:
    """DejaVu Sans comes with matplotlib, so charts and text match on every machine."""
    spec = importlib.util.find_spec("matplotlib")
    assert spec
    assert spec.origin
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


@cache
def _fonts(*, system: bool) -> Any:
    import typst

    return typst.Fonts(include_system_fonts=system, font_paths=[str(_font_folder())])


@cache
def _drawable() -> frozenset[str]:
    from fontTools.ttLib import TTFont

    with TTFont(_font_folder() / "DejaVuSans.ttf") as font:
        return frozenset(c for c in map(chr, font.getBestCmap()) if not _is_control(c)) | {"\n"}


def _is_control(character: str) -> bool:
    """PDF/A forbids these, and a direction override could reorder a printed figure."""
    return unicodedata.category(character) in ("Cc", "Cf", "Co", "Cn", "Zl", "Zp")


def _visible(text: str) -> str:
    if text.isprintable():
        return text
    text = text.replace("\r\n", "\n")
    return "".join(" " if c != "\n" and _is_control(c) else c for c in text)


def _spelt_out(text: str) -> str:
    return "".join(c if c in _drawable() else f"[U+{ord(c):04X}]" for c in _visible(text))


def _each_text(data: Any, change: Callable[[str], str]) -> Any:
    if isinstance(data, str):
        return change(data)
    if isinstance(data, dict):
        return {name: _each_text(value, change) for name, value in data.items()}
    return [_each_text(item, change) for item in data] if isinstance(data, list | tuple) else data


def render(title: str, sheet: dict[str, Any], paper: str, logo: bytes = b"") -> bytes:
    import typst

    files = {"main.typ": _TEMPLATE.read_bytes()}

    def placed(block: dict[str, Any]) -> dict[str, Any]:
        if block["type"] != "chart":
            return block
        name = f"chart{len(files)}.svg"
        files[name] = charts.svg(block)
        spec = block["chart"]
        branches = sum(bone["depth"] == 0 for bone in spec.get("bones", ()))
        width = min(100, 36 + 22 * (branches // 2)) if branches > 4 else 66  # in per cent
        return {"type": "chart", "file": name, "title": spec["title"], "width": width}

    sheet = {**sheet, "blocks": [placed(block) for block in sheet["blocks"]]}
    data = {"title": title, "paper": paper, "sheet": sheet}

    def compiled(change: Callable[[str], str], *, system: bool) -> bytes:
        # The logo goes in as numbers, since typst takes only text files from memory.
        content = json.dumps(_each_text(data, change) | {"logo": list(logo)})
        sources: Any = {**files, "data.json": content.encode()}
        return typst.compile(sources, font_paths=_fonts(system=system), pdf_standards="a-2b")

    # PDF/A refuses a character that no font has: try the machine's fonts, then spell it out.
    for system in (False, True):
        try:
            return compiled(_visible, system=system)
        except typst.TypstError:
            continue
    return compiled(_spelt_out, system=False)


def joined(title: str, parts: Iterable[tuple[str, bytes]]) -> bytes:
    """Finished PDFs, each under a bookmark. Setting them together would take 25 MB for each."""
    from pypdf import PdfWriter

    writer, joint = PdfWriter(), io.BytesIO()
    for name, content in parts:
        writer.append(io.BytesIO(content), outline_item=_visible(name), import_outline=False)
    writer.add_metadata({"/Title": _visible(title)})
    writer.write(joint)
    return joint.getvalue()
