"""Reads airways from a table with one row for each segment."""

from pathlib import Path

import polars as pl

from airlane.network.published.segments import SEGMENT_SCHEMA, place, segment
from airlane.tabular.table import read_table

_COORDINATES = ("from_latitude", "from_longitude", "to_latitude", "to_longitude")
_NAMES = ("from_name", "to_name", "airway")
_LEVELS = ("min_fl", "max_fl")


def read_airway_table(path: Path) -> pl.DataFrame:
    table = read_table(path, _COORDINATES, (*_NAMES, *_LEVELS, "one_way"))
    values = pl.DataFrame(
        {
            **{column: table.numbers(column) for column in _COORDINATES},
            **{column: table.text(column, required=False) for column in _NAMES},
            **{column: table.numbers(column, required=False) for column in _LEVELS},
            "one_way": table.truths("one_way", required=False).fill_null(False),
        }
    )
    segments = []
    for index, row in enumerate(values.select(SEGMENT_SCHEMA.names()).iter_rows()):
        try:
            start, end, (airway, min_fl, max_fl, one_way) = (
                place(*row[:3]),
                place(*row[3:6]),
                row[6:],
            )
            segments.append(segment(start, end, airway, min_fl, max_fl, one_way=one_way))
        except ValueError as error:
            table.fail(index, str(error))
    return pl.DataFrame(segments, schema=SEGMENT_SCHEMA, orient="row")
