import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0004_quality_control"),
        ("qc", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="budget",
            name="chart",
            field=models.ForeignKey(
                blank=True,
                help_text="Its recent results test the approved budget.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="budgets",
                to="qc.controlchart",
                verbose_name="watched by the chart",
            ),
        ),
        migrations.AlterField(
            model_name="budget",
            name="approach",
            field=models.CharField(
                choices=[
                    ("vam", "Validation data (VAM protocol)"),
                    ("mateos", "Weighted recovery, two intervals (Mateos)"),
                    ("control-samples", "Control samples (Georgian)"),
                    ("nordtest", "Nordtest TR 537 and ISO 11352"),
                    ("pooled-calibration", "Pooled calibrations (Andersen)"),
                    ("bottom-up", "Models and stated sources alone"),
                ],
                default="vam",
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="watch",
            name="budget",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="watch",
                to="budgets.budget",
            ),
        ),
    ]
