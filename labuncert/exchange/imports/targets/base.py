"""What a place that takes imported rows declares."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal

from django.db import models

from labuncert.calc.errors import Invalid, Problem
from labuncert.catalog.models import Analyte
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import fold
from labuncert.exchange.imports.held import Held
from labuncert.exchange.imports.mapping import Mapping
from labuncert.exchange.imports.receipt import Receipt

Entry = dict[str, Any]  # one measurement, by the names of its target's slots


@dataclass(frozen=True)
class Slot:
    """A field that a column can fill."""

    name: str
    label: str
    holds: Literal["text", "date", "number", "result", "count"] = "text"
    required: bool = False
    own: bool = False  # each analyte has its own, so that analytes can stand across
    scale: Literal["", "unit", "percent"] = ""
    no_gaps: bool = False  # if a column has it, then every result needs it
    headings: str = ""  # a pattern for those that it is known by, if not the usual for its name


ANALYTE, UNIT = Slot("analyte", "Analyte", required=True), Slot("unit", "Unit")


@dataclass
class Stored:
    count: int
    message: str
    answers: list[dict[str, Any]] = field(default_factory=list)
    workbook: bytes = b""
    owners: Sequence[models.Model] = ()  # the records that it made, whose history names the file
    link: str = ""  # where to go on, if not to the target's record
    receipt: Receipt = field(default_factory=Receipt)


class Target(ABC):
    name: ClassVar[str]
    title: ClassVar[str]
    model: ClassVar[type[models.Model]]
    record_field: ClassVar[str]  # how the API names the record
    role: ClassVar[str] = Role.ANALYST
    stores: ClassVar[bool] = True  # if not, a bad cell costs only its own row
    adds_analytes: ClassVar[bool] = False
    any_analyte: ClassVar[bool] = False  # names are taken as they come, with their own units
    shares_mappings: ClassVar[bool] = True  # with the method's other records of its kind
    sorts_samples: ClassVar[bool] = False  # it settles what each sample is for by itself
    sample_uses: ClassVar[Sequence[tuple[str, str]]] = ()  # the choices for that, with their words
    type_uses: ClassVar[Sequence[tuple[str, str]]] = (("keep", "Keep"), ("leave out", "Leave out"))
    lists_unmeasured: ClassVar[bool] = False  # its files give a target or such with no result
    variant: ClassVar[str] = ""  # tells apart the mappings of targets that share a name

    def __init__(self, record: Any, table: str = "") -> None:
        self.record, self.table = record, table
        self.samples: Counter[str] = Counter()  # values by sample, if the user sorts them
        self.replaced = Receipt()  # what an import that this one replaces has stored
        self.held = Held()  # what is left of that

    @property
    @abstractmethod
    def slots(self) -> list[Slot]: ...

    @property
    def tables(self) -> dict[str, str]:
        """The names and titles of the tables to choose from."""
        return {}

    @cached_property
    def analytes(self) -> list[Analyte]:
        return []

    @cached_property
    def named(self) -> dict[str, Analyte]:
        return {fold(text): a for a in self.analytes for text in (a.lims_code, a.name) if text}

    @property
    def only_analyte(self) -> str:
        """Whose results they are, when the file does not say."""
        return self.analytes[0].name if len(self.analytes) == 1 else ""

    @property
    def is_of_one_sample(self) -> bool:
        """Whether it would take the results on different samples for replicates."""
        return False

    @property
    def has_replicates(self) -> bool:
        """Whether results with the same labels count as replicates of one another."""
        return False

    @property
    def takes_only_samples(self) -> bool:
        """Whether blanks, calibrators and rinses have no place in it."""
        return False

    @property
    def takes_only_blanks(self) -> bool:
        """Whether nothing but blanks has a place in it."""
        return False

    @property
    def takes_only_standards(self) -> bool:
        """Whether its rows are the points of a calibration."""
        return False

    @property
    def may_take_a_blank(self) -> bool:
        """Whether a blank may be one of its samples."""
        return False

    def other_material(self, name: str) -> str:
        """Return a sample's name if it is that of another record of this kind, or else ""."""
        return ""

    def expected_range(self, analyte: Analyte) -> tuple[float | None, float | None]:
        """Return the lowest and highest level at which an analyte's results are expected."""
        return None, None

    def scale_of(self, slot: Slot, analyte: str) -> str:
        return slot.scale

    def carried(self, labels: Entry, above: Entry) -> Entry:
        """Return a row's labels, with whatever it takes over from the row above.

        The answer must depend on nothing else, since it is used again for rows that are alike.
        """
        return labels

    def prepare(self, mapping: Mapping) -> None:  # noqa: B027
        """Before the rows are read."""

    def works_out(self, analyte: str) -> bool:
        """Tell whether an empty result of this analyte asks for one to be worked out."""
        return False

    def takes(self, entry: Entry) -> bool:
        return True

    def settle(self, mapping: Mapping, notes: list[str]) -> Mapping:
        """After the rows are read: the mapping, with whatever they have suggested."""
        return mapping

    def problems(self) -> list[Problem]:
        return []

    @abstractmethod
    def check(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:
        """Stores nothing. A problem's path is a list's name, the entry's index and its slot."""

    def shortfalls(self) -> list[str]:
        """After `check`: say why what the entries make would be unfinished or refused."""
        return []

    def get_ready(self, entries: Sequence[Entry], new: Sequence[Analyte]) -> None:  # noqa: B027
        """Before the writers' lock: build what `store` will need, or refuse as `check` does."""

    def confirm(self) -> None:  # noqa: B027
        """First thing inside the lock: forget what is ready, if its grounds have since changed."""

    @abstractmethod
    def store(self, actor: Actor, entries: Sequence[Entry], new: Sequence[Analyte]) -> Stored: ...


@contextmanager
def among(indexes: Sequence[int]) -> Iterator[None]:
    """Give a refusal of some of the entries their indexes among them all."""
    try:
        yield
    except Invalid as error:
        problems = []
        for problem in error.problems:
            path = problem.path.split(".")
            path[1:2] = [str(indexes[int(place)]) for place in path[1:2]]
            problems.append(replace(problem, path=".".join(path)))
        raise Invalid.of(problems) from None
