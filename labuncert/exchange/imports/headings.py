"""What the words of a column's heading say."""

import re
from collections.abc import Sequence

from labuncert.core.validation import fold
from labuncert.exchange.imports.elements import element_of_line
from labuncert.studies.labels import LABELS
from labuncert.tables.units import as_unit, split_unit

DATE = re.compile(
    r"date|datum|data|fecha|measured( at| on)?|analy[sz]ed( at| on)?|date of analysis"
    r"|((acq\w*|analysis|injection|inj|measurement|run|test) )?date(( ?[/&-]? ?| and )time)?"
    r"|date (analy[sz]ed|measured|acquired)"
)
NUMBERED = re.compile(r"(\D*?) ?(\d+)")
# Words for a result. Those that say that it is finished come first.
_FINISHED = r"final|corr(ected)?|report(ed|able)?|adjusted|undiluted"
FINISHED = re.compile(rf"\b({_FINISHED}|in sample|samp)\b")
RESULT = re.compile(
    rf"((results?|{_FINISHED}|calc(ulated)?|measured|peak|soln|solution|mean) )*"
    r"(con|conc(entration)?n?|konz(entration)?|amount|results?( ?measure)?( ?value)?|content|value)"
    r"( (value|in sample))?"
)
_AROUND_A_NAME = re.compile(
    rf"(?<![^\s_])((results?|{_FINISHED}|calc(ulated)?|measured)\.?[ _])*"
    r"(conc(entration)?|konz|amount|results?|content|value)\.?(?![^\s_(])",
    re.IGNORECASE,
)
_BARE_CHANNELS = ("CD", "ECD", "UV", "FID")  # alone, CD may be cadmium
_GLUED = re.compile(r"(?<=[a-z]{3})(?=[A-Z][a-z]{2}|\d)")  # as in PeakArea and Error1s
_CHANNEL = re.compile(r"(E?CD|ED|UV_VIS|UV|FID|TCD|DAD|VWD|MS|Channel|Detector)[_ ]?\w?\d\w*")
# What is measured or worked out beside a result, and is never one.
_BESIDE = re.compile(
    r"\b(r ?t|rrt|ret|retention|rettime|time|area|height|intens\w*|int|k?cps|counts?|resp(onse)?"
    r"|signal|abs|absorbance|wavelength|wellenlänge|m/z|r?sd|st(d|andard)? ?dev\w*|cv|err(or)?"
    r"|sigma|unc\w*|accuracy|dev(iation)?|rec(overy)?|s/n|width|istd|internal st\w*|dil\w*|df"
    r"|l?lo[dqr]|[mi]dl|[mp]?[rq]l|lld|limit|expected|exp|nominal|target|theor\w*|std conc\w*"
    r"|(actual|specified) (conc|amount)\w*|sum of conc|r2|slope|fläche|bec|raw|standard conc\w*"
    r"|std$)\b|±|\+/-| ([123] ?[sσ]|σ|u|is)$"
)
# What a program notes of each injection. With a unit of concentration, it may be an analyte.
_BOOKKEEPING = re.compile(
    r"\b(no|nr|num(ber)?|seq\w*|index|id|vial|cup|pos(ition)?|tray|rack|well|rep(licate)?s?|inj\w*"
    r"|size|weight|wt|wgt|mass|vol(ume)?|level|ratio|sum|total|date|file\w*|path|method|analyst"
    r"|operator|user|by|instrument|comments?|remarks?|notes?|status|order|column|temp\w*|z)\b"
)
_NO_RESULT_UNIT = re.compile(
    r"(min|s|h|[nµμumc]m|[mµμu]?[lL]|[mk]?g|[mµμu]?(V|AU|S)|pA)([ ·.*](min|s|sec))?"
    r"|(?i:k?cps|counts|cts(/s)?|c/s|a\.u\.|abs|(area|rel)\.? ?%)"
)


def bare_name(heading: str, unit: str) -> str:
    """Return a heading without its unit."""
    return split_unit(heading)[0].strip() if unit else heading.strip()


def subject(parts: Sequence[str]) -> str:
    """Return what a column is of: "Pyrene" for "Pyrene Results" over "Final Conc. (µg/L)"."""
    bare = (split_unit(part)[0] for part in parts if not (len(parts) > 1 and as_unit(part)))
    names = [_AROUND_A_NAME.sub("", name).strip(" _,:-") for name in bare]
    names = [name for name in names if name and not _CHANNEL.fullmatch(name)]
    if len(names) > 1 and names[0] in _BARE_CHANNELS:
        del names[0]
    whole = " ".join(next(filter(element_of_line, names), " ".join(names)).split())
    return whole[1:-1] if re.fullmatch(r"\([^()]+\)", whole) else whole  # as in "Result(TN)"


def says_result(parts: Sequence[str]) -> bool:
    """Tell whether a heading has a word such as "Conc." beside the name of its analyte."""
    return any(map(_AROUND_A_NAME.search, parts))


def is_beside_results(name: str, unit: str = "") -> bool:
    """Tell whether a name or its unit is that of a retention time, an area, a limit or the like."""
    spellings = (re.sub(r"[_.:#()\[\]%]", " ", text) for text in (name, _GLUED.sub(" ", name)))
    is_named = any(_BESIDE.search(fold(spelling)) for spelling in spellings)
    return is_named or bool(_NO_RESULT_UNIT.fullmatch(unit))


def is_bookkeeping(name: str) -> bool:
    """Tell whether a heading is such as "Vial", "Data file" or "Analyst"."""
    return "#" in name or bool(_BOOKKEEPING.search(words_of(name)))


def words_of(heading: str) -> str:
    """Return a heading as it is matched: in lower case, without brackets or punctuation."""
    return " ".join(re.sub(r"\([^)]*\)|[_.:#()]", " ", fold(heading[:1000])).split())


def stem(heading: str) -> str:
    """Return the words of a heading such as "Run 2" without its number."""
    words = words_of(heading)
    numbered = NUMBERED.fullmatch(words)
    return numbered[1] if numbered else words


def breadth(label: str, heading: str) -> int | None:
    """Return which sense of a label a heading has, from 0 for the widest, or None for none."""
    words = words_of(heading)
    if label == "batch" and DATE.fullmatch(words):  # a date names a day
        return 0
    for index, pattern in enumerate(LABELS[label].headings):
        if re.fullmatch(pattern, words):
            return index
    return None
