"""Dates in the usual spellings, with every way in which each can be read."""

import re
from datetime import date, time

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
CERTAIN = ""  # in place of an order, where the spelling leaves no choice

_MONTH_NAMES = (  # English, German, French, Italian, Spanish and Dutch
    "january januar jänner janvier gennaio enero januari",
    "february februar février febbraio febrero februari",
    "march märz mrz mars marzo maart mrt",
    "april avril aprile abril",
    "may mai maggio mayo mei",
    "june juni juin giugno junio",
    "july juli juillet luglio julio",
    "august août agosto augustus",
    "september septembre settembre septiembre",
    "october oktober octobre ottobre octubre",
    "november novembre noviembre",
    "december dezember décembre dicembre diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"  # juin or juillet
}
_CLOCK = (
    r"(?:(?:T|,? +)(?P<h>\d\d?):(?P<min>\d\d)(?::(?P<s>\d\d)(?:[.,](?P<part>\d{1,9}))?)?"
    r"\s?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|[+-]\d\d:?\d\d)?)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_MONTH = r"(?P<m>[^\W\d]{3,10})\.?"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_NUMERIC = re.compile(rf"(\d{{4}}|\d\d?)([./-]) ?(\d\d?)\2 ?(\d{{4}}|\d\d?)\.?{_CLOCK}", re.I)
_NAMED = [
    re.compile(_WEEKDAY + spelling + _CLOCK, re.I)
    for spelling in (
        rf"{_DAY}\.?[ /-]?{_MONTH},?[ /-]?{_YEAR}",
        rf"{_MONTH}[ /-]{_DAY}(?:, ?|[ /-]){_YEAR}",
        rf"(?P<y>\d{{4}})[ /-]{_MONTH}[ /-]{_DAY}",
    )
]


def date_readings(text: str) -> dict[str, str]:
    """The ISO text for each order of day, month and year that gives a real date."""
    if not 6 <= len(text) <= 50:
        return {}
    if match := _NUMERIC.fullmatch(text):
        a, b, c = match[1], match[3], match[4]
        ways = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
        if len(a) == 4:
            ways = {CERTAIN: (a, b, c)}
        found = {order: _iso(*way, match) for order, way in ways.items()}
        return {order: iso for order, iso in found.items() if iso}
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text)) and (month := _MONTHS.get(match["m"].lower())):
            iso = _iso(match["y"], str(month), match["d"], match)
            return {CERTAIN: iso} if iso else {}
    return {}


def _iso(year: str, month: str, day: str, clock: re.Match[str]) -> str | None:
    if len(year) == 1:
        return None
    number = int(year)
    if len(year) == 2:
        number += 2000 if number < 69 else 1900
    if not 1900 <= number <= 2200:  # 1234-5-6 is a code
        return None
    try:
        text = date(number, int(month), int(day)).isoformat()
        return f"{text}T{_time(clock)}" if clock["h"] else text
    except ValueError:
        return None


def _time(clock: re.Match[str]) -> str:
    hour = int(clock["h"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"].upper() == "PM" else 0)
    micro = int((clock["part"] or "").ljust(6, "0")[:6])
    zone = (clock["zone"] or "").replace(":", "")
    if zone:
        zone = "+00:00" if zone.isalpha() else f"{zone[:3]}:{zone[3:]}"
    return time(hour, int(clock["min"]), int(clock["s"] or 0), micro).isoformat() + zone
