from django.db import migrations, models

import labuncert.budgets.models.budgets


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0005_quality_control"),
    ]

    operations = [
        migrations.AlterField(
            model_name="budget",
            name="approach",
            field=models.CharField(
                choices=labuncert.budgets.models.budgets.approach_choices,
                default="vam",
                max_length=20,
            ),
        ),
    ]
