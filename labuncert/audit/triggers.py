"""A migration step that makes a table append-only, on SQLite and on PostgreSQL.

SQLite drops a table's triggers whenever Django rebuilds it, so a later migration that alters
such a table must end with this step again. Released migrations import it: keep it as it is.
"""

from typing import Any

from django.db import migrations

_FUNCTION = """
CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION USING ERRCODE = 'integrity_constraint_violation',
        MESSAGE = TG_TABLE_NAME || ' is append-only';
END $$
"""


def _drop(editor: Any, table: str) -> None:
    on_table = f" ON {table}" if editor.connection.vendor == "postgresql" else ""
    for verb in ("update", "delete"):
        editor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{verb}{on_table}")


def _create(editor: Any, table: str) -> None:
    _drop(editor, table)
    if editor.connection.vendor == "postgresql":
        editor.execute(_FUNCTION)
        action = "EXECUTE FUNCTION refuse_change()"
    else:
        action = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
    for verb in ("update", "delete"):
        editor.execute(
            f"CREATE TRIGGER {table}_no_{verb} BEFORE {verb} ON {table} FOR EACH ROW {action}"
        )


def append_only(table: str) -> migrations.RunPython:
    return migrations.RunPython(
        lambda apps, editor: _create(editor, table), lambda apps, editor: _drop(editor, table)
    )
