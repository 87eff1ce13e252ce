"""SQL on the stored tables, with DuckDB."""

import re

import duckdb
import polars as pl

from airlane.errors import InputError
from airlane.store.layout import PART_FILE, table_folder
from airlane.store.schema import Table
from airlane.store.store import TableStore
from airlane.store.tables import all_tables

_CASE_HINT = '\nCASE is a word of SQL: write that column as "case", with the double quotes.'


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
            return pl.DataFrame() if result is None else result.pl()
        except duckdb.Error as error:
            unquoted = re.search(r'(?i)(?<!")\bcase\b(?!.*\bwhen\b)', sql.replace("\n", " "))
            hint = _CASE_HINT if unquoted and isinstance(error, duckdb.ParserException) else ""
            raise InputError(f"{error}{hint}", "the query") from None


def _add_view(connection: duckdb.DuckDBPyConnection, store: TableStore, table: Table) -> None:
    if not store.partitions(table):
        connection.register(table.name, store.scan(table).collect().to_arrow())
        return
    folder = re.sub(r"[*?\[]", r"[\g<0>]", table_folder(store.home, table).as_posix())
    files = "/".join((folder, *("*" for _ in table.partition_keys), PART_FILE)).replace("'", "''")
    # Without the types, a case named 2025 would make the column a number.
    types = {key: "DATE" if key == "date" else "VARCHAR" for key in table.partition_keys}
    connection.execute(
        f"CREATE VIEW {table.name} AS SELECT * FROM read_parquet('{files}', "
        f"hive_partitioning = true, hive_types = {types}, union_by_name = true)"
    )
