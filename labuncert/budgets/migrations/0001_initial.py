import django.db.models.deletion
from django.db import migrations, models

import labuncert.core.columns
import labuncert.core.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("catalog", "0001_initial"),
        ("studies", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Budget",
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
                (
                    "name",
                    models.CharField(
                        blank=True,
                        help_text="Only to tell one analyte's budgets apart.",
                        max_length=200,
                    ),
                ),
                (
                    "range_low",
                    models.FloatField(
                        blank=True,
                        help_text="If empty, the analyte's range, or else the levels studied.",
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="range from",
                    ),
                ),
                (
                    "range_high",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="range to",
                    ),
                ),
                (
                    "levels",
                    models.JSONField(
                        decoder=labuncert.core.columns.FloatKeeping, blank=True, default=list
                    ),
                ),
                ("coverage", models.FloatField(blank=True, default=2.0, null=True)),
                (
                    "corrected",
                    models.BooleanField(
                        default=False,
                        help_text="Tick this if the method divides each result by the mean recovery.",
                        verbose_name="results are corrected for recovery",
                    ),
                ),
                (
                    "recovery_dof",
                    models.FloatField(
                        blank=True,
                        help_text="If given, the recovery is tested against Student's t and not against k.",
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="degrees of freedom of the recovery",
                    ),
                ),
                (
                    "widen_corrected",
                    models.BooleanField(
                        default=False,
                        help_text="As Barwick and Ellison (1999), eqn. 21. Needs the degrees of freedom.",
                        verbose_name="widen a corrected recovery by t/1.96",
                    ),
                ),
                (
                    "notes",
                    models.TextField(
                        blank=True, help_text="Printed on the proforma.", max_length=5000
                    ),
                ),
                (
                    "analyte",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="budgets",
                        to="catalog.analyte",
                    ),
                ),
                (
                    "matrices",
                    models.ManyToManyField(
                        blank=True,
                        help_text="With none ticked, it holds for the method's matrices.",
                        to="catalog.matrix",
                    ),
                ),
            ],
            options={
                "ordering": ["analyte_id", "id"],
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                ("content_json", models.TextField()),
                ("fingerprint", models.CharField(max_length=64)),
                ("submitted_by", models.CharField(max_length=150)),
                ("signature", models.CharField(max_length=310)),
                ("submitted_at", models.DateTimeField()),
                ("comment", models.TextField(blank=True)),
                (
                    "budget",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="budgets.budget",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Print",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("pdf", models.BinaryField()),
                (
                    "revision",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="print",
                        to="budgets.revision",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Decision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("submitted", "Submitted"),
                            ("approved", "Approved"),
                            ("returned", "Returned"),
                            ("superseded", "Superseded"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        max_length=12,
                    ),
                ),
                ("by", models.CharField(max_length=150)),
                ("signature", models.CharField(max_length=310)),
                ("at", models.DateTimeField()),
                ("comment", models.TextField(blank=True)),
                ("review_date", models.DateField(blank=True, null=True)),
                (
                    "revision",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="decisions",
                        to="budgets.revision",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Component",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "value",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="value",
                    ),
                ),
                (
                    "uncertainty",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="uncertainty",
                    ),
                ),
                ("relative", models.BooleanField(default=False, verbose_name="uncertainty in %")),
                (
                    "form",
                    models.CharField(
                        choices=[
                            ("standard", "Standard uncertainty"),
                            ("expanded", "Expanded, with k"),
                            ("confidence", "Confidence interval"),
                            ("rectangular", "± limits, rectangular"),
                            ("triangular", "± limits, triangular"),
                        ],
                        default="standard",
                        max_length=20,
                        verbose_name="stated as",
                    ),
                ),
                (
                    "k",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="k",
                    ),
                ),
                (
                    "level",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="confidence",
                    ),
                ),
                (
                    "dof",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="degrees of freedom",
                    ),
                ),
                (
                    "group",
                    models.CharField(
                        blank=True, help_text="Of a study that is split.", max_length=200
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="source")),
                (
                    "basis",
                    models.CharField(
                        choices=[("relative", "Relative"), ("absolute", "Absolute")],
                        default="relative",
                        max_length=10,
                        verbose_name="effect",
                    ),
                ),
                (
                    "sensitivity",
                    models.FloatField(
                        blank=True,
                        help_text="1 if empty.",
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="sensitivity",
                    ),
                ),
                (
                    "reference",
                    models.CharField(blank=True, max_length=500, verbose_name="taken from"),
                ),
                (
                    "left_out",
                    models.CharField(blank=True, max_length=500, verbose_name="left out because"),
                ),
                (
                    "budget",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="components",
                        to="budgets.budget",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("budget", "study"), name="study_once")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="revision",
            constraint=models.UniqueConstraint(fields=("budget", "number"), name="revision_number"),
        ),
        migrations.AddConstraint(
            model_name="decision",
            constraint=models.UniqueConstraint(fields=("revision", "action"), name="decided_once"),
        ),
    ]
