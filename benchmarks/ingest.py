"""Cleaning and splitting beside `traffic`, and reading speed by format, on the Swiss day."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import TypeVar

import numpy as np
import pandas as pd
import polars as pl

from airlane.config.cleaning import Cleaning
from airlane.config.sources import Reading
from airlane.demo import swiss_tracks
from airlane.tracks.clean import clean
from airlane.tracks.frames import flight_frames
from airlane.tracks.identity import naming
from airlane.tracks.intake import FileAccount, Intake
from airlane.tracks.layouts import recognise, select_fields
from airlane.tracks.split import ALL_TIME, split
from airlane.tracks.standardise import Standardiser
from airlane.tracks.survey import survey_files
from benchmarks.common import print_table, scratch

Value = TypeVar("Value")


def timed(work: Callable[[], Value], runs: int) -> tuple[float, Value]:
    seconds = []
    for _ in range(runs):
        began = time.perf_counter()
        value = work()
        seconds.append(time.perf_counter() - began)
    return median(seconds), value


def with_traffic(states: pd.DataFrame) -> tuple[int, int]:
    from traffic.core import Traffic

    flights = Traffic(states).assign_id().filter().eval(max_workers=1).data
    return flights["flight_id"].nunique(), len(flights)


def from_frame(states: pl.DataFrame) -> tuple[int, int]:
    """The steps of ingest without its files."""
    reading, cleaning, intake = Reading(), Cleaning(), Intake()
    names = intake.names
    intake.accounts.append(FileAccount("memory", own=True, index=0))
    layout = recognise(states.columns, reading, "memory")
    cells = select_fields(layout, states, pl.int_range(states.height, eager=True))
    rows = Standardiser("memory", layout, reading, None).records(cells, names)
    rows["trail"] = rows["aircraft"]
    namings = np.array([naming(text) for text in names.texts], np.int64)
    rows = clean(rows, namings, cleaning)
    flights, positions = flight_frames(rows, split(rows, namings, cleaning, ALL_TIME), intake)
    return flights.height, positions.height


def from_file(path: Path) -> tuple[int, int]:
    survey = survey_files([path])
    return survey.flights, survey.rows_kept


def main() -> None:
    import traffic.core  # noqa: F401  (so that the import is not timed)

    states = pl.read_json(swiss_tracks())
    typed = states.with_columns(pl.col("timestamp").cast(pl.Datetime("ms", "UTC")))
    with scratch() as folder:
        typed.write_parquet(folder / "day.parquet")
        typed.write_csv(folder / "day.csv")
        typed.write_csv(folder / "day.csv.gz", compression="gzip")
        from_file(folder / "day.parquet")  # compiles or loads the kernels
        files = (folder / "day.parquet", folder / "day.csv", folder / "day.csv.gz", swiss_tracks())
        ours = {"Airlane, from a frame": timed(partial(from_frame, typed), runs=5)}
        ours |= {
            f"Airlane, from {''.join(path.suffixes)}": timed(partial(from_file, path), runs=5)
            for path in files
        }
    frame = typed.with_columns(pl.col("timestamp").dt.cast_time_unit("ns")).to_pandas()
    peer = timed(partial(with_traffic, frame), runs=1)
    print_table(
        "Cleaning and splitting the Swiss day",
        f"{states.height:,} real positions. `traffic` runs `assign_id().filter()` once, on a frame "
        "already in memory. Airlane's times are medians of five runs with compiled kernels. They "
        "include checking the units and, in the later rows, reading the file. `traffic` smooths "
        "values and keeps every row; Airlane drops false rows, and one flight that never moves.",
        [
            {
                "Method": name,
                "Time (s)": f"{seconds:.3f}",
                "Times as fast": f"{peer[0] / seconds:.0f}",
                "Flights": f"{flights:,}",
                "Positions kept": f"{positions:,}",
            }
            for name, (seconds, (flights, positions)) in {"`traffic`": peer, **ours}.items()
        ],
    )


if __name__ == "__main__":
    main()
