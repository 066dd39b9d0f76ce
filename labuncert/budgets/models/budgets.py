"""What goes into a budget. It holds no figures: a draft follows its data."""

from typing import TYPE_CHECKING, Any, Literal

from django.db import models

from labuncert.calc.inputs import parse, refusals
from labuncert.calc.stated import Contribution, OtherSource, other_source
from labuncert.calc.working import Outcome
from labuncert.catalog.models import Analyte, Matrix
from labuncert.core.bulk import related
from labuncert.core.columns import FloatKeeping
from labuncert.core.models import Record, Snapshot, StatedValue, field_values, filled, number
from labuncert.qc.models import ControlChart
from labuncert.studies.models import Study

if TYPE_CHECKING:
    from labuncert.budgets.models.revisions import Revision


def approach_choices() -> dict[str, str]:
    """Return each approach's title by its name. As a function, a new one needs no migration."""
    from labuncert.budgets.draft.approaches import APPROACHES  # which imports these models

    return {name: approach.title for name, approach in APPROACHES.items()}


class Equations(models.TextChoices):
    """The equations that a budget is worked out by."""

    AMENDED = "amended", "Amended"
    PUBLISHED = "published", "As published"


class MatrixChoice(models.TextChoices):
    """How an analyst settles a difference between the matrices' recovery and the mean recovery."""

    MATRICES = "matrices", "Take the mean recovery from the matrices"
    ALLOW = "allow", "Allow for the difference in U"
    EXPLAINED = "explained", "Keep the mean recovery, for the reason below"


class Budget(Record):
    analyte = models.ForeignKey(Analyte, models.PROTECT, related_name="budgets")
    name = models.CharField(
        max_length=200, blank=True, help_text="Only to tell one analyte's budgets apart."
    )
    approach = models.CharField(max_length=20, choices=approach_choices, default="vam")
    equations = models.CharField(
        max_length=20,
        choices=Equations,
        default=Equations.PUBLISHED.value,
        help_text="The amended ones differ only where the published ones cover too seldom.",
    )
    boundary = number(
        "boundary", "Below this level U stops shrinking. For Mateos, the spiking level if empty."
    )
    matrices = models.ManyToManyField(
        Matrix, blank=True, help_text="With none ticked, it holds for the method's matrices."
    )
    range_low = number("range from", "If empty, the analyte's range, or else the levels studied.")
    range_high = number("range to")
    levels = models.JSONField(
        default=list, blank=True, decoder=FloatKeeping
    )  # at which the proforma states U
    coverage = models.FloatField(null=True, blank=True, default=2.0)  # None for Student's t
    corrected = models.BooleanField(
        "results are corrected for recovery",
        default=False,
        help_text="Tick this if the method divides each result by the mean recovery.",
    )
    recovery_dof = number(
        "degrees of freedom of the recovery",
        "If given, the recovery is tested against Student's t and not against k.",
    )
    widen_corrected = models.BooleanField(
        "widen a corrected recovery by t/1.96",
        default=False,
        help_text="As Barwick and Ellison (1999), eqn. 21. Needs the degrees of freedom.",
    )
    matrix_difference = models.CharField(
        "if the matrices recover differently",
        max_length=20,
        choices=MatrixChoice,
        blank=True,
        help_text="Settles the doubt where their recoveries differ from the mean recovery.",
    )
    matrix_reason = models.CharField(
        "reason to keep the mean recovery",
        max_length=500,
        blank=True,
        help_text="Why the spiked matrices do not speak for samples. Printed on the proforma.",
    )
    default_u = number(
        "default U", "Reported in place of the laboratory's own, if that is no larger."
    )
    as_factor = models.BooleanField(
        "state U as a factor",
        default=False,
        help_text="For a U over about 30 %: 1000 ×/÷ 3 in place of 1000 ± 1100.",
    )
    # Failing cells of a spiked validation that stay in scope: each one's matrix, level and reason.
    kept_cells = models.JSONField(null=True, blank=True, decoder=FloatKeeping)
    chart = models.ForeignKey(
        ControlChart,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="budgets",
        verbose_name="watched by the chart",
        help_text="Its recent results test the approved budget.",
    )
    notes = models.TextField(blank=True, max_length=5000, help_text="Printed on the proforma.")

    class Meta:
        ordering = ["analyte_id", "id"]

    def __str__(self) -> str:
        return f"{self.analyte.method}: {self.label}"

    @property
    def label(self) -> str:
        return f"{self.analyte.name}, {self.name}" if self.name else self.analyte.name

    @property
    def k(self) -> float | Literal["t"]:
        return "t" if self.coverage is None else self.coverage

    @property
    def stated_range(self) -> tuple[float | None, float | None]:
        """Each end is the budget's own, or else its analyte's."""
        return (
            self.analyte.range_low if self.range_low is None else self.range_low,
            self.analyte.range_high if self.range_high is None else self.range_high,
        )

    @property
    def k_for_tests(self) -> float:
        """Student's k depends on the finished budget, so the equations that divide by k take 2."""
        return self.coverage or 2.0

    @property
    def latest(self) -> "Revision | None":
        return max(related(self, "revisions"), key=lambda revision: revision.number, default=None)

    @property
    def in_force(self) -> "Revision | None":
        return next((r for r in related(self, "revisions") if r.state == "approved"), None)

    @property
    def state(self) -> str:
        latest = self.latest
        return latest.state if latest else "draft"

    def snapshot(self) -> Snapshot:
        return field_values(self, omit=["version", "coverage"]) | {
            "k": self.k,
            "matrices": [matrix.name for matrix in related(self, "matrices")],
            "components": {str(part): part.snapshot() for part in related(self, "components")},
        }


class StatedSource(StatedValue):
    """The columns of the kind `other-source`, and where its figures come from."""

    basis = models.CharField(
        "effect",
        max_length=10,
        choices={"relative": "Relative", "absolute": "Absolute"},
        default="relative",
    )
    sensitivity = number("sensitivity", "1 if empty.")
    reference = models.CharField("taken from", max_length=500, blank=True)

    class Meta:
        abstract = True

    def as_input(self) -> dict[str, Any]:
        return filled({**self.stated(), "basis": self.basis, "sensitivity": self.sensitivity})

    def as_source(self) -> OtherSource:
        """Return the columns as a calculation's input. Raises `Invalid` at the field at fault."""
        return parse(OtherSource, self.as_input())

    @refusals()
    def contribution(self) -> Outcome[Contribution]:
        """Work out what it adds to a result. Raises `Invalid` at the field at fault."""
        return other_source(self.as_source())


class Component(StatedSource):
    """A study that a budget uses, or a value stated for this budget alone."""

    budget = models.ForeignKey(Budget, models.CASCADE, related_name="components")
    study = models.ForeignKey(Study, models.PROTECT, null=True, blank=True, related_name="+")
    name = models.CharField("source", max_length=200, blank=True)
    left_out = models.CharField("left out because", max_length=500, blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["budget", "study"], name="study_once")]

    def __str__(self) -> str:
        return f"study {self.study}" if self.study else self.name

    def as_values(self) -> dict[str, Any]:
        """As `save_budget` takes it."""
        return {f.name: getattr(self, f.name) for f in self._meta.fields if f.name != "budget"}

    def snapshot(self) -> Snapshot:
        if self.study_id:
            return filled({"used": not self.left_out, "left_out": self.left_out})
        return filled(field_values(self, omit=["budget", "study", "name"]))
