"""A backup: a zip of every table as JSON lines, which restores into either database.

It names the migrations that it was made at. Restoring builds the tables as they were then,
loads the rows, and migrates on, so a backup from any release opens in every later one.
"""

import base64
import datetime
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DataError, Error, IntegrityError, connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from labuncert import __version__
from labuncert.core import database
from labuncert.core.giving_way import giving_way
from labuncert.exchange.stored.results import seal_long_imports

FORMAT = "labuncert-backup", 1
MANIFEST = "manifest.json"
UNFINISHED = ".unfinished-backup-"  # how the folder is named that holds a backup being written
# Django's bookkeeping, jobs, sign-in sessions and lockout counters are not the laboratory's data.
_NOT_DATA = {"auth", "axes", "contenttypes", "jobs", "sessions"}
Migration = tuple[str, str]


class BackupError(Exception):
    pass


def _applied() -> list[Migration]:
    loader = MigrationExecutor(connection).loader
    return sorted(key for key in loader.applied_migrations if key[0] not in _NOT_DATA)


def _tables(migrations: list[Migration]) -> list[Any]:
    """The models as they stood at these migrations."""
    loader = MigrationExecutor(connection).loader
    apps = loader.project_state(migrations).apps
    found = apps.get_models(include_auto_created=True)
    return [model for model in found if model._meta.app_label not in _NOT_DATA]


def _as_json(value: Any) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    return base64.b64encode(value).decode()


def write_backup(path: Path) -> dict[str, Any]:
    """Written beside `path` and then renamed, so that no half backup is ever left there."""
    with tempfile.TemporaryDirectory(prefix=UNFINISHED, dir=path.parent) as folder:
        partial = Path(folder) / "backup"
        partial.touch(0o600)  # it holds password hashes
        with database.one_moment(), zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
            migrations = _applied()
            tables = {model._meta.db_table: model for model in _tables(migrations)}
            head = tables["audit_trailhead"].objects.first()
            manifest = {
                "format": FORMAT[0],
                "version": FORMAT[1],
                "software": __version__,
                "made": timezone.now().isoformat(),
                "audit_head": f"{head.event}:{head.hash}" if head else "",
                "migrations": migrations,
                "tables": {name: _write_table(archive, model) for name, model in tables.items()},
            }
            archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    return manifest


def _write_table(archive: zipfile.ZipFile, model: Any) -> dict[str, Any]:
    columns, count = [field.attname for field in model._meta.concrete_fields], 0
    rows = model._base_manager.order_by("pk").values_list(*columns)
    with archive.open(f"{model._meta.db_table}.jsonl", "w", force_zip64=True) as out:
        for row in giving_way(rows.iterator(200)):
            out.write(json.dumps(row, default=_as_json).encode() + b"\n")
            count += 1
    return {"columns": columns, "rows": count}


def restore_backup(path: Path) -> dict[str, Any]:
    """Raises `BackupError`, whose message says whether the file or the database is at fault."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = _manifest(archive)
            migrations = [(app, name) for app, name in manifest["migrations"]]
            _refuse_used_database()
            # All or nothing, so that a full disk leaves nothing in a second try's way.
            # SQLite changes tables in a transaction only while it does not check foreign keys.
            with connection.constraint_checks_disabled(), transaction.atomic():
                _migrate_to(migrations)
                _load(archive, manifest, _tables(migrations))
                connection.check_constraints()
                call_command("migrate", verbosity=0, interactive=False)
                seal_long_imports()
    except (
        zipfile.BadZipFile,
        zlib.error,
        KeyError,
        ValueError,
        TypeError,
        EOFError,
        DataError,
        IntegrityError,
    ) as error:
        raise BackupError(f"{path} is damaged or is no labuncert backup ({error}).") from None
    except Error as error:
        raise BackupError(
            f"{database.failure(error)} Nothing was restored, and the backup is unchanged."
        ) from None
    return manifest


def _manifest(archive: zipfile.ZipFile) -> dict[str, Any]:
    manifest = json.loads(archive.read(MANIFEST))
    if manifest["format"] != FORMAT[0]:
        raise ValueError("its manifest names another format")
    known = MigrationExecutor(connection).loader.graph.nodes
    if manifest["version"] > FORMAT[1] or any(
        tuple(m) not in known for m in manifest["migrations"]
    ):
        raise BackupError(
            f"This backup is from a later release ({manifest['software']}). Upgrade first."
        )
    return manifest


def _refuse_used_database() -> None:
    advice = "Restore into an empty one: set LABUNCERT_DATA_DIR or LABUNCERT_DATABASE_URL anew."
    if database.has_other_users():
        raise BackupError(
            f"The database is in use by another program, such as the server. {advice}"
        )
    if database.unknown_migrations() or any(m._base_manager.exists() for m in _tables(_applied())):
        raise BackupError(f"The database is in use: it already holds data. {advice}")


def _migrate_to(migrations: list[Migration]) -> None:
    if _applied() == sorted(migrations):
        return
    for app in {app for app, _ in _applied()}:  # empty, so there is nothing to lose
        MigrationExecutor(connection).migrate([(app, None)])
    for target in migrations:
        if target not in _applied():
            MigrationExecutor(connection).migrate([target])


def _load(archive: zipfile.ZipFile, manifest: dict[str, Any], tables: list[Any]) -> None:
    if connection.vendor == "postgresql":  # a migration may have made the checks immediate
        with connection.cursor() as cursor:
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")
    for model in tables:
        name = model._meta.db_table
        rows = _read_table(archive, model, manifest["tables"][name]["columns"])
        while batch := list(islice(rows, 500)):
            model._base_manager.bulk_create(batch)
        if model._base_manager.count() != manifest["tables"][name]["rows"]:
            raise ValueError(f"rows of {name} are missing")
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)


def _read_table(archive: zipfile.ZipFile, model: Any, columns: list[str]) -> Iterator[Any]:
    fields = {field.attname: field for field in model._meta.concrete_fields}
    for field in fields.values():
        field.auto_now = field.auto_now_add = False  # keep the stored times
    decoded = [n for n in columns if isinstance(fields[n], models.DateField | models.BinaryField)]
    with archive.open(f"{model._meta.db_table}.jsonl") as lines:
        for line in lines:
            row = dict(zip(columns, json.loads(line), strict=True))
            yield model(**row | {name: fields[name].to_python(row[name]) for name in decoded})
