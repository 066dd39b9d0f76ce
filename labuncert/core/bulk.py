"""Rows by the thousand. Django spends most of such work on each object, and not in the database.

These functions send no signals, so they suit only plain tables that nothing listens to.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, compress, islice
from operator import itemgetter
from typing import Any, Generic, TypeVar

from django.db import connection, connections, models
from django.db.models.base import ModelState
from django.db.models.functions import NullIf

RowT = TypeVar("RowT", bound=models.Model)
ValueT = TypeVar("ValueT")
# The database's driver takes the values of these columns as Python holds them.
_PLAIN = (models.CharField, models.TextField, models.FloatField, models.IntegerField)
_INSERTED_AT_ONCE = 6000
_ROWS_A_STATEMENT = 30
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
    _share_names(model)
    alias = connection.alias
    fetched = []
    for values in rows.values_list(*names):
        row = model.__new__(model)
        row.__dict__ = dict(zip(names, values, strict=True))
        row._state = state = ModelState()
        state.adding = False
        state.db = alias
        fetched.append(row)
    return fetched


@cache
def _share_names(model: type[models.Model]) -> None:
    """Python makes the table of names that objects share from the first, so that must be whole."""
    model()


@cache
def _defaults(model: type[models.Model]) -> dict[str, Any]:
    fields = model._meta.concrete_fields
    assert not any(callable(field.default) for field in fields if field.has_default())
    _share_names(model)
    return {field.attname: field.get_default() for field in fields}


def new(model: type[RowT], **columns: Any) -> RowT:
    """Return an unsaved row. A related record is given by its id, as in `analyte_id`."""
    row = model.__new__(model)
    # Set first, so that the row shares its table of names and takes a third of the memory.
    row._state = ModelState()
    vars(row).update(_defaults(model), **columns)
    return row


def related(row: models.Model, name: str) -> Iterable[Any]:
    """Return `row.name.all()`. Where those were prefetched, this spares building a manager."""
    prefetched = vars(row).get("_prefetched_objects_cache", {})
    return prefetched[name] if name in prefetched else getattr(row, name).all()


def relate(row: models.Model, name: str, record: models.Model | None) -> None:
    """Set a related record, as `setattr` would, without its checks."""
    vars(row)[f"{name}_id"] = None if record is None else record.pk
    row._state.fields_cache[name] = record


def like(model_row: RowT) -> RowT:
    """Return an unsaved copy of an unsaved row, with the same related records."""
    row = object.__new__(type(model_row))
    row.__dict__ = vars(model_row).copy()
    row._state = state = ModelState()
    state.fields_cache = model_row._state.fields_cache.copy()
    return row


def relink(rows: Sequence[models.Model], name: str, replace: Callable[[Any], Any]) -> None:
    """Replace a related record that `relate` set. `replace` is asked once for each, in order."""
    column = f"{name}_id"
    found: dict[int, tuple[Any, Any, Any]] = {}  # the old record is held, so its id stays its own
    for row in rows:
        related = row._state.fields_cache
        if (old := related[name]) is not None:
            if id(old) not in found:
                record = replace(old)
                found[id(old)] = old, record, record.pk
            _, related[name], vars(row)[column] = found[id(old)]


def filled_columns(rows: models.QuerySet[Any], names: Sequence[str]) -> list[str]:
    """Return those of these columns in which any row has a value. Empty text is none.

    Reading a column costs as much whether or not it is empty, and most of a wide table's are.
    Read them in the same transaction.
    """
    counts = {}
    for name in names:
        is_text = isinstance(rows.model._meta.get_field(name), models.CharField)
        counts[f"{name}_count"] = models.Count(NullIf(name, models.Value("")) if is_text else name)
    found = rows.aggregate(**counts)
    return [name for name in names if found[f"{name}_count"]]


def insert(model: type[RowT], rows: Iterable[RowT]) -> None:
    """Store new rows in their order. They are not told their ids.

    Each row must hold the ids of its related records, and values of its columns' own types.
    """
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    quote = connection.ops.quote_name
    table = quote(model._meta.db_table)
    names = [quote(str(field.column)) for field in fields]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            command = f"COPY {table} ({', '.join(names)}) FROM STDIN"
            with connection.wrap_database_errors, cursor.copy(command) as copy:
                for values in _values(fields, rows):
                    copy.write_row(values)
        else:
            left = _values(fields, rows)
            while some := list(islice(left, _INSERTED_AT_ONCE)):
                cursor.executemany(*_insertion(table, names, some))


def _insertion(table: str, names: list[str], rows: list[list[Any]]) -> tuple[str, Any]:
    """Return a statement for these rows, and its values for each time that it is run.

    SQLite is twice as quick with many rows to a statement, and its driver is slow to pass a null.
    """
    columns = list(zip(*rows, strict=True))
    is_filled = [column.count(None) < len(rows) for column in columns]
    places = ", ".join("%s" if filled else "NULL" for filled in is_filled)
    together = math.gcd(len(rows), _ROWS_A_STATEMENT)
    lines = ", ".join([f"({places})"] * together)
    values = list(chain.from_iterable(zip(*compress(columns, is_filled), strict=True)))
    size = together * sum(is_filled)
    runs = (values[start : start + size] for start in range(0, len(values), size))
    return f"INSERT INTO {table} ({', '.join(names)}) VALUES {lines}", runs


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
    database = connections[connection.alias]  # `connection` looks it up anew at each use
    for row in rows:
        values = list(read(vars(row)))
        for index, field in converted:
            if values[index] is not None:
                values[index] = field.get_db_prep_save(values[index], database)
        yield values
