from django.db import models
from django.urls import reverse

from labuncert.core.columns import FloatKeeping
from labuncert.core.roles import Actor


class JobState(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (JobState.QUEUED, JobState.RUNNING)
APPROVED_PDFS = "approved-pdfs"
AUDIT_CHECK = "audit-check"
DAILY_BACKUP = "daily-backup"
DIGEST = "digest"


class JobManager(models.Manager["Job"]):
    def get_queryset(self) -> models.QuerySet["Job"]:
        return super().get_queryset().defer("output")


class Job(models.Model):
    """The truth about a piece of work. A queued task is only a reminder to look at this row."""

    kind = models.CharField(max_length=40)
    title = models.CharField(max_length=300)
    parameters = models.JSONField(default=dict, decoder=FloatKeeping)
    started_by = models.JSONField()  # the actor, whose role the work has
    username = models.CharField(max_length=150, db_index=True)
    request_id = models.CharField(max_length=40, blank=True)
    # A scheduled job's kind and period, so that two schedulers cannot both start it.
    occasion = models.CharField(max_length=60, null=True, blank=True, unique=True)
    created = models.DateTimeField(auto_now_add=True)

    state = models.CharField(
        max_length=10, choices=JobState, default=JobState.QUEUED, db_index=True
    )
    attempt = models.PositiveSmallIntegerField(default=0)  # only the newest attempt may finish
    heartbeat = models.DateTimeField()
    progress = models.FloatField(default=0)
    message = models.TextField(blank=True)
    result = models.JSONField(default=dict)
    link = models.CharField(max_length=200, blank=True)  # the page that shows what was done
    output = models.BinaryField(default=bytes)
    output_name = models.CharField(max_length=300, blank=True)

    objects = JobManager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @property
    def actor(self) -> Actor:
        return Actor(**self.started_by)

    @property
    def if_stopped(self) -> str:
        """What is left of its work if it does not finish, as a sentence."""
        if self.kind == APPROVED_PDFS:
            return "The approvals stand, and the schedule keeps the remaining PDFs."
        return "Nothing was stored."

    @property
    def is_finished(self) -> bool:
        return self.state not in UNFINISHED
