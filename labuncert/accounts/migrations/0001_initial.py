import django.contrib.auth.validators
import django.core.validators
from django.db import migrations, models

import labuncert.accounts.models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="User",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                (
                    "archived",
                    models.BooleanField(default=False, help_text="Hidden from lists and choices."),
                ),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                (
                    "last_login",
                    models.DateTimeField(blank=True, null=True, verbose_name="last login"),
                ),
                (
                    "username",
                    models.CharField(
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                    ),
                ),
                (
                    "full_name",
                    models.CharField(blank=True, help_text="As it signs a budget.", max_length=150),
                ),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("viewer", "Viewer: reads everything"),
                            ("analyst", "Analyst: enters data and submits budgets"),
                            ("approver", "Approver: also approves and withdraws"),
                            ("admin", "Administrator: also manages accounts and settings"),
                        ],
                        default="viewer",
                        max_length=10,
                    ),
                ),
                (
                    "is_service",
                    models.BooleanField(
                        default=False,
                        help_text="For a program such as a LIMS: it uses tokens and cannot sign in.",
                        verbose_name="service account",
                    ),
                ),
            ],
            options={
                "verbose_name": "account",
                "ordering": ["username"],
            },
        ),
        migrations.CreateModel(
            name="Laboratory",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                (
                    "name",
                    models.CharField(
                        blank=True, help_text="Printed on the proforma.", max_length=200
                    ),
                ),
                ("logo", models.BinaryField(default=bytes)),
                (
                    "paper",
                    models.CharField(
                        choices=[("a4", "A4"), ("us-letter", "Letter")],
                        default="a4",
                        max_length=10,
                        verbose_name="paper size",
                    ),
                ),
                (
                    "time_zone",
                    models.CharField(
                        default="UTC",
                        max_length=64,
                        validators=[labuncert.accounts.models.known_time_zone],
                    ),
                ),
                (
                    "round_up",
                    models.BooleanField(
                        default=False,
                        help_text="Otherwise U is rounded half up.",
                        verbose_name="always round U up",
                    ),
                ),
                (
                    "self_approval",
                    models.BooleanField(
                        default=False,
                        help_text="Lets a budget's preparer approve it. The proforma then says so.",
                        verbose_name="allow self-approval",
                    ),
                ),
                (
                    "review_months",
                    models.PositiveSmallIntegerField(
                        default=12,
                        help_text="The review date that an approval proposes.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(120),
                        ],
                        verbose_name="months until review",
                    ),
                ),
            ],
            options={
                "verbose_name": "laboratory",
            },
        ),
    ]
