"""The one refusal that calculations, services, forms and the API all understand."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Problem:
    path: str  # dotted, as "groups.2.sd"; empty when no single field is at fault
    message: str
    code: str = "invalid"


class Invalid(Exception):
    """Input that cannot be used, with the field at fault."""

    def __init__(self, path: str, message: str, code: str = "invalid") -> None:
        super().__init__(path, message, code)
        self.problems = [Problem(path, message, code)]

    def __str__(self) -> str:
        return " ".join(dict.fromkeys(problem.message for problem in self.problems))

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> "Invalid":
        error = cls("", "")
        error.problems = list(problems)
        return error

    def under(self, *prefix: str | int) -> "Invalid":
        """The same problems, as seen from the object that holds the faulty one."""
        return self.of(replace(p, path=join_path(*prefix, p.path)) for p in self.problems)


def join_path(*parts: str | int) -> str:
    return ".".join(str(part) for part in parts if part != "")


@contextmanager
def within(*prefix: str | int) -> Iterator[None]:
    try:
        yield
    except Invalid as error:
        raise error.under(*prefix) from None


class Problems:
    """Collects refusals, so that one answer names every bad row."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    @contextmanager
    def at(self, *prefix: str | int) -> Iterator[None]:
        try:
            yield
        except Invalid as error:
            self.found += error.under(*prefix).problems

    def refuse(self) -> None:
        if self.found:
            raise Invalid.of(self.found)
