"""Publishes a day in one step.

The new day is first written whole, beside the store. One rename to `HOME/committed` makes it the
current one. Its files then take their places in the layout, while readers wait. If that is cut
short, readers take the day from `HOME/committed`, and the next run finishes the job.
"""

import json
import shutil
import uuid
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from airlane.cores import available_cores
from airlane.store import layout
from airlane.store.atomic import link, replacing, sync
from airlane.store.digest import ROWS_DIGEST, content_digest, file_digest
from airlane.store.locks import no_reading
from airlane.store.schema import DAY_VERSION, Partition, Table

_COMMITTED = "committed"


def commit_day(
    home: Path,
    day: Partition,
    files: Mapping[str, Path],
    on_wait: Callable[[], None] = lambda: None,
) -> None:
    """Make these the day's files, by their path within `home`. The caller holds the day's lock."""
    version = f"{datetime.now(UTC):%Y%m%dT%H%M%S}Z-{uuid.uuid4().hex[:6]}"
    ready = layout.staging_folder(home, day) / f"{version}.ready"
    try:
        _prepare(ready, day, files, version)
        (committed := layout.day_folder(home, _COMMITTED, day)).parent.mkdir(
            parents=True, exist_ok=True
        )
        with no_reading(home, on_wait):
            _finish_all(home)
            ready.rename(committed)
            _finish_all(home)
    finally:
        shutil.rmtree(ready, ignore_errors=True)


def unfinished_commits(home: Path) -> dict[Partition, Path]:
    return {layout.folder_day(each): each for each in (home / _COMMITTED).glob("*/????-??-??")}


def finish_commits(home: Path) -> None:
    """Put in place the days whose run was killed while it did so."""
    if unfinished_commits(home):
        with no_reading(home):
            _finish_all(home)


def drop_files(home: Path, paths: Iterable[Path]) -> None:
    """Remove published files in one step. The caller holds the locks of their days."""
    with no_reading(home):
        _finish_all(home)
        for path in paths:
            _remove(home, path)


def rewrite_table(
    table: Table, source: Path, destination: Path, version: str | None = None
) -> None:
    """A copy with the stored columns and this version. Its row groups stay, as stages use them."""
    schema = pl.DataFrame(schema=table.stored_schema).to_arrow().schema

    def column(rows: pa.Table, field: pa.Field) -> pa.Array | pa.ChunkedArray:
        if field.name == DAY_VERSION.name:
            return pa.repeat(pa.scalar(version, field.type), len(rows))
        return rows[field.name] if field.name in held else pa.nulls(len(rows), field.type)

    destination.parent.mkdir(parents=True, exist_ok=True)
    with (
        pq.ParquetFile(source) as old,
        pq.ParquetWriter(destination, schema, compression="zstd") as new,
    ):
        held = [name for name in old.schema_arrow.names if name in table.schema]
        for group in range(old.num_row_groups):
            if rows := old.read_row_group(group, held):
                filled = pa.table([column(rows, field) for field in schema], schema=schema)
                new.write_table(filled, row_group_size=len(rows))
        new.add_key_value_metadata({ROWS_DIGEST: content_digest(source)})
    sync(destination)


def _prepare(ready: Path, day: Partition, files: Mapping[str, Path], version: str) -> None:
    def copy(name: str) -> str:
        if table := layout.table_of(name):
            try:
                rewrite_table(table, files[name], ready / name, version)
                return file_digest(ready / name)
            except (pa.ArrowException, OSError) as error:
                if getattr(error, "errno", None):
                    raise
            # A damaged file that this run did not make again must not stop the day for good.
            (ready / name).unlink(missing_ok=True)
        link(files[name], ready / name)
        return file_digest(ready / name)

    with ThreadPoolExecutor(available_cores()) as pool:
        digests = dict(zip(files, pool.map(copy, files), strict=True))
    (manifest := layout.version_file(ready, day)).parent.mkdir(parents=True)
    manifest.write_text(json.dumps({DAY_VERSION.name: version} | digests, indent=0))
    sync(manifest)


def _finish_all(home: Path) -> None:
    for day, committed in unfinished_commits(home).items():
        files = layout.files_below(committed, committed)
        # Pages come last, and the version after them, for those who watch the plain files.
        for name in sorted(
            files, key=lambda name: (name.startswith("days"), name.endswith("html"))
        ):
            with replacing(home, home / name) as written:
                link(files[name], written)
        for name, path in layout.day_files(home, day).items():
            if name not in files:
                _remove(home, path)
        # Readers must never find a part of it, so it leaves whole before it is deleted.
        (staging := layout.staging_folder(home, day)).mkdir(parents=True, exist_ok=True)
        shutil.rmtree(committed.rename(staging / f"{uuid.uuid4().hex}.old"), ignore_errors=True)


def _remove(home: Path, path: Path) -> None:
    """With the folders that it leaves empty, on which some plain readers fail."""
    path.unlink(missing_ok=True)
    with suppress(OSError):
        for folder in path.relative_to(home).parents[:-2]:
            (home / folder).rmdir()
