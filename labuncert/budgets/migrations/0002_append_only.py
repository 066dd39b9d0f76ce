from django.db import migrations

from labuncert.audit.triggers import append_only


class Migration(migrations.Migration):
    dependencies = [("budgets", "0001_initial")]
    operations = [
        append_only("budgets_revision"),
        append_only("budgets_decision"),
        append_only("budgets_print"),
    ]
