"""Which fonts draw a text, for PDFs and charts alike.

DejaVu Sans comes with matplotlib, so text looks the same on every machine. Only what it lacks is
looked for in the machine's fonts, and what none of them has is printed as its code.
"""

import importlib.util
import re
import threading
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from labuncert.calc.names import some_of

MAIN = "DejaVu Sans"
_JOINERS = "\u200c\u200d"  # Persian and the Indic scripts are spelt with them
_ASCII = bytes(range(128))
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]+")
_KANA = re.compile("[\u3040-\u30ff]")
_HANGUL = re.compile("[\uac00-\ud7af]")
_MEASURED_AT = 1000  # points to the em
_measuring = threading.Lock()  # an open font holds one glyph at a time


class Face(NamedTuple):
    path: str
    number: int = 0  # within a collection
    weight: int = 400


class Family(NamedTuple):
    name: str
    faces: tuple[Face, ...]  # upright: the regular one, and the bold one if there is one

    def face(self, *, bold: bool) -> Face:
        """Return the face that is nearest to the weight wanted."""
        by_weight = sorted(self.faces, key=lambda face: face.weight)
        return by_weight[-1 if bold else 0]


def _own_folder() -> Path:
    spec = importlib.util.find_spec("matplotlib")
    assert spec
    assert spec.origin
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


@cache
def for_typst(*, system: bool) -> Any:
    """Looking through the machine's fonts is slow, so it is done only if a text needs them."""
    import typst

    return typst.Fonts(include_system_fonts=system, font_paths=[str(_own_folder())])


def _opened(face: Face) -> Any:
    from matplotlib.ft2font import FT2Font

    return FT2Font(face.path, face_index=face.number)


@cache
def own_face(style: str) -> Face:
    return Face(str(_own_folder() / f"DejaVuSans{style}.ttf"))


@cache
def _own_characters(*styles: str) -> frozenset[str]:
    """Return the characters that the main font has in each of these styles."""
    faces = map(own_face, styles)
    return frozenset(map(chr, set.intersection(*(set(_opened(f).get_charmap()) for f in faces))))


@lru_cache(maxsize=16)
def _ruler(face: Face) -> Any:
    font = _opened(face)
    font.set_size(_MEASURED_AT, 72)
    return font


@lru_cache(maxsize=8192)
def _advance(character: str, face: Face) -> float:
    from matplotlib.ft2font import LoadFlags

    with _measuring:
        font = _ruler(face)
        glyph = font.load_glyph(font.get_char_index(ord(character)), LoadFlags.NO_HINTING)
    return float(glyph.linearHoriAdvance) / 2**16 / _MEASURED_AT


def is_own(text: Iterable[str]) -> bool:
    """Tell whether the main font has every character of a text."""
    return _own_characters("", "-Bold").issuperset(text)


@lru_cache(maxsize=4096)
def own_width(text: str, *, bold: bool = False) -> float:
    """Return the width of one line in the main font, in ems and without kerning."""
    face = own_face("-Bold" if bold else "")
    return sum(_advance(character, face) for character in text)


def can_slant(text: str) -> bool:
    return _own_characters("-Oblique").issuperset(text.replace("\n", ""))


@cache
def _other_families() -> list[Family]:
    faces: dict[str, dict[int, Face]] = defaultdict(dict)
    for font in for_typst(system=True).fonts():
        # A "last resort" font has every character, and draws each one as a box.
        is_boxes = "lastresort" in font.family.replace(" ", "").lower()
        is_plain = font.style == "normal" and font.stretch == 1 and font.weight in (400, 700)
        if font.path and is_plain and not is_boxes and font.family != MAIN:
            faces[font.family].setdefault(font.weight, Face(font.path, font.index, font.weight))
    families = [Family(name, tuple(own.values())) for name, own in faces.items()]
    return sorted(families, key=_preference)


def _preference(family: Family) -> tuple[bool, bool, bool, str]:
    name = family.name
    return not name.startswith("Noto Sans"), "Sans" not in name, "Mono" in name, name


