from django.db import migrations

from labuncert.audit.guards import never_truncated


class Migration(migrations.Migration):
    dependencies = [("audit", "0002_append_only")]
    operations = [never_truncated("audit_auditevent")]
