from django.db import migrations, models

import labuncert.core.columns


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0002_quality_control"),
    ]

    operations = [
        migrations.AddField(
            model_name="measurement",
            name="more_labels",
            field=models.JSONField(
                blank=True, decoder=labuncert.core.columns.FloatKeeping, null=True
            ),
        ),
    ]
