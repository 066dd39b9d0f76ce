from django.db import migrations, models

from labuncert.audit.guards import never_truncated
from labuncert.audit.triggers import append_only


class Migration(migrations.Migration):
    dependencies = [
        ("catalog", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="ConfirmedName",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=10)),
                ("record_id", models.PositiveBigIntegerField()),
                ("field", models.CharField(max_length=10)),
                ("text", models.CharField(max_length=200)),
                ("at", models.DateTimeField()),
                ("event", models.PositiveBigIntegerField(blank=True, null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        append_only("catalog_confirmedname"),
        never_truncated("catalog_confirmedname"),
    ]
