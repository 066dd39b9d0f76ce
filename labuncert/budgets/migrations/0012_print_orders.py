import django.db.models.deletion
from django.db import migrations, models

from labuncert.audit.guards import never_truncated
from labuncert.audit.triggers import append_only


class Migration(migrations.Migration):
    dependencies = [
        ("budgets", "0011_packed_prints"),
    ]

    operations = [
        migrations.CreateModel(
            name="Logo",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sha256", models.CharField(max_length=64, unique=True)),
                ("png", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="PrintAttempt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("count", models.PositiveIntegerField()),
                ("not_before", models.DateTimeField()),
                ("fault", models.TextField(blank=True)),
                (
                    "revision",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="print_attempt",
                        to="budgets.revision",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PrintOrder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("order_json", models.TextField()),
                (
                    "revision",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="print_order",
                        to="budgets.revision",
                    ),
                ),
            ],
        ),
        append_only("budgets_logo"),
        never_truncated("budgets_logo"),
        append_only("budgets_printorder"),
        never_truncated("budgets_printorder"),
    ]
