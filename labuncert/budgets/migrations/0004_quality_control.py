from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0003_sources_and_approaches"),
    ]

    operations = [
        migrations.CreateModel(
            name="Watch",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("basis", models.CharField(max_length=80)),
                ("status", models.CharField(max_length=20)),
                ("verdict", models.JSONField()),
            ],
            options={
                "verbose_name_plural": "watches",
            },
        ),
    ]
