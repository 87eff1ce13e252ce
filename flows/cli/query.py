"""`airlane query`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from airlane.errors import InputError
from flows.cli.options import Home, StoreConfig, find_home

if TYPE_CHECKING:
    import polars as pl

_MOST_ROWS_SHOWN = 200


def command(
    sql: Annotated[str, typer.Argument(help="DuckDB's SQL. `SHOW TABLES` lists the tables.")],
    config: StoreConfig = None,
    home: Home = None,
    output_format: Annotated[
        Literal["table", "csv", "parquet"] | None,
        typer.Option("--format", help="By default, by the ending of --out, or else a table."),
    ] = None,
    out: Annotated[Path | None, typer.Option(help="Write to this file.")] = None,
) -> None:
    """Run SQL on the stored tables."""
    from airlane.api import open_store
    from airlane.store.export import csv_text

    by_ending = out and {".parquet": "parquet", ".txt": "table"}.get(out.suffix.lower(), "csv")
    wanted = output_format or by_ending or "table"
    if wanted == "parquet" and out is None:
        raise InputError("Parquet needs a file: add --out", "--format")
    rows = open_store(find_home(config, home)).query(sql)
    render = csv_text if wanted == "csv" else _table_text
    if out is None:
        sys.stdout.write(render(rows))
        return
    try:
        if wanted == "parquet":
            rows.write_parquet(out)
        else:
            out.write_text(render(rows), "utf-8", newline="")
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", out) from None


def _table_text(rows: "pl.DataFrame") -> str:
    import polars as pl

    rounded = rows.with_columns(pl.col(pl.Float64).round(6))
    with pl.Config(
        tbl_rows=_MOST_ROWS_SHOWN,
        tbl_cols=-1,
        tbl_width_chars=-1,
        fmt_str_lengths=120,
        fmt_float="full",
        tbl_hide_column_data_types=True,
        tbl_hide_dataframe_shape=True,
    ):
        more = f"{len(rows):,} rows; --format csv gives them all\n" * (len(rows) > _MOST_ROWS_SHOWN)
        return f"{rounded}\n{more}"
