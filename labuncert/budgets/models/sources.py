"""A method's cause-and-effect tree (VAM section 3 and Annex 1)."""

from django.db import models

from labuncert.budgets.models.budgets import StatedSource
from labuncert.catalog.models import Method
from labuncert.core.models import Record
from labuncert.studies.models import Study

RULES = {
    "cancel": "They cancel (VAM 3.4.1)",
    "combine": "They act at the same time (VAM 3.4.2)",
    "relabel": "They are different instances (VAM 3.4.3)",
}


class Source(Record, StatedSource):
    """A cause of uncertainty. One with no causes of its own is a leaf, and must be answered for."""

    method = models.ForeignKey(Method, models.PROTECT, related_name="sources")
    parent = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="causes",
        verbose_name="a cause of",
    )
    name = models.CharField("source", max_length=200)
    study = models.ForeignKey(
        Study, models.PROTECT, null=True, blank=True, related_name="+", verbose_name="covered by"
    )
    dismissed = models.CharField("dismissed because", max_length=500, blank=True)
    # Set where a duplicate was removed by a rule. It leaves the diagram and stays in the list.
    resolved_by = models.CharField(max_length=10, choices=RULES, blank=True, editable=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    def owner(self) -> Method:
        return self.method

    @property
    def is_quantified(self) -> bool:
        return self.uncertainty is not None

    @property
    def state(self) -> str:
        if self.is_quantified:
            return "quantified"
        return "covered" if self.study_id else "dismissed" if self.dismissed else "open"
