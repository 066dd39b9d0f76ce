"""Until now a revision answered to whatever its records were named. Those names keep answering."""

from typing import Any

from django.db import migrations
from django.utils import timezone

from labuncert.audit.guards import never_truncated


def keep_names_in_use(apps: Any, editor: Any) -> None:
    confirmed_name = apps.get_model("catalog", "ConfirmedName")
    if (
        confirmed_name.objects.exists()
        or not apps.get_model("budgets", "Revision").objects.exists()
    ):
        return
    now = timezone.now()
    naming_fields = {"method": ["ref"], "analyte": ["name", "lims_code"], "matrix": ["name"]}
    confirmed_name.objects.bulk_create(
        confirmed_name(kind=kind, record_id=pk, field=field, text=text, at=now)
        for kind, fields in naming_fields.items()
        for pk, *texts in apps.get_model("catalog", kind).objects.values_list("pk", *fields)
        for field, text in zip(fields, texts, strict=True)
        if text
    )


class Migration(migrations.Migration):
    dependencies = [("budgets", "0007_equations"), ("catalog", "0002_confirmed_names")]
    operations = [
        never_truncated("budgets_revision"),
        never_truncated("budgets_decision"),
        never_truncated("budgets_print"),
        migrations.RunPython(keep_names_in_use, migrations.RunPython.noop),
    ]
