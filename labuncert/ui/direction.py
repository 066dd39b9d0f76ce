"""Keeps a right-to-left name from moving the figures beside it.

Left alone, the figures after an Arabic or Hebrew word join its direction, and "1 to 20" or
"5.0 ± 0.3" is shown back to front. So each run of such words is set apart from its neighbours.
"""

import re

from django.http import HttpRequest, HttpResponse

from labuncert.core.requests import Handler

_LETTER = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
# Between two such words, a space, a whole number or a bracket is still part of the name.
_INNER = f"(?:[ \u200c\u200d0-9/'\"]|(?<! )-|\\((?:{_LETTER}|[ 0-9])*\\))"
_RUN = re.compile(f"{_LETTER}++(?:{_INNER}{{1,30}}+{_LETTER}++)*")
_OVERRIDES = re.compile("[\u200f\u202a-\u202e\u2066-\u2069]")
_ASCII = bytes(range(128))
_LEFT_TO_RIGHT = "\u200e"
# What must stay as it is in a page: tags, and the elements whose text cannot hold one.
_MARKUP = re.compile(
    r"""(<textarea\b.*?</textarea>|<option\b.*?</option>|<title>.*?</title>"""
    r"""|<(?:[^>"']|"[^"]*"|'[^']*')*+>)""",
    re.DOTALL,
)


def set_apart(text: str) -> str:
    """Return plain text with a left-to-right mark on each side of each right-to-left run."""
    return text if text.isascii() else _RUN.sub(rf"{_LEFT_TO_RIGHT}\g<0>{_LEFT_TO_RIGHT}", text)


def set_apart_in_html(page: str) -> str:
    """Elements are used here, since a mark would be copied along with a name."""
    # Dropping the ASCII is far quicker than searching it.
    rest = page.encode(errors="ignore").translate(None, _ASCII).decode()
    if not (_RUN.search(rest) or _OVERRIDES.search(rest)):
        return page
    parts = _MARKUP.split(page)
    parts[::2] = (_RUN.sub(r"<bdi>\g<0></bdi>", _OVERRIDES.sub("", text)) for text in parts[::2])
    return "".join(parts)


def direction_middleware(get_response: Handler) -> Handler:
    """Names reach pages inside whole sentences too, so no template could mark them all."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if not response.streaming and response.get("Content-Type", "").startswith("text/html"):
            response.content = set_apart_in_html(response.content.decode())
        return response

    return middleware
