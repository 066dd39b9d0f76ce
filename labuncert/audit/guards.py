"""The triggers that keep tables append-only: a step that adds one more, and a check of them all."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.db import connection, migrations

# An empty table may be truncated, since nothing is lost. Released migrations use this text.
_REFUSE_TRUNCATE = """
CREATE OR REPLACE FUNCTION refuse_truncate() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE has_rows boolean;
BEGIN
    EXECUTE 'SELECT EXISTS (SELECT FROM ' || TG_RELID::regclass || ')' INTO has_rows;
    IF has_rows THEN
        RAISE EXCEPTION USING ERRCODE = 'integrity_constraint_violation',
            MESSAGE = TG_TABLE_NAME || ' is append-only';
    END IF;
    RETURN NULL;
END $$
"""


def never_truncated(table: str) -> migrations.RunPython:
    """PostgreSQL's TRUNCATE passes the triggers on rows. SQLite has no such statement."""

    def create(apps: Any, editor: Any) -> None:
        if editor.connection.vendor == "postgresql":
            editor.execute(_REFUSE_TRUNCATE)
            editor.execute(
                f"CREATE TRIGGER {table}_no_truncate BEFORE TRUNCATE ON {table} "
                "FOR EACH STATEMENT EXECUTE FUNCTION refuse_truncate()"
            )

    def drop(apps: Any, editor: Any) -> None:
        if editor.connection.vendor == "postgresql":
            editor.execute(f"DROP TRIGGER IF EXISTS {table}_no_truncate ON {table}")

    return migrations.RunPython(create, drop)


def missing_guards(tables: Iterable[str]) -> Iterator[str]:
    """Name each trigger that is gone, switched off, or no longer refuses."""
    is_postgresql = connection.vendor == "postgresql"
    working = _working_on_postgresql() if is_postgresql else _working_on_sqlite()
    for table in tables:
        for verb in ("update", "delete", "truncate") if is_postgresql else ("update", "delete"):
            if (table, verb) not in working:
                yield f"The trigger {table}_no_{verb} is missing, switched off or altered."


def _working_on_sqlite() -> set[tuple[str, str]]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT tbl_name, sql FROM sqlite_master WHERE type = 'trigger'")
        triggers = cursor.fetchall()
    return {
        (table, verb)
        for table, sql in triggers
        for verb in ("update", "delete")
        if sql.endswith(
            f" BEFORE {verb} ON {table} FOR EACH ROW "
            f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        )
    }


def _working_on_postgresql() -> set[tuple[str, str]]:
    verbs = {19: "update", 11: "delete", 34: "truncate"}  # pg_trigger.tgtype, each with BEFORE
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT relname, tgtype FROM pg_trigger "
            "JOIN pg_class ON pg_class.oid = tgrelid JOIN pg_proc ON pg_proc.oid = tgfoid "
            "WHERE pg_table_is_visible(tgrelid) AND tgenabled IN ('O', 'A') "
            "AND tgqual IS NULL AND tgattr = ''::int2vector "
            "AND proname IN ('refuse_change', 'refuse_truncate') "
            "AND strpos(prosrc, 'RAISE EXCEPTION') > 0"
        )
        return {(table, verbs.get(kind, "")) for table, kind in cursor.fetchall()}
