"""The one shape into which every airway file is read."""

import polars as pl

from airlane.store.schema import BOOL, FLOAT, TEXT

SEGMENT_SCHEMA = pl.Schema(
    {
        "from_name": TEXT,
        "from_latitude": FLOAT,
        "from_longitude": FLOAT,
        "to_name": TEXT,
        "to_latitude": FLOAT,
        "to_longitude": FLOAT,
        "airway": TEXT,
        "min_fl": FLOAT,  # null is an open bound
        "max_fl": FLOAT,
        "one_way": BOOL,
    }
)
