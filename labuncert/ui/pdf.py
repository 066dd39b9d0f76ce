"""Blocks to PDF/A with typst. Users' text goes in as data and is never read as markup."""

import datetime
import io
import json
from collections.abc import Iterable
from typing import Any

from labuncert.core.errors import Conflict
from labuncert.core.folders import TEMPLATE_FOLDER
from labuncert.ui import charts, fonts, pdf_tables
from labuncert.ui.direction import set_apart

_TEMPLATE = TEMPLATE_FOLDER / "ui" / "document.typ"
_LONG = 120_000  # bytes of text and charts; a proforma of 90 results has half as many
_REMEMBERED = 10  # typst keeps its work on this many documents, at about 10 MB for a proforma


def render(
    title: str,
    sheet: dict[str, Any],
    paper: str,
    logo: bytes = b"",
    *,
    made: datetime.datetime | None = None,
) -> bytes:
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

    # Of the charts too, so that the note covers them.
    lettering = fonts.Lettering(json.dumps([title, sheet], ensure_ascii=False))
    shown = [placed(block) for block in sheet["blocks"]]
    data = {"title": title, "paper": paper, "sheet": {**sheet, "blocks": shown}}
    data = fonts.each_text(data, lambda text: set_apart(lettering.printed(text)))
    data["sheet"]["blocks"] = [
        pdf_tables.measured(block) if block["type"] == "table" else block
        for block in data["sheet"]["blocks"]
    ]
    data["fonts"] = [fonts.MAIN, *(family.name for family in lettering.families)]
    data["has_codes"] = bool(lettering.unprintable)
    files["data.json"] = json.dumps(data).encode()
    # The logo goes in as numbers, since typst takes only text files from memory.
    sources: Any = {**files, "logo.json": json.dumps(list(logo)).encode()}
    found = fonts.for_typst(system=bool(lettering.families))
    try:
        return typst.compile(sources, font_paths=found, pdf_standards="a-2b", timestamp=made)
    except typst.TypstError as error:
        if not lettering.families:
            raise
        names = ", ".join(family.name for family in lettering.families)
        raise Conflict(
            f"The PDF cannot be made with the server's fonts ({names}): {error}"
        ) from None
    finally:
        is_long = sum(map(len, files.values())) > _LONG
        # One empty document after each halves what is kept, and what they share is still reused.
        _age_by(_REMEMBERED + 1 if is_long else 1)


def _age_by(documents: int) -> None:
    """Free the memory of earlier documents. typst offers no way but to set others after them."""
    import typst

    nothing: Any = {"main.typ": b""}
    for _ in range(documents):
        typst.compile(nothing, font_paths=fonts.for_typst(system=False), format="svg")


def joined(title: str, parts: Iterable[tuple[str, bytes]]) -> bytes:
    """Finished PDFs, each under a bookmark. Setting them together would take 25 MB for each."""
    from pypdf import PdfReader, PdfWriter

    writer, joint = PdfWriter(), io.BytesIO()
    for name, content in parts:
        # Each part is let go once its pages are copied. The writer would keep a megabyte of it.
        with io.BytesIO(content) as file, PdfReader(file) as part:
            writer.append(part, outline_item=fonts.visible(name), import_outline=False)
            writer.reset_translation(part)
    writer.add_metadata({"/Title": fonts.visible(title)})
    writer.write(joint)
    return joint.getvalue()
