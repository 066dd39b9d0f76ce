"""What an approval leaves behind when its PDF is made afterwards."""

from django.db import models

from labuncert.budgets.models.revisions import Revision

# The trail's words for a PDF and its order.
KEPT = "PDF kept"
PDF_HASH = "PDF SHA-256"
ORDER_HASH = "PDF order SHA-256"


class Logo(models.Model):
    """A logo that orders name by its hash. Triggers refuse UPDATE and DELETE."""

    sha256 = models.CharField(max_length=64, unique=True)
    png = models.BinaryField()

    def __str__(self) -> str:
        return f"logo {self.sha256}"


class PrintOrder(models.Model):
    """All that a PDF needs besides its revision, frozen at approval.

    The approval's event holds its hash, and triggers refuse UPDATE and DELETE. The PDF is owed for
    as long as the revision has no `Print`.
    """

    revision = models.OneToOneField(Revision, models.PROTECT, related_name="print_order")
    order_json = models.TextField()  # canonical, so that its hash can be repeated

    def __str__(self) -> str:
        return f"order for the PDF of {self.revision}"


class PrintAttempt(models.Model):
    """How printing an order has gone so far. The row is removed when the PDF is kept."""

    revision = models.OneToOneField(Revision, models.CASCADE, related_name="print_attempt")
    count = models.PositiveIntegerField()  # of those in a row that began and did not end
    not_before = models.DateTimeField()  # when a job may try again
    fault = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"attempt {self.count} at the PDF of {self.revision}"
