from django.db import models

from labuncert.catalog.models import Analyte, Method
from labuncert.core.models import Record, Snapshot, field_values, number


class ControlChart(Record):
    analyte = models.ForeignKey(Analyte, models.PROTECT, related_name="charts")
    material = models.CharField(max_length=200, help_text="The control sample's name.")
    as_recovery = models.BooleanField(
        "results are recoveries",
        default=False,
        help_text="In per cent, and not in the analyte's unit.",
    )
    reference = number(
        "reference value",
        "What the control sample holds, in the analyte's unit. A new lot needs a new chart.",
    )
    baseline_from = models.DateField(
        null=True, blank=True, help_text="If empty, from the first result."
    )
    baseline_to = models.DateField(
        null=True, blank=True, help_text="The limits are fixed from the results up to this day."
    )
    # Fixed when they are set, so that later results cannot move them.
    mean = number("mean")
    sd = number("SD")
    n = models.PositiveIntegerField("results behind the limits", null=True, blank=True)
    # What the limits leave out, a line each. Kept here so that a budget need not read the results.
    caveats = models.TextField(blank=True, editable=False)
    # Rises with every change of the results, so that what was worked out from them can be kept.
    results_version = models.PositiveIntegerField(default=0, editable=False)

    class Meta:
        ordering = ["analyte_id", "id"]
        constraints = [models.UniqueConstraint(fields=["analyte", "material"], name="one_chart")]

    def __str__(self) -> str:
        return self.title(self.analyte.name, self.material)

    @staticmethod
    def title(analyte: str, material: str) -> str:
        return f"{analyte} in {material}"

    @property
    def method(self) -> Method | None:
        return self.analyte.method if self.analyte_id else None

    @property
    def target(self) -> float | None:
        """The result of a method with no bias."""
        return 1.0 if self.as_recovery else self.reference

    def limit(self, sds: int) -> float | None:
        return None if self.mean is None or self.sd is None else self.mean + sds * self.sd

    def snapshot(self) -> Snapshot:
        return field_values(self, omit=["version", "results_version"])


class ControlResult(models.Model):
    chart = models.ForeignKey(ControlChart, models.PROTECT, related_name="results", db_index=False)
    key = models.CharField(max_length=200)  # the sender's id, or one made from the result itself
    measured_at = models.DateTimeField()
    batch = models.CharField(max_length=100, blank=True)
    value = number("result")
    qualified = models.CharField(max_length=100, blank=True)  # such as "<0.05", in place of a value
    excluded = models.CharField("excluded because", max_length=500, blank=True)

    class Meta:
        ordering = ["measured_at", "id"]
        indexes = [models.Index(fields=["chart", "measured_at", "id"])]
        constraints = [models.UniqueConstraint(fields=["chart", "key"], name="stored_once")]

    def __str__(self) -> str:
        return self.key
