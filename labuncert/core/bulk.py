"""Rows by the thousand. Django spends most of such work on each object, and not in the database.

These functions send no signals, so they suit only plain tables that nothing listens to.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from operator import itemgetter
from typing import Any, Generic, TypeVar

from django.db import connection, models
from django.db.models.base import ModelState

RowT = TypeVar("RowT", bound=models.Model)
ValueT = TypeVar("ValueT")
# The database's driver takes the values of these columns as Python holds them.
_PLAIN = (models.CharField, models.TextField, models.FloatField, models.IntegerField)
_IDS_AT_ONCE = 900  # an old SQLite takes 999 values in a query


class presettable(Generic[ValueT]):
    """A property that whoever fetches rows to read may answer beforehand, in `vars(row)`.

    Unlike a cached property it keeps nothing by itself, so it stays true of a row that is edited.
    """

    def __init__(self, work_out: Callable[[Any], ValueT]) -> None:
        self.work_out = work_out
        self.__doc__ = work_out.__doc__

    def __get__(self, row: Any, owner: type | None = None) -> ValueT:
        return self if row is None else self.work_out(row)  # type: ignore[return-value]


def fetch(rows: models.QuerySet[RowT]) -> list[RowT]:
    """Return the rows as `list(rows)` would, without any related rows."""
    model = rows.model
    names = [field.attname for field in model._meta.concrete_fields]
    fetched = []
    for values in rows.values_list(*names):
        row = model.__new__(model)
        vars(row).update(zip(names, values, strict=True))
        row._state = state = ModelState()
        state.adding = False
        state.db = connection.alias
        fetched.append(row)
    return fetched


@cache
def _defaults(model: type[models.Model]) -> dict[str, Any]:
    fields = model._meta.concrete_fields
    assert not any(callable(field.default) for field in fields if field.has_default())
    return {field.attname: field.get_default() for field in fields}


def new(model: type[RowT], **columns: Any) -> RowT:
    """Return an unsaved row. A related record is given by its id, as in `analyte_id`."""
    row = model.__new__(model)
    vars(row).update(_defaults(model), **columns)
    row._state = ModelState()
    return row


def relate(row: models.Model, name: str, record: models.Model | None) -> None:
    """Set a related record, as `setattr` would, without its checks."""
    vars(row)[f"{name}_id"] = None if record is None else record.pk
    row._state.fields_cache[name] = record


def insert(model: type[RowT], rows: Iterable[RowT]) -> None:
    """Store new rows in their order. They are not told their ids.

    Each row must hold the ids of its related records, and values of its columns' own types.
    """
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    quote = connection.ops.quote_name
    columns = ", ".join(quote(str(field.column)) for field in fields)
    table = f"{quote(model._meta.db_table)} ({columns})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {table} FROM STDIN") as copy:
                for values in _values(fields, rows):
                    copy.write_row(values)
        else:
            places = ", ".join(["%s"] * len(fields))
            cursor.executemany(f"INSERT INTO {table} VALUES ({places})", _values(fields, rows))


def update(model: type[RowT], rows: Iterable[RowT]) -> None:
    """Write every column of rows that have ids. They must be as `insert` asks."""
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    quote = connection.ops.quote_name
    columns = ", ".join(f"{quote(str(field.column))} = %s" for field in fields)
    key = model._meta.pk
    sql = f"UPDATE {quote(model._meta.db_table)} SET {columns} WHERE {quote(str(key.column))} = %s"
    with connection.cursor() as cursor:
        cursor.executemany(sql, _values([*fields, key], rows))


def with_ids(rows: models.QuerySet[RowT], ids: Sequence[int]) -> Iterator[models.QuerySet[RowT]]:
    """Narrow the rows to these ids, in as many queries as their number calls for."""
    for start in range(0, len(ids), _IDS_AT_ONCE):
        yield rows.filter(pk__in=ids[start : start + _IDS_AT_ONCE])


def fetch_by_ids(model: type[RowT], ids: Sequence[int]) -> list[RowT]:
    """Return the rows that have these ids, in no set order."""
    queries = with_ids(model._default_manager.order_by(), ids)
    return [row for query in queries for row in fetch(query)]


def _values(fields: Sequence[Any], rows: Iterable[models.Model]) -> Any:
    """Yield each row's values as the database's driver takes them."""
    read = itemgetter(*(field.attname for field in fields))
    converted = [
        (index, field)
        for index, field in enumerate(fields)
        if not (isinstance(field, _PLAIN) or field.is_relation)
    ]
    for row in rows:
        values = list(read(vars(row)))
        for index, field in converted:
            if values[index] is not None:
                values[index] = field.get_db_prep_save(values[index], connection)
        yield values
