"""Finds the analyte that a file names, or makes a new one of the name."""

import re
from collections.abc import Iterable

from labuncert.calc.errors import Problem
from labuncert.calc.unit_spelling import respelt
from labuncert.catalog.models import Analyte
from labuncert.core.validation import fold
from labuncert.exchange.imports.elements import element_of_line, names_for
from labuncert.exchange.imports.headings import is_beside_results
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.targets.base import Target
from labuncert.tables.table import listed, quoted
from labuncert.tables.units import split_unit
from labuncert.tables.words import DILUTION

_ISOTOPE_LABEL = re.compile(r"[- ](d\d{1,2}|13C\d*)$", re.IGNORECASE)  # of an internal standard


def known_analyte(name: str, target: Target) -> Analyte | None:
    """Return the analyte of this name or LIMS code, or that of the element whose line it is."""
    found = (target.named.get(fold(one)) for one in (name, *names_for(name)))
    return next(filter(None, found), None)


class Analytes:
    """The analytes that one file's results are of.

    Attributes:
        new: Those that the method would gain, by their folded names.
        found: The analyte of each name that has been looked up, if its results are kept.
        skipped: The names whose results are left out, quoted.
    """

    def __init__(self, mapping: Mapping, target: Target, names: Iterable[str]) -> None:
        """`names` are all that the file uses."""
        self.mapping = mapping
        self.target = target
        self.new: dict[str, Analyte] = {}
        self.skipped: dict[str, None] = {}
        self.found: dict[str, Analyte] = {}
        self._lines: dict[
            str, dict[str, None]
        ] = {}  # the file's names for each analyte, by its own
        self._not_analytes: dict[str, None] = {}
        self._names = dict.fromkeys(self.split(name)[0] for name in dict.fromkeys(names))
        self._short = _short_names([*self._names])

    def split(self, name: str) -> tuple[str, str]:
        """Return a name such as "Lead (µg/L)" without its unit, and that unit."""
        return (name, "") if fold(name) in self.target.named else split_unit(name)

    def find(self, name: str, unit: str, *, is_new: bool) -> Analyte | None:
        """Return the analyte, or None if its results are left out. Raises `ValueError`.

        `unit` is that of its first result, and `is_new` says that the user asked to add it.
        """
        if found := self.found.get(name):
            return found
        if not name:
            raise ValueError("The analyte is missing.")
        found = known_analyte(name, self.target) or self.new.get(fold(self._short.get(name, name)))
        if found and found.lims_code in self._names and fold(name) not in self.target.named:
            found = None  # the method has chosen another of the element's lines
        if found is None:
            return self._unknown(name, unit, is_new=is_new)
        self.found[name] = found
        if fold(name) not in self.target.named and fold(name) not in self.new:
            self._lines.setdefault(found.name, {})[name] = None
        return found

    def _unknown(self, name: str, unit: str, *, is_new: bool) -> Analyte | None:
        if self.mapping.other_analytes == "skip" and not is_new:
            self.skipped[quoted(name)] = None
            return None
        if self.target.any_analyte:
            return Analyte(name=name)
        if not (self.target.adds_analytes and (is_new or self.mapping.other_analytes == "add")):
            raise ValueError(f"{quoted(name)} is not among the analytes here.")
        is_labelled = _ISOTOPE_LABEL.sub("", name) in self._names.keys() - {name}
        if not is_new and (is_labelled or is_beside_results(name, unit)):
            if DILUTION.fullmatch(name):
                raise ValueError("This row holds dilutions. Put them in a column of their own.")
            self._not_analytes[quoted(name)] = None
            return None
        if len(unit) > 40 or len(name) > 200:
            raise ValueError(f"To add {quoted(name)} as an analyte, give a short name and a unit.")
        short = self._short.get(name, name)
        added = Analyte(
            pk=-1 - len(self.new),  # until it is stored
            name=short,
            unit=respelt(unit) if unit.isupper() else unit,
            lims_code=name if short != name else "",
        )
        self.new[fold(short)] = self.found[name] = added
        return added

    def notes(self) -> list[str]:
        """Say which names were left out, and which were taken for another."""
        notes = []
        if self.skipped:
            notes.append(f"Left out, as not among the analytes: {listed([*self.skipped])}.")
        if self._not_analytes:
            notes.append(f"Left out, as no analytes: {listed([*self._not_analytes])}.")
        taken = [f"{quoted(line)} is {own}" for own, lines in self._lines.items() for line in lines]
        return [*notes, f"Matched by element: {listed(taken)}."] if taken else notes

    def problems(self) -> list[Problem]:
        """Ask for the units of new analytes, and about an element that has several lines."""
        problems = []
        if unitless := [quoted(analyte.name) for analyte in self.new.values() if not analyte.unit]:
            message = f"The file gives no unit for {listed(unitless, 6)}. Say what it is."
            problems.append(Problem("units", message, "ambiguous"))
        for own, lines in self._lines.items():
            names = [quoted(name) for name, found in self.found.items() if found.name == own]
            if len(names) > 1 and any(map(element_of_line, lines)):
                message = (
                    f"{listed(names, 4)} are all of {own}, and are not replicates. Keep the rows "
                    "of one, or make it the analyte's LIMS code and leave the other analytes out."
                )
                problems.append(Problem("only_column", message, "ambiguous"))
        return problems


def _short_names(names: list[str]) -> dict[str, str]:
    """Name new analytes by their elements, if each is one element's only line in the file."""
    symbols = [element_of_line(name) for name in names]
    is_plain = len(names) == 1 and names[0].isalnum()  # B12 is no isotope of boron
    if is_plain or not all(symbols) or len(set(symbols)) < len(names):
        return {}
    return dict(zip(names, symbols, strict=True))
