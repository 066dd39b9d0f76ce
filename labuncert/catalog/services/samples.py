"""Matrices and samples."""

from collections.abc import Iterable

from labuncert.audit.editing import editing
from labuncert.audit.many import create_each
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Matrix, Sample
from labuncert.catalog.services.confirming import renaming
from labuncert.core.roles import Actor, Role
from labuncert.core.validation import Values, fill, fold, refuse_duplicate


def save_matrix(
    *,
    actor: Actor,
    record: Matrix | None,
    values: Values,
    version: int | None = None,
    reason: str = "",
) -> Matrix:
    with (
        renaming(actor, record, reason),
        editing(actor, record or Matrix(), version, reason) as matrix,
    ):
        refuse_duplicate(fill(matrix, values), "name")
        matrix.save()
    return matrix


def save_sample(
    *,
    actor: Actor,
    record: Sample | None,
    values: Values,
    version: int | None = None,
    reason: str = "",
) -> Sample:
    with editing(actor, record or Sample(), version, reason) as sample:
        fill(sample, values)
        refuse_duplicate(sample, "name", matrix=sample.matrix)
        sample.save()
    return sample


class Names:
    """Finds matrices and samples by name, and adds those that are new.

    With no actor nothing is stored, and new ones come back unsaved.
    """

    def __init__(self, actor: Actor | None) -> None:
        self.actor = actor
        self._matrices = {fold(matrix.name): matrix for matrix in Matrix.objects.all()}
        self._samples: dict[tuple[str, str], Sample] | None = None

    def matrix(self, name: str) -> Matrix:
        if fold(name) not in self._matrices:
            try:
                new = fill(Matrix(), {"name": name})
            except Invalid as error:
                raise Invalid("matrix", str(error)) from None
            if self.actor:
                new = save_matrix(actor=self.actor, record=None, values={"name": name})
            self._matrices[fold(name)] = new
        return self._matrices[fold(name)]

    def sample(self, name: str, matrix_name: str) -> Sample:
        key = fold(name), fold(matrix_name)
        if self._samples is None or key not in self._samples:
            return self.samples([(name, matrix_name)])[0]
        return self._samples[key]

    def samples(self, names: Iterable[tuple[str, str]]) -> list[Sample]:
        """Return the sample for each name and matrix. The new ones are added together.

        With an actor, the writers' lock must have been held since this object was made.
        """
        if self._samples is None:
            self._samples = {
                (fold(sample.name), fold(str(sample.matrix or ""))): sample
                for sample in Sample.objects.select_related("matrix")
            }
        found = []
        new = []
        for name, matrix_name in names:
            key = fold(name), fold(matrix_name)
            if key not in self._samples:
                values = {"name": name, "matrix": self.matrix(matrix_name) if matrix_name else None}
                try:
                    self._samples[key] = fill(Sample(), values)
                except Invalid as error:
                    raise Invalid("sample", str(error)) from None
                new.append(self._samples[key])
            found.append(self._samples[key])
        if self.actor and new:
            self.actor.require(Role.ANALYST)
            create_each(self.actor, new)
        return found
