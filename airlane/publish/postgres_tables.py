"""Makes a database's tables from their declarations, and extends those of an earlier release."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import polars as pl
from psycopg import Connection
from psycopg.sql import SQL, Composable, Identifier, Literal

from airlane.errors import InputError
from airlane.store.schema import DATE, INT, TEXT, TIME, Column, Table

_PARTITION_COLUMNS = {
    "region": Column("region", TEXT, "The region."),
    "date": Column("date", DATE, "The day, in UTC."),
    "case": Column("case", TEXT, "`base`, or a what-if case."),
    "method": Column("method", TEXT, "The planner."),
}

RECEIPTS = Table(
    "published_days",
    "The tables of each day that Airlane has published here, written with the day's rows.",
    "day",
    (
        Column("table_name", TEXT, "The table."),
        Column("rows", INT, "How many rows of this day it was given."),
        Column("day_version", TEXT, "The version of the day."),
        Column("published", TIME, "When the day last changed here."),
    ),
    key=("table_name",),
)

_CATALOGUE = """
    SELECT c.relname, obj_description(c.oid, 'pg_class'),
        (SELECT json_object_agg(
             attname, json_build_array(attnotnull, col_description(c.oid, attnum)))
         FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped),
        (SELECT json_build_array(i.indisprimary, array(
             SELECT attname FROM unnest(i.indkey) WITH ORDINALITY AS k(number, place)
             JOIN pg_attribute ON attrelid = c.oid AND attnum = k.number ORDER BY k.place))
         FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid
         WHERE i.indrelid = c.oid AND x.relname = c.relname || '_airlane_key')
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE n.nspname = %s AND c.relkind IN ('r', 'p', 'v', 'm', 'f')
"""


class _Existing(NamedTuple):
    comment: str | None
    columns: dict[str, list[Any]]  # whether it is NOT NULL, and its comment
    key: list[Any] | None  # whether our index is the primary key, and its columns


def columns_of(table: Table) -> list[Column]:
    own = table.columns if table is RECEIPTS else table.stored_columns
    return [*(_PARTITION_COLUMNS[key] for key in table.partition_keys), *own]


def declare_tables(connection: Connection, schema: str, tables: list[Table]) -> set[str]:
    """Gives the names of all our tables in the schema.

    It changes only what differs, since a change waits for the table's readers and stops new ones.
    """
    found = connection.execute("SELECT 1 FROM pg_namespace WHERE nspname = %s", [schema])
    if not found.fetchone():
        connection.execute(SQL("CREATE SCHEMA {}").format(Identifier(schema)))
    existing = {row[0]: _Existing(*row[1:]) for row in connection.execute(_CATALOGUE, [schema])}
    statements = [
        each for table in tables for each in _statements(schema, table, existing.get(table.name))
    ]
    if statements:
        connection.execute(SQL("; ").join(statements))
    return {name for name, each in existing.items() if each.key} | {each.name for each in tables}


def _statements(schema: str, table: Table, existing: _Existing | None) -> Iterator[Composable]:
    name, columns = Identifier(schema, table.name), columns_of(table)
    if existing is None:
        definitions = (_definition(each, required=not each.nullable) for each in columns)
        yield SQL("CREATE TABLE {} ({})").format(name, SQL(", ").join(definitions))
        existing = _Existing(None, {each.name: [not each.nullable, None] for each in columns}, None)
    elif existing.key is None:
        raise InputError(
            f"the table {schema}.{table.name} was not made by Airlane, and is left as it is; "
            "set database_schema to publish beside it"
        )
    if existing.comment != table.description:
        yield SQL("COMMENT ON TABLE {} IS {}").format(name, Literal(table.description))
    for column in columns:
        required, comment = existing.columns.get(column.name, (False, None))
        if column.name not in existing.columns:
            # The days that are there already have no value for it.
            yield SQL("ALTER TABLE {} ADD {}").format(name, _definition(column, required=False))
        if required and column.nullable:
            yield SQL("ALTER TABLE {} ALTER {} DROP NOT NULL").format(name, Identifier(column.name))
        if comment != column.description:
            place = Identifier(schema, table.name, column.name)
            yield SQL("COMMENT ON COLUMN {} IS {}").format(place, Literal(column.description))
    yield from _key_statements(schema, table, existing.key)


def _key_statements(schema: str, table: Table, old: list[Any] | None) -> Iterator[Composable]:
    """The primary key, or a plain index where there can be none. Its name marks a table as ours."""
    key = [*table.partition_keys, *table.key]
    nullable = {column.name for column in table.columns if column.nullable}
    primary = bool(table.key) and nullable.isdisjoint(key)
    if old == [primary, key]:
        return
    name, index = Identifier(schema, table.name), f"{table.name}_airlane_key"
    if old and old[0]:
        yield SQL("ALTER TABLE {} DROP CONSTRAINT {}").format(name, Identifier(index))
    elif old:
        yield SQL("DROP INDEX {}").format(Identifier(schema, index))
    listed = SQL(", ").join(map(Identifier, key))
    if primary:
        yield SQL("ALTER TABLE {} ADD CONSTRAINT {} PRIMARY KEY ({})").format(
            name, Identifier(index), listed
        )
    else:
        yield SQL("CREATE INDEX {} ON {} ({})").format(Identifier(index), name, listed)


def _definition(column: Column, *, required: bool) -> Composable:
    kind = SQL(_sql_type(column.dtype) + " NOT NULL" * required)
    return SQL("{} {}").format(Identifier(column.name), kind)


def _sql_type(dtype: pl.DataType) -> str:
    if dtype.is_numeric():
        return "bigint" if dtype.is_integer() else "double precision"
    return {TEXT: "text", pl.Boolean(): "boolean", DATE: "date", TIME: "timestamptz"}[dtype]
