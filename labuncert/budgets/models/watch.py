"""What QC last said of an approved budget. It is only a cache, renewed whenever it is stale."""

from django.db import models

from labuncert.budgets.models.budgets import Budget


class Watch(models.Model):
    budget = models.OneToOneField(Budget, models.CASCADE, related_name="watch")
    basis = models.CharField(max_length=80)  # the revision, chart and results that it is of
    # A digest of the analyte's duplicates and rounds, since `basis` changes with any analyte's.
    samples = models.CharField(max_length=64, blank=True, default="")
    status = models.CharField(max_length=20)
    verdict = models.JSONField()

    class Meta:
        verbose_name_plural = "watches"

    def __str__(self) -> str:
        return self.status
