from django.db import migrations, models

import labuncert.core.columns
import labuncert.core.models


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0008_names_in_use"),
    ]

    operations = [
        migrations.AddField(
            model_name="budget",
            name="default_u",
            field=models.FloatField(
                blank=True,
                help_text="Reported in place of the laboratory's own, if that is no larger.",
                null=True,
                validators=[labuncert.core.models.finite],
                verbose_name="default U",
            ),
        ),
        migrations.AddField(
            model_name="budget",
            name="kept_cells",
            field=models.JSONField(
                blank=True, decoder=labuncert.core.columns.FloatKeeping, null=True
            ),
        ),
    ]
