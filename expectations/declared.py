"""The suite of each table, derived from its declaration."""

from collections.abc import Iterator
from functools import cache, partial

import great_expectations.expectations as gxe
import polars as pl

from airlane.store.schema import Column, Table
from airlane.store.store import read_batches
from expectations.suite import ROW_LABEL, Candidate, Count, Suite

EMPTY = "empty_required_column"


@cache
def declared_suite(table: Table) -> Suite:
    expectations: list[gxe.Expectation] = []
    breaches: list[pl.Expr] = []
    # One expectation serves all required columns.
    if required := _required(table):
        description = f"These columns are never empty: {', '.join(required)}."
        expectations.append(gxe.ExpectColumnValuesToBeNull(column=EMPTY, description=description))
        breaches.append(pl.any_horizontal(pl.col(name).is_null() for name in required).sum())
    if table.key:
        description = f"No two rows of a partition share their {', '.join(table.key)}."
        expectations.append(
            gxe.ExpectColumnValuesToBeUnique(column=ROW_LABEL, description=description)
        )
        # Two keys with one hash cost only the exact check, on the rows.
        breaches.append(pl.len() - pl.struct(table.key).hash().n_unique())
    for column in filter(_constrained, table.columns):
        if column.values:
            allowed = list(column.values)
            expectations.append(
                gxe.ExpectColumnValuesToBeInSet(column=column.name, value_set=allowed)
            )
            breaches.append((~pl.col(column.name).is_in(allowed)).sum())
        else:
            bounds = {"min_value": column.low, "max_value": column.high}
            expectations.append(gxe.ExpectColumnValuesToBeBetween(column=column.name, **bounds))
            breaches.append(_outside(column).sum())
    return Suite(table.name, expectations, partial(_rows, table), partial(_count, table, breaches))


def _outside(column: Column) -> pl.Expr:
    values = pl.col(column.name)
    below = [] if column.low is None else [values < column.low]
    above = [] if column.high is None else [values > column.high]
    return pl.any_horizontal(*below, *above)


def _count(table: Table, breaches: list[pl.Expr], candidate: Candidate) -> Count:
    counts = (each.alias(str(number)) for number, each in enumerate(breaches))
    rows, *found = (
        candidate.scan(table).select(pl.len(), *counts).collect(engine="streaming").row(0)
    )
    return Count(rows, sum(found))


def _required(table: Table) -> list[str]:
    return [column.name for column in table.columns if not column.nullable]


def _constrained(column: Column) -> bool:
    return bool(column.values) or column.low is not None or column.high is not None


def _rows(table: Table, candidate: Candidate) -> Iterator[pl.DataFrame]:
    # A repeated key could hide across two batches, so a table with a key is held whole.
    whole = [candidate.scan(table).collect()] if table.key else None
    columns = [pl.col(column.name) for column in table.columns if _constrained(column)]
    if table.key:
        place = [str(getattr(candidate.partition, key)) for key in table.partition_keys[1:]]
        parts = [pl.col(name).cast(pl.String).fill_null("") for name in table.key]
        columns.append(pl.concat_str(*map(pl.lit, place), *parts, separator=" | ").alias(ROW_LABEL))
    required = _required(table)
    for batch in whole or read_batches(table, candidate.files[table]):
        gaps = [name for name in required if batch[name].has_nulls()]
        first_gap = [pl.when(pl.col(name).is_null()).then(pl.lit(name)) for name in gaps]
        nothing = pl.repeat(None, pl.len(), dtype=pl.Float32)
        yield batch.select(*columns, (pl.coalesce(first_gap) if gaps else nothing).alias(EMPTY))
