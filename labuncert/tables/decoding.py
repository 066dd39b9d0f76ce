"""Bytes to text."""

import codecs
import re

from charset_normalizer import from_bytes

from labuncert.calc.errors import Invalid
from labuncert.tables.table import Question, Report, quoted

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "gbk": "Chinese",
    "cp850": "DOS",
    "mac_roman": "Macintosh",
}
_MARKS = {  # UTF-32 comes first, since its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Python also has codecs that are no character set, such as unicode_escape.
_CHARACTER_SET = re.compile(r"utf-(8|16|32)|cp[0-9]|iso8859|mac-|ascii|gb|shift|big5|euc|koi8")
# Anything but the letters and signs on which the European code pages agree, m² and m³.
_DOUBTFUL = re.compile(
    rb"[^\x00-\x7f%b\xb2\xb3]|(?<!m)[\xb2\xb3]"
    % "µ°±äöüÄÖÜßéÉçâôîëáíóú§\xa0‰–—‘’“”„…€×·®©".encode("cp1252")
)
_OTHER_SCRIPT = re.compile(rb"[\xc0-\xff]{3}|[\x80-\xff]{4}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_NOT_A_TABLE = "Save the table as CSV, xlsx, xls or ods."


def decode(content: bytes, encoding: str | None, report: Report) -> str:
    if content.startswith(b"%PDF"):
        raise Invalid("file", f"This is a PDF. {_NOT_A_TABLE}")
    chosen = _checked(encoding) if encoding else None
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    name = marked or chosen or _detect(content, report)
    try:
        text = content.decode(name).replace("\ufeff", "").rstrip("\x00\x1a")
    except UnicodeError:
        if chosen and not marked:
            raise Invalid("encoding", f"The file is not in the encoding {name}.") from None
        raise Invalid("file", f"The file is damaged, or is not text. {_NOT_A_TABLE}") from None
    if _CONTROL.search(text):
        raise Invalid("file", f"The file is not text or a workbook. {_NOT_A_TABLE}")
    if re.match(r"\s*(<(\?xml|!doctype|html|table)|\{\\rtf|[\[{]\s*[{\"])", text[:200], re.I):
        raise Invalid("file", f"This is a web page, XML, JSON or RTF. {_NOT_A_TABLE}")
    if name != "utf-8":
        report.notes.append(f"The text was read as {CODE_PAGES.get(name, name.upper())}.")
    return text


def _checked(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        name = ""
    if not _CHARACTER_SET.match(name):
        raise Invalid("encoding", f"{quoted(encoding)} is not a known encoding. Try cp1252.")
    return name


def _detect(content: bytes, report: Report) -> str:
    start = content[:4096]
    if start.rstrip(b"\0").count(0) * 5 > len(start):
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if _fits(content, "utf-8"):
        return "utf-8"
    foreign = _OTHER_SCRIPT.search(content)
    doubt = foreign or _DOUBTFUL.search(content)
    if doubt is None:
        return "cp1252"
    pages = [page for page in CODE_PAGES if _fits(content, page)]
    # Statistics tell scripts apart, but not a few accented letters among numbers.
    sample = content[max(0, doubt.start() - 200) : doubt.start() + 20_000]
    if foreign and (best := from_bytes(sample, cp_isolation=pages).best()):
        pages.sort(key=lambda page: page != best.encoding)
    before = re.split(rb"[\s,;]", content[max(0, doubt.start() - 20) : doubt.start()])[-1]
    word = before + re.split(rb"[\s,;]", content[doubt.start() : doubt.start() + 20])[0]
    choices = [(p, f"{word.decode(p, 'replace')} ({CODE_PAGES[p]})") for p in pages]
    message = "The file does not say how its letters are encoded. Which spelling is right?"
    report.ask(Question("encoding", message, choices, []))
    return pages[0]


def _fits(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True
