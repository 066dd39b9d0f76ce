"""What the words of a column's heading say."""

import re

from labuncert.core.validation import fold
from labuncert.studies.labels import LABELS

DATE = re.compile("date|datum|data|fecha|measured( at| on)?|date ?time|acq date")
NUMBERED = re.compile(r"(\D*?) ?(\d+)")


def bare_name(heading: str, unit: str) -> str:
    """Return a heading without its unit."""
    if unit:
        spelt = re.escape(unit).replace("/", "[/_]")
        heading = re.sub(rf"(,| /| in|_)?\s*[(\[]?\s*{spelt}\s*[)\]]?$", "", heading)
    return heading.strip()


def words_of(heading: str) -> str:
    """Return a heading as it is matched: in lower case, without brackets or punctuation."""
    return " ".join(re.sub(r"\([^)]*\)|[_.:#()]", " ", fold(heading)).split())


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
