"""Matrices and samples."""

from labuncert.audit.editing import editing
from labuncert.calc.errors import Invalid
from labuncert.catalog.models import Matrix, Sample
from labuncert.catalog.services.confirming import renaming
from labuncert.core.roles import Actor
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
        if self._samples is None:
            self._samples = {
                (fold(sample.name), fold(str(sample.matrix or ""))): sample
                for sample in Sample.objects.select_related("matrix")
            }
        key = fold(name), fold(matrix_name)
        if key not in self._samples:
            values = {"name": name, "matrix": self.matrix(matrix_name) if matrix_name else None}
            try:
                new = fill(Sample(), values)
            except Invalid as error:
                raise Invalid("sample", str(error)) from None
            if self.actor:
                new = save_sample(actor=self.actor, record=None, values=values)
            self._samples[key] = new
        return self._samples[key]
