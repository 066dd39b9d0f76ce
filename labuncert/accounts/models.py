import base64
import datetime
import zoneinfo
from functools import cache

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone

from labuncert.core.canonical import sha256
from labuncert.core.models import Record, Snapshot, Versioned, field_values
from labuncert.core.roles import Role


class User(Record, AbstractBaseUser):
    username = models.CharField(
        max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    full_name = models.CharField(max_length=150, blank=True, help_text="As it signs a budget.")
    email = models.EmailField(
        "mail address", blank=True, help_text="For an approver's daily digest, if mail is set up."
    )
    role = models.CharField(max_length=10, choices=Role, default=Role.VIEWER)
    is_service = models.BooleanField(
        "service account",
        default=False,
        help_text="For a program such as a LIMS: it uses tokens and cannot sign in.",
    )

    objects = BaseUserManager["User"]()
    USERNAME_FIELD = "username"

    class Meta:
        ordering = ["username"]
        verbose_name = "account"

    def __str__(self) -> str:
        return self.username

    @property
    def is_active(self) -> bool:  # type: ignore[override]
        return not self.archived

    def snapshot(self) -> Snapshot:
        return field_values(self, omit=["version", "password", "last_login"])


@cache
def time_zones() -> list[str]:
    return sorted(zoneinfo.available_timezones())


def known_time_zone(name: str) -> None:
    if name not in time_zones():
        raise ValidationError("Give a time zone such as Europe/London.", code="invalid")


class Laboratory(Versioned):
    """The installation's settings: one row."""

    name = models.CharField(max_length=200, blank=True, help_text="Printed on the proforma.")
    logo = models.BinaryField(default=bytes)  # PNG
    paper = models.CharField(
        "paper size", max_length=10, choices={"a4": "A4", "us-letter": "Letter"}, default="a4"
    )
    time_zone = models.CharField(max_length=64, default="UTC", validators=[known_time_zone])
    round_up = models.BooleanField(
        "always round U up", default=False, help_text="Otherwise U is rounded half up."
    )
    self_approval = models.BooleanField(
        "allow self-approval",
        default=False,
        help_text="Lets a budget's preparer approve it. The proforma then says so.",
    )
    review_months = models.PositiveSmallIntegerField(
        "months until review",
        default=12,
        validators=[MinValueValidator(1), MaxValueValidator(120)],
        help_text="The review date that an approval proposes.",
    )

    class Meta:
        verbose_name = "laboratory"

    def __str__(self) -> str:
        return "Laboratory settings"

    def get_absolute_url(self) -> str:
        return reverse("laboratory")

    @classmethod
    def current(cls) -> "Laboratory":
        return cls.objects.first() or cls()

    @property
    def zone(self) -> zoneinfo.ZoneInfo:
        return zoneinfo.ZoneInfo(self.time_zone)

    @property
    def today(self) -> datetime.date:
        """The date in the laboratory, whatever the server's or the request's time zone."""
        return timezone.localdate(timezone=self.zone)

    @property
    def logo_base64(self) -> str:
        return base64.b64encode(self.logo).decode()

    def snapshot(self) -> Snapshot:
        logo = f"SHA-256 {sha256(bytes(self.logo))}" if self.logo else ""
        return field_values(self, omit=["version", "logo"]) | {"logo": logo}
