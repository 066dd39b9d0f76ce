from django.db import migrations

from labuncert.core.packed import PackedBinaryField


class Migration(migrations.Migration):
    dependencies = [("budgets", "0010_as_factor")]

    # The column stays as it is, and so do the PDFs that it already holds.
    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[migrations.AlterField("print", "pdf", PackedBinaryField())]
        )
    ]
