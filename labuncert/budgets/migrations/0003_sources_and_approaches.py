import django.db.models.deletion
from django.db import migrations, models

import labuncert.core.models


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0002_append_only"),
        ("catalog", "0001_initial"),
        ("studies", "0001_initial"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="component",
            name="group",
        ),
        migrations.AddField(
            model_name="budget",
            name="approach",
            field=models.CharField(
                choices=[
                    ("vam", "Validation data (VAM protocol)"),
                    ("mateos", "Weighted recovery, two intervals (Mateos)"),
                ],
                default="vam",
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="budget",
            name="boundary",
            field=models.FloatField(
                blank=True,
                help_text="Where two intervals meet. For Mateos, the spiking level if empty.",
                null=True,
                validators=[labuncert.core.models.finite],
                verbose_name="boundary",
            ),
        ),
        migrations.CreateModel(
            name="Source",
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
                ("name", models.CharField(max_length=200, verbose_name="source")),
                (
                    "dismissed",
                    models.CharField(blank=True, max_length=500, verbose_name="dismissed because"),
                ),
                (
                    "resolved_by",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("cancel", "They cancel (VAM 3.4.1)"),
                            ("combine", "They act at the same time (VAM 3.4.2)"),
                            ("relabel", "They are different instances (VAM 3.4.3)"),
                        ],
                        editable=False,
                        max_length=10,
                    ),
                ),
                (
                    "method",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sources",
                        to="catalog.method",
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="causes",
                        to="budgets.source",
                        verbose_name="a cause of",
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
                        verbose_name="covered by",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
    ]
