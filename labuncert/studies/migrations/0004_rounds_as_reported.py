from django.db import migrations, models

import labuncert.core.models


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0003_more_labels"),
    ]

    operations = [
        migrations.AddField(
            model_name="measurement",
            name="sd_between",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[labuncert.core.models.finite],
                verbose_name="SD between laboratories",
            ),
        ),
        migrations.AddField(
            model_name="measurement",
            name="z",
            field=models.FloatField(
                blank=True,
                null=True,
                validators=[labuncert.core.models.finite],
                verbose_name="z-score",
            ),
        ),
    ]
