"""From Parquet files to validated traversals, at the size of a continent's day.

    python -m benchmarks.scale [MILLIONS...]

A hundred million positions need about 20 GB of temporary disk space.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from datetime import UTC, date, datetime
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow.parquet as pq

from airlane.config.settings import load_settings
from airlane.simulation.conditions import Conditions
from airlane.simulation.output import simulate
from airlane.simulation.southeast_asia import southeast_asia
from airlane.stages import call_stage
from airlane.store.store import TableStore
from airlane.store.tables.registration import TRAVERSALS
from airlane.store.tables.tracks import FLIGHTS, TRACK_FILES
from benchmarks.common import print_table, scratch

DAY = date(2024, 1, 1)
TIMED_STAGES = ("ingest", "quality", "network", "registration")
MILLIONS = (10, 100)  # of positions
FLEET_FLIGHTS = 1500  # simulated at a time
CONDITIONS = Conditions(interval_s=5, demand_swing=0)


def write_day(folder: Path, positions: int) -> Path:
    """Hourly files in OpenSky's layout, filled a fleet at a time. Gives their settings file."""
    world, written, fleet = southeast_asia(FLEET_FLIGHTS, congestion=0.08, seed=0), 0, 0
    (folder / "tracks").mkdir(parents=True)
    writers: dict[int, pq.ParquetWriter] = {}
    with ExitStack() as stack:
        while written < positions:
            with scratch() as simulated:
                settings = simulate(world, simulated, [DAY], CONDITIONS, seed=fleet).settings_file
                text, states = settings.read_text(), pl.read_parquet(simulated / "tracks")
            states = _readdressed(states, fleet).head(positions - written).sort("time")
            for (hour,), rows in states.group_by(pl.col("time") // 3600, maintain_order=True):
                table = rows.to_arrow()
                if hour not in writers:
                    name = f"{datetime.fromtimestamp(hour * 3600, UTC):%Y-%m-%d-%H}.parquet"
                    writer = pq.ParquetWriter(folder / "tracks" / name, table.schema)
                    writers[hour] = stack.enter_context(writer)
                writers[hour].write_table(table)
            written, fleet = written + states.height, fleet + 1
    path = folder / "airlane.toml"
    path.write_text(text.replace("synthetic-{date}", "{date:%Y-%m-%d-%H}"))
    return path


def _readdressed(states: pl.DataFrame, fleet: int) -> pl.DataFrame:
    """With addresses that no other fleet has, and ordered so that `head` cuts one flight only."""
    old = states["icao24"].unique().sort()
    new = [f"{(fleet + 1) * 2**13 + number:06x}" for number in range(len(old))]
    return states.with_columns(pl.col("icao24").replace_strict(old, new)).sort("icao24", "time")


def run_day(settings_file: Path) -> dict[str, Any]:
    from expectations.runner import validate_drafts

    settings, seconds = load_settings(settings_file), {"validation": 0.0}
    store, partition = TableStore(settings.home), settings.partition(DAY)
    for stage in TIMED_STAGES:
        with store.draft(partition) as draft:
            began = time.perf_counter()
            call_stage(stage, settings, store, draft)
            computed = time.perf_counter()
            faults = [fault for each in validate_drafts([draft], store) for fault in each.blocking]
            if faults:
                raise RuntimeError(f"{stage} failed its expectations: {faults}")
            draft.publish()
            seconds[stage] = computed - began
            seconds["validation"] += time.perf_counter() - computed
    usage = resource.getrusage(resource.RUSAGE_SELF)
    return {
        "positions": store.read(TRACK_FILES, partition)["rows_read"].sum(),
        "flights": store.read(FLIGHTS, partition).height,
        "traversals": store.scan(TRAVERSALS).select(pl.len()).collect().item(),
        "seconds": seconds,
        "cpu_s": usage.ru_utime + usage.ru_stime,
        "peak_gb": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9,
    }


def _in_new_process(function: Any, *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure(positions: int) -> dict[str, object]:
    with scratch() as folder:
        # A child starts with its parent's peak memory, so the parent must stay small.
        settings_file = _in_new_process(write_day, folder, positions)
        began = time.perf_counter()
        run = _in_new_process(run_day, settings_file)
        total_s = time.perf_counter() - began
    steps = (*TIMED_STAGES, "validation")
    return {
        **{name.capitalize(): f"{run[name]:,}" for name in ("positions", "flights", "traversals")},
        **{f"{name.capitalize()} (s)": f"{run['seconds'][name]:.1f}" for name in steps},
        "Total (s)": f"{total_s:.1f}",
        "CPU (s)": f"{run['cpu_s']:.1f}",
        "Peak memory (GB)": f"{run['peak_gb']:.2f}",
    }


def main(millions: tuple[float, ...] = MILLIONS) -> None:
    measure(100_000)  # compiles the kernels, as the first run after an install does
    print_table(
        "From Parquet files to validated traversals",
        "One simulated day over South-East Asia with a position every 5 s, in hourly files of "
        "OpenSky's layout, registered on the published airways. Each size runs in a new process. "
        "The total includes its start, its imports, building the network, and every expectation.",
        [measure(round(size * 1e6)) for size in millions],
    )


if __name__ == "__main__":
    main(tuple(map(float, sys.argv[1:])) or MILLIONS)
