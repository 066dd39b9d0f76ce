from django.db import migrations, models

import labuncert.core.columns
import labuncert.core.models


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0002_confirmed_names"),
    ]

    operations = [
        migrations.AddField(
            model_name="analyte",
            name="limit",
            field=models.FloatField(
                blank=True,
                help_text="Its MRL or quality standard. If it is prohibited, the lowest calibrated level.",
                null=True,
                validators=[labuncert.core.models.finite],
                verbose_name="limit",
            ),
        ),
        migrations.AddField(
            model_name="analyte",
            name="prohibited",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="method",
            name="criteria",
            field=models.JSONField(
                blank=True, decoder=labuncert.core.columns.FloatKeeping, default=dict
            ),
        ),
    ]
