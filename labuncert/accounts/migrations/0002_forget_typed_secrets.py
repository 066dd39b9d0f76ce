"""Release 0.1.0 kept what was typed with each wrong password, and that could be a password."""

from typing import Any

from django.db import migrations


def forget(apps: Any, editor: Any) -> None:
    if not apps.get_model("accounts", "User").objects.exists():
        return
    # A plain DELETE would leave the text in the database's files, as earlier ones have.
    if editor.connection.vendor == "postgresql":
        editor.execute("TRUNCATE axes_accessattempt CASCADE")
        return
    editor.execute("DELETE FROM axes_accessattempt")
    if editor.connection.in_atomic_block:  # a restore, and no backup holds that table
        return
    editor.execute("VACUUM")
    editor.execute("PRAGMA wal_checkpoint(TRUNCATE)")


class Migration(migrations.Migration):
    atomic = False  # SQLite cannot VACUUM in a transaction
    dependencies = [("accounts", "0001_initial"), ("axes", "0009_add_session_hash")]
    operations = [migrations.RunPython(forget, migrations.RunPython.noop, atomic=False)]
