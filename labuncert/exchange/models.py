from django.db import models
from django.urls import reverse


class UploadManager(models.Manager["Upload"]):
    def get_queryset(self) -> models.QuerySet["Upload"]:
        return super().get_queryset().defer("content", "receipt")


class Upload(models.Model):
    """A user's file. Once it is imported it is kept for good, as the original record."""

    name = models.CharField(max_length=200)
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64, db_index=True)
    username = models.CharField(max_length=150)
    uploaded = models.DateTimeField(auto_now_add=True)
    target = models.CharField(max_length=30)
    record_id = models.PositiveBigIntegerField()  # the study, chart, CRM or method
    imported = models.DateTimeField(null=True, blank=True)
    mapping = models.JSONField(default=dict)
    count = models.PositiveIntegerField(default=0)
    # What it stored, so that it can be taken back. Null for an import by release 0.1.0.
    receipt = models.JSONField(null=True, blank=True)
    undone = models.DateTimeField(null=True, blank=True)

    objects = UploadManager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("upload", args=[self.pk])


class RememberedMapping(models.Model):
    """How the last file with these columns was matched to this kind of table."""

    signature = models.CharField(max_length=64, unique=True)
    mapping = models.JSONField()

    def __str__(self) -> str:
        return self.signature
