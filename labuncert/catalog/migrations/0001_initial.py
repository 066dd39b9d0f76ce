import django.db.models.deletion
from django.db import migrations, models

import labuncert.core.models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Matrix",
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
                ("name", models.CharField(max_length=200, unique=True)),
                ("description", models.TextField(blank=True, max_length=2000)),
            ],
            options={
                "verbose_name_plural": "matrices",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="SpikePreparation",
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
                ("name", models.CharField(max_length=200, unique=True)),
                (
                    "unit",
                    models.CharField(
                        help_text="Of the concentration added to the sample, such as mg/kg.",
                        max_length=40,
                    ),
                ),
                ("notes", models.TextField(blank=True, max_length=5000)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Method",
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
                    "ref",
                    models.CharField(
                        help_text="Your number for the method.", max_length=60, unique=True
                    ),
                ),
                ("title", models.CharField(max_length=300)),
                (
                    "scope",
                    models.TextField(
                        blank=True, help_text="What is measured, in what, and how.", max_length=5000
                    ),
                ),
                (
                    "equation",
                    models.TextField(
                        blank=True, help_text="How the result is calculated.", max_length=2000
                    ),
                ),
                (
                    "empirical",
                    models.BooleanField(
                        default=False,
                        help_text="The method itself defines what is measured (such as crude fibre), so it needs no recovery study.",
                        verbose_name="empirical method",
                    ),
                ),
                ("matrices", models.ManyToManyField(blank=True, to="catalog.matrix")),
            ],
            options={
                "ordering": ["ref"],
            },
        ),
        migrations.CreateModel(
            name="ReferenceMaterial",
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
                ("code", models.CharField(help_text="Such as SRM 1846.", max_length=100)),
                ("producer", models.CharField(blank=True, max_length=200)),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="description")),
                ("lot", models.CharField(blank=True, max_length=100)),
                ("expiry", models.DateField(blank=True, null=True)),
            ],
            options={
                "ordering": ["code", "id"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("producer", "code", "lot"), name="reference_lot"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SpikeStep",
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
                    "role",
                    models.CharField(
                        choices=[
                            ("stock", "× Stock concentration"),
                            ("mass", "× Mass weighed"),
                            ("purity", "× Purity"),
                            ("aliquot", "× Aliquot taken"),
                            ("volume", "÷ Volume made up to"),
                            ("sample", "÷ Amount of sample"),
                            ("factor", "× Other factor"),
                        ],
                        default="stock",
                        max_length=20,
                        verbose_name="step",
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="description")),
                (
                    "analyte",
                    models.CharField(
                        blank=True,
                        help_text="Empty for a step that all share.",
                        max_length=200,
                        verbose_name="only for analyte",
                    ),
                ),
                ("unit", models.CharField(blank=True, max_length=40)),
                (
                    "preparation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="steps",
                        to="catalog.spikepreparation",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Analyte",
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
                ("name", models.CharField(max_length=200)),
                (
                    "unit",
                    models.CharField(help_text="Of its results, such as mg/kg.", max_length=40),
                ),
                (
                    "range_low",
                    models.FloatField(
                        blank=True,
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
                    "loq",
                    models.FloatField(
                        blank=True,
                        help_text="The limit of quantification.",
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="LOQ",
                    ),
                ),
                (
                    "target_u",
                    models.FloatField(
                        blank=True,
                        help_text="The largest acceptable U, as a fraction of the result.",
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="target U",
                    ),
                ),
                (
                    "lims_code",
                    models.CharField(blank=True, max_length=100, verbose_name="LIMS code"),
                ),
                (
                    "method",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="analytes",
                        to="catalog.method",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("method", "name"), name="analyte_name")
                ],
            },
        ),
        migrations.CreateModel(
            name="CertifiedValue",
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
                ("analyte", models.CharField(max_length=200)),
                ("unit", models.CharField(max_length=40)),
                (
                    "material",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="values",
                        to="catalog.referencematerial",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("material", "analyte"), name="certified_once")
                ],
            },
        ),
        migrations.CreateModel(
            name="Sample",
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
                ("name", models.CharField(max_length=200)),
                ("description", models.TextField(blank=True, max_length=2000)),
                (
                    "matrix",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="catalog.matrix",
                    ),
                ),
            ],
            options={
                "ordering": ["name", "id"],
                "constraints": [
                    models.UniqueConstraint(fields=("name", "matrix"), name="sample_name")
                ],
            },
        ),
    ]
