import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import labuncert.core.columns
import labuncert.core.models
import labuncert.studies.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("catalog", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="RuggednessDesign",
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
                ("name", models.CharField(help_text="Such as “Extraction stage”.", max_length=200)),
                (
                    "runs",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (8, "8 runs, for up to 7 factors"),
                            (12, "12 runs, for up to 11 factors"),
                            (16, "16 runs, for up to 15 factors"),
                            (20, "20 runs, for up to 19 factors"),
                            (24, "24 runs, for up to 23 factors"),
                        ],
                        default=8,
                    ),
                ),
                (
                    "seed",
                    models.PositiveIntegerField(
                        default=labuncert.studies.models._seed, editable=False
                    ),
                ),
                (
                    "method",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="designs",
                        to="catalog.method",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Factor",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="factor")),
                ("normal", models.CharField(blank=True, max_length=100, verbose_name="level A")),
                (
                    "alternative",
                    models.CharField(blank=True, max_length=100, verbose_name="level a"),
                ),
                (
                    "tested_change",
                    models.FloatField(
                        blank=True,
                        help_text="The difference between the two levels.",
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="tested change",
                    ),
                ),
                (
                    "routine_change",
                    models.FloatField(
                        blank=True,
                        help_text="The full width in routine use: ± 5 is 10.",
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="routine change",
                    ),
                ),
                (
                    "u_parameter",
                    models.FloatField(
                        blank=True,
                        help_text="If known; otherwise the routine change ÷ 2√3.",
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="u(x)",
                    ),
                ),
                (
                    "fraction",
                    models.FloatField(
                        blank=True,
                        help_text="Qualitative: routine variation ÷ the tested change, 0 to 1.",
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="fraction",
                    ),
                ),
                (
                    "excluded",
                    models.CharField(blank=True, max_length=500, verbose_name="excluded because"),
                ),
                ("dummy", models.BooleanField(default=False)),
                (
                    "design",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="factors",
                        to="studies.ruggednessdesign",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Study",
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
                ("kind", models.CharField(max_length=40)),
                ("name", models.CharField(max_length=200)),
                (
                    "analyst",
                    models.CharField(blank=True, help_text="Who did the work.", max_length=200),
                ),
                ("date", models.DateField(blank=True, help_text="When the work ended.", null=True)),
                ("notes", models.TextField(blank=True, max_length=5000)),
                (
                    "options",
                    models.JSONField(
                        decoder=labuncert.core.columns.FloatKeeping, blank=True, default=dict
                    ),
                ),
                (
                    "design",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="studies",
                        to="studies.ruggednessdesign",
                    ),
                ),
                (
                    "draws_on",
                    models.ManyToManyField(blank=True, related_name="feeds", to="studies.study"),
                ),
                (
                    "method",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="studies",
                        to="catalog.method",
                    ),
                ),
                (
                    "reference_material",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="studies",
                        to="catalog.referencematerial",
                    ),
                ),
                (
                    "spike_preparation",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="studies",
                        to="catalog.spikepreparation",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "studies",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Measurement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("role", models.CharField(default="result", max_length=20)),
                ("row", models.PositiveIntegerField()),
                ("batch", models.CharField(blank=True, max_length=100)),
                ("factor", models.CharField(blank=True, max_length=200)),
                (
                    "setting",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="setting",
                    ),
                ),
                (
                    "added",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="added",
                    ),
                ),
                (
                    "value",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="result",
                    ),
                ),
                (
                    "second",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="second result",
                    ),
                ),
                (
                    "mean",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="mean",
                    ),
                ),
                (
                    "sd",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="SD",
                    ),
                ),
                (
                    "n",
                    models.PositiveIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="n",
                    ),
                ),
                (
                    "sd_of_mean",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="SD of the mean",
                    ),
                ),
                (
                    "batches",
                    models.PositiveIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="batches",
                    ),
                ),
                ("entered", models.CharField(blank=True, max_length=100)),
                (
                    "excluded",
                    models.CharField(blank=True, max_length=500, verbose_name="excluded because"),
                ),
                (
                    "analyte",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="measurements",
                        to="catalog.analyte",
                    ),
                ),
                (
                    "sample",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="catalog.sample",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="measurements",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["row", "id"],
            },
        ),
        migrations.CreateModel(
            name="Choice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("not_studied", models.BooleanField(default=False)),
                (
                    "options",
                    models.JSONField(
                        decoder=labuncert.core.columns.FloatKeeping, blank=True, default=dict
                    ),
                ),
                (
                    "analyte",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="catalog.analyte",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="choices",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.AddConstraint(
            model_name="ruggednessdesign",
            constraint=models.UniqueConstraint(fields=("method", "name"), name="design_name"),
        ),
        migrations.AddConstraint(
            model_name="study",
            constraint=models.UniqueConstraint(fields=("method", "name"), name="study_name"),
        ),
        migrations.AddIndex(
            model_name="measurement",
            index=models.Index(fields=["study", "analyte"], name="studies_mea_study_i_63dc41_idx"),
        ),
        migrations.AddConstraint(
            model_name="measurement",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("value__isnull", True), ("mean__isnull", True), _connector="XOR"
                ),
                name="result_or_summary",
            ),
        ),
        migrations.AddConstraint(
            model_name="measurement",
            constraint=models.UniqueConstraint(
                condition=models.Q(("mean__isnull", True)),
                fields=("study", "analyte", "role", "row"),
                name="one_result_a_cell",
            ),
        ),
        migrations.AddConstraint(
            model_name="measurement",
            constraint=models.UniqueConstraint(
                condition=models.Q(("mean__isnull", False)),
                fields=("study", "analyte", "role", "row"),
                name="one_summary_a_cell",
            ),
        ),
        migrations.AddConstraint(
            model_name="choice",
            constraint=models.UniqueConstraint(fields=("study", "analyte"), name="one_choice"),
        ),
    ]
