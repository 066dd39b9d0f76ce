import django.db.models.deletion
from django.db import migrations, models

import labuncert.core.columns
import labuncert.core.models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0001_initial"),
        ("studies", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Simulation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.CharField(max_length=64)),
                (
                    "content",
                    models.JSONField(
                        decoder=labuncert.core.columns.FloatKeeping,
                    ),
                ),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="measurement",
            name="result_or_summary",
        ),
        migrations.AddField(
            model_name="measurement",
            name="qualified",
            field=models.CharField(blank=True, max_length=100),
        ),
        migrations.AddField(
            model_name="measurement",
            name="u_reference",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[labuncert.core.models.finite],
                verbose_name="u of the reference",
            ),
        ),
        migrations.AddConstraint(
            model_name="measurement",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("value__isnull", True), ("mean__isnull", True), _connector="XOR"),
                    models.Q(("mean__isnull", True), models.Q(("qualified", ""), _negated=True)),
                    _connector="OR",
                ),
                name="result_or_summary",
            ),
        ),
        migrations.AddField(
            model_name="simulation",
            name="study",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="simulations",
                to="studies.study",
            ),
        ),
        migrations.AddConstraint(
            model_name="simulation",
            constraint=models.UniqueConstraint(fields=("study", "digest"), name="simulated_once"),
        ),
    ]
