import django.db.models.deletion
from django.db import migrations, models

import labuncert.core.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("catalog", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="ControlChart",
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
                    "material",
                    models.CharField(help_text="The control sample's name.", max_length=200),
                ),
                (
                    "as_recovery",
                    models.BooleanField(
                        default=False,
                        help_text="In per cent, and not in the analyte's unit.",
                        verbose_name="results are recoveries",
                    ),
                ),
                (
                    "reference",
                    models.FloatField(
                        blank=True,
                        help_text="What the control sample holds, in the analyte's unit. A new lot needs a new chart.",
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="reference value",
                    ),
                ),
                (
                    "baseline_from",
                    models.DateField(
                        blank=True, help_text="If empty, from the first result.", null=True
                    ),
                ),
                (
                    "baseline_to",
                    models.DateField(
                        blank=True,
                        help_text="The limits are fixed from the results up to this day.",
                        null=True,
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
                        blank=True, null=True, verbose_name="results behind the limits"
                    ),
                ),
                ("caveats", models.TextField(blank=True, editable=False)),
                ("results_version", models.PositiveIntegerField(default=0, editable=False)),
                (
                    "analyte",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charts",
                        to="catalog.analyte",
                    ),
                ),
            ],
            options={
                "ordering": ["analyte_id", "id"],
            },
        ),
        migrations.CreateModel(
            name="ControlResult",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=200)),
                ("measured_at", models.DateTimeField()),
                ("batch", models.CharField(blank=True, max_length=100)),
                (
                    "value",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[labuncert.core.models.finite],
                        verbose_name="result",
                    ),
                ),
                ("qualified", models.CharField(blank=True, max_length=100)),
                (
                    "excluded",
                    models.CharField(blank=True, max_length=500, verbose_name="excluded because"),
                ),
                (
                    "chart",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="results",
                        to="qc.controlchart",
                    ),
                ),
            ],
            options={
                "ordering": ["measured_at", "id"],
            },
        ),
        migrations.AddConstraint(
            model_name="controlchart",
            constraint=models.UniqueConstraint(fields=("analyte", "material"), name="one_chart"),
        ),
        migrations.AddIndex(
            model_name="controlresult",
            index=models.Index(
                fields=["chart", "measured_at", "id"], name="qc_controlr_chart_i_c5515c_idx"
            ),
        ),
        migrations.AddConstraint(
            model_name="controlresult",
            constraint=models.UniqueConstraint(fields=("chart", "key"), name="stored_once"),
        ),
    ]
