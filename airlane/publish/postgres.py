"""A PostgreSQL database as a target. Each day is one transaction."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from io import BytesIO
from typing import Any

import polars as pl
import polars.selectors as cs
import psycopg
import pyarrow.parquet as pq
from psycopg.conninfo import conninfo_to_dict
from psycopg.sql import SQL, Identifier

from airlane.config.publish import Target
from airlane.errors import InputError
from airlane.publish.day import DayCopy, Receipt, TableFile
from airlane.publish.postgres_tables import RECEIPTS, columns_of, declare_tables
from airlane.remote import CONNECT_TIMEOUT_S, READ_TIMEOUT_S, expand, redact
from airlane.store.schema import Partition, Table
from airlane.store.tables import all_tables

_BATCH_ROWS = 100_000

# Without these, a server that vanishes would hold the run for hours.
_CONNECTION = {
    "application_name": "airlane",
    "connect_timeout": CONNECT_TIMEOUT_S,
    "keepalives_idle": READ_TIMEOUT_S,
    "keepalives_interval": CONNECT_TIMEOUT_S,
    "tcp_user_timeout": 1000 * 2 * READ_TIMEOUT_S,
}


@contextmanager
def open_database(target: Target, options: Mapping[str, Any]) -> Iterator["Database"]:
    try:
        given = conninfo_to_dict(expand(target.url), **options)
    except psycopg.ProgrammingError as error:
        raise InputError(redact(error).strip(), target.name) from None
    keys: dict[str, Any] = _CONNECTION | given | {"client_encoding": "UTF8"}
    try:
        with psycopg.connect(**keys, autocommit=True) as connection:
            yield Database(connection, target.database_schema, target.skip_tables)
    except InputError as error:
        raise InputError(error.cause, target.name) from None


class Database:
    def __init__(
        self, connection: psycopg.Connection, schema: str | None, skipped: Collection[str]
    ) -> None:
        self._connection = connection
        own, *_ = connection.execute("SELECT current_schema()").fetchone() or [None]
        self._schema = schema or own or "public"
        tables = [table for table in all_tables().values() if table.name not in skipped]
        with connection.transaction():
            self._wait_for("tables")
            # Readers queue behind a change that waits, so give up and try again later.
            connection.execute(f"SET LOCAL lock_timeout = '{READ_TIMEOUT_S}s'")
            self._ours = declare_tables(connection, self._schema, [RECEIPTS, *tables])

    def put(self, copy: DayCopy) -> bool:
        day = copy.day
        with self._connection.transaction():
            self._wait_for(f"{day.region} {day.date}")
            held = self._receipt(day)
            lacking = copy.lacking(held)
            if not lacking and not copy.is_new_to(held):
                return False
            replaced = {each.name for each in lacking}
            if copy.is_new_to(held):
                replaced = self._ours - copy.expired
            for name in sorted(replaced | {RECEIPTS.name}):
                self._on_day("DELETE FROM {} WHERE region = %s AND date = %s", name, day)
            for table in lacking:
                self._copy(table, _batches(table, copy.tables[table]))
            self._copy(RECEIPTS, [_receipt_rows(day, copy.receipt(held))])
        return True

    def _wait_for(self, subject: str) -> None:
        """Other publishers, also those of other machines, wait until this transaction ends."""
        lock = f"airlane {self._schema} {subject}"
        self._connection.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [lock])

    def _on_day(self, statement: str, table: str, day: Partition) -> psycopg.Cursor:
        # With parameters, the driver reads each % of the schema's name too.
        name = Identifier(self._schema.replace("%", "%%"), table)
        return self._connection.execute(SQL(statement).format(name), [day.region, day.date])

    def _receipt(self, day: Partition) -> Receipt | None:
        query = "SELECT day_version, table_name, rows FROM {} WHERE region = %s AND date = %s"
        found = self._on_day(query, RECEIPTS.name, day).fetchall()
        return Receipt(found[0][0], {name: rows for _, name, rows in found}) if found else None

    def _copy(self, table: Table, batches: Iterable[pl.DataFrame]) -> None:
        names = [column.name for column in columns_of(table)]
        statement = SQL("COPY {} ({}) FROM STDIN (FORMAT csv)").format(
            Identifier(self._schema, table.name), SQL(", ").join(map(Identifier, names))
        )
        with self._connection.cursor().copy(statement) as stream:
            for rows in batches:
                stream.write(_csv(rows.select(names)))


def _batches(table: Table, files: Iterable[TableFile]) -> Iterator[pl.DataFrame]:
    for file in files:
        keys = {key: pl.lit(getattr(file.partition, key)) for key in table.partition_keys}
        with pq.ParquetFile(file.path) as parquet:
            # A file of an earlier release lacks the columns that were added since.
            absent = set(table.stored_schema) - set(parquet.schema_arrow.names)
            for batch in parquet.iter_batches(_BATCH_ROWS):
                yield pl.DataFrame(batch).with_columns(
                    **keys, **dict.fromkeys(absent, pl.lit(None))
                )


def _receipt_rows(day: Partition, receipt: Receipt) -> pl.DataFrame:
    same = {"region": day.region, "date": day.date, "day_version": receipt.day_version}
    rows = pl.DataFrame({"table_name": list(receipt.rows), "rows": list(receipt.rows.values())})
    constants = same | {"published": datetime.now(UTC)}
    return rows.with_columns(**{name: pl.lit(value) for name, value in constants.items()})


def _csv(rows: pl.DataFrame) -> bytes:
    """Text is always quoted, so empty text differs from null. PostgreSQL's text cannot hold NUL."""
    held = rows.with_columns(cs.string().str.replace_all("\0", "\N{SYMBOL FOR NULL}", literal=True))
    held.write_csv(content := BytesIO(), include_header=False, quote_style="non_numeric")
    return content.getvalue()