@lru_cache(maxsize=64)
def _drawn_by(wanted: frozenset[str], first: str) -> dict[str, Family]:
    """Return the family for each of these characters that any has. `first` is tried first."""
    from matplotlib.ft2font import FaceFlags

    found: dict[str, Family] = {}
    for family in sorted(_other_families(), key=lambda family: not family.name.endswith(first)):
        if len(found) == len(wanted):
            break
        try:
            fonts = [_opened(face) for face in family.faces]
        except (OSError, RuntimeError):  # a damaged file, or one of pictures
            continue
        if any(font.face_flags & FaceFlags.COLOR or not font.scalable for font in fonts):
            continue
        for character in wanted - found.keys():
            if all(font.get_char_index(ord(character)) for font in fonts):
                found[character] = family
    return found


def _is_invisible(character: str) -> bool:
    """PDF/A forbids some of these, and a direction override could reorder a printed figure."""
    return unicodedata.category(character) in ("Cc", "Cf", "Zl", "Zp")


def visible(text: str) -> str:
    """Return the text with a space for each control character, save line ends and joiners."""
    if text.isprintable():
        return text
    kept = "\n" + _JOINERS
    return "".join(
        " " if _is_invisible(c) and c not in kept else c for c in text.replace("\r\n", "\n")
    )


class Lettering:
    """How the characters of one document or chart are drawn.

    Attributes:
        families: Those needed besides the main font.
        family_of: The one of them for each character that needs one.
        unprintable: The characters that no font has.
    """

    def __init__(self, text: str) -> None:
        beyond = set(text) - _own_characters("", "-Bold")
        beyond = {character for character in beyond if not _is_invisible(character)}
        # A private character means something only in its writer's font, and PDF/A refuses it.
        public = frozenset(c for c in beyond if unicodedata.category(c) not in ("Co", "Cs"))
        found = _drawn_by(public, _han_forms("".join(public))) if public else {}
        self.family_of = found
        self.families = sorted(set(found.values()), key=_preference)
        self.unprintable = sorted((beyond - found.keys()) | _stray_marks(text, found))
        self._found = found
        self._codes = {ord(character): code_of(character) for character in self.unprintable}

    def printed(self, text: str) -> str:
        """Return the text as it can be drawn."""
        return visible(text).translate(self._codes) if self._codes else visible(text)

    def width(self, line: str, *, bold: bool = False) -> float:
        """Return the width of a printed line in ems. It is rough where letters join."""
        if line.isascii():
            return own_width(line, bold=bold)
        own = "".join(c for c in line if c not in self._found and not _is_invisible(c))
        others = (_advance(c, self._found[c].face(bold=bold)) for c in line if c in self._found)
        return own_width(own, bold=bold) + sum(others)


def special_characters(text: str) -> frozenset[str]:
    """Return the characters beyond ASCII, which are the only ones that a font may lack."""
    beyond_ascii = text.encode(errors="surrogatepass").translate(None, _ASCII)
    return frozenset(beyond_ascii.decode(errors="surrogatepass"))


def sample_of(text: str) -> str:
    """Return a short text that has the same `Lettering`: each run beyond ASCII, once."""
    # With the letter before it, on which an accent may stand.
    runs = (text[max(0, run.start() - 1) : run.end()] for run in _BEYOND_ASCII.finditer(text))
    return " ".join(dict.fromkeys(runs))


def _stray_marks(text: str, found: dict[str, Family]) -> set[str]:
    """Return the accents that stand on a letter of another font: no one font draws the pair."""
    if not found:
        return set()
    return {
        mark
        for letter, mark in set(pairwise(text))
        if unicodedata.category(mark).startswith("M")
        and found.get(letter) != found.get(mark)
        and "VARIATION SELECTOR" not in unicodedata.name(mark, "")
        and letter not in _JOINERS
    }


def _han_forms(text: str) -> str:
    """Chinese, Japanese and Korean write the characters that they share in their own ways."""
    if _KANA.search(text):
        return "Sans CJK JP"
    return "Sans CJK KR" if _HANGUL.search(text) else "Sans CJK SC"


def code_of(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def warning_of(unprintable: Iterable[str]) -> str:
    """Return a sentence on characters that no font has, or nothing if there are none."""
    if not (characters := list(unprintable)):
        return ""
    return (
        f"No font on the server has {some_of(characters, 12)}, so the PDF prints a code such as "
        f"{code_of(characters[0])} for each."
    )


def each_text(data: Any, change: Callable[[str], str]) -> Any:
    """Return JSON data with each of its texts changed."""
    if isinstance(data, str):
        return change(data)
    if isinstance(data, dict):
        return {name: each_text(value, change) for name, value in data.items()}
    return [each_text(item, change) for item in data] if isinstance(data, list | tuple) else data
