"""SQL on the stored tables, with DuckDB."""

import re
from itertools import count

import duckdb
import polars as pl

from airlane.errors import InputError
from airlane.store.schema import DAY_VERSION, Table
from airlane.store.store import TableStore
from airlane.store.tables import all_tables

_CASE_HINT = '\nCASE is a word of SQL: write that column as "case", with the double quotes.'
_NOT_IN_POLARS = re.compile(r"\b(INTERVAL|UNION|BIT|BIGNUM|VARIANT|TIME WITH TIME ZONE)\b(?!['\"])")


def run_query(store: TableStore, sql: str) -> pl.DataFrame:
    """Each table is a view, with its partition keys as columns. One never published is empty."""
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
        connection.execute("SET TimeZone = 'UTC'")
        words = set(re.findall(r"\w+", sql.lower()))
        # Opening a view lists its files, so open just those that the query can mean.
        named = [table for name, table in all_tables().items() if name in words]
        for table in named or all_tables().values():
            _add_view(connection, store, table)
        try:
            result = connection.sql(sql)
            return pl.DataFrame() if result is None else _frame(result)
        except duckdb.Error as error:
            unquoted = re.search(r'(?i)(?<!")\bcase\b(?!.*\bwhen\b)', sql.replace("\n", " "))
            hint = _CASE_HINT if unquoted and isinstance(error, duckdb.ParserException) else ""
            raise InputError(f"{error}{hint}", "the query") from None


def _frame(result: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """Polars has no intervals. They become durations, and text where they lie within a value."""
    kinds = list(map(str, result.types))
    if not any(map(_NOT_IN_POLARS.search, kinds)):
        return result.pl()

    def converted(number: int, name: str, kind: str) -> str:
        value = f"#{number + 1}"
        if kind == "INTERVAL":
            value = f"epoch_us({value})"
        elif _NOT_IN_POLARS.search(kind):
            value += "::VARCHAR"
        return f"{value} AS {_quoted(name)}"

    rows = result.project(", ".join(map(converted, count(), result.columns, kinds))).pl()
    durations = [number for number, kind in enumerate(kinds) if kind == "INTERVAL"]
    return rows.with_columns(pl.nth(durations).cast(pl.Duration("us")))


def _add_view(connection: duckdb.DuckDBPyConnection, store: TableStore, table: Table) -> None:
    empty = store.scan(table, [], versioned=True).collect().to_arrow()
    if not (partitions := store.partitions(table)):
        connection.register(table.name, empty)
        return
    paths = (store.file(table, each).as_posix() for each in partitions)
    files = ", ".join(_quoted(re.sub(r"[*?\[]", r"[\g<0>]", path), "'") for path in paths)
    # DuckDB's own partitioning would take a folder such as `run=7` above the table for a key.
    rows = f"read_parquet([{files}], hive_partitioning = false, union_by_name = true)"
    held, declared = connection.sql(f"FROM {rows}").columns, connection.from_arrow(empty)
    values = {
        name: _quoted(name) if name in held else f"NULL::{kind}"  # a file of an older format
        for name, kind in zip(declared.columns, declared.types, strict=True)
    }
    for key in table.partition_keys:
        text = f"url_decode(regexp_extract(filename, '.*[/\\\\]{key}=([^/\\\\]*)', 1))"
        values[key] = f"{text}::DATE" if key == "date" else text
    order = [*table.schema, *sorted(table.partition_keys), *[DAY_VERSION.name] * (not table.live)]
    columns = ", ".join(f"{values[name]} AS {_quoted(name)}" for name in order)
    connection.execute(f"CREATE VIEW {table.name} AS SELECT {columns} FROM {rows}")


def _quoted(text: str, mark: str = '"') -> str:
    return mark + text.replace(mark, 2 * mark) + mark
