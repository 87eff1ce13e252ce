"""Where things are under the home folder."""

import os
from datetime import date
from functools import lru_cache
from pathlib import Path
from urllib.parse import quote, unquote

from airlane.store.reads import note_scenario
from airlane.store.schema import Partition, Table
from airlane.store.tables import all_tables

PART_FILE = "part-0.parquet"
_TABLES = "tables"


def safe_name(text: str) -> str:
    """One path segment for any text. Readers of Hive partitions undo the percent-encoding."""
    quoted = quote(text, safe="")
    return "%2E" + quoted[1:] if quoted.startswith(".") else quoted


def table_folder(home: Path, table: Table) -> Path:
    return home / _TABLES / table.name


def table_file(home: Path, table: Table, partition: Partition) -> Path:
    return _table_file(home, table.name, table.partition_keys, partition)


# Each day of a backfill asks for the files of its whole window.
@lru_cache(maxsize=8192)
def _table_file(home: Path, name: str, keys: tuple[str, ...], partition: Partition) -> Path:
    parts = (f"{key}={safe_name(str(getattr(partition, key)))}" for key in keys)
    return home.joinpath(_TABLES, name, *parts, PART_FILE)


def day_folder(home: Path, kind: str, day: Partition) -> Path:
    return home / kind / safe_name(day.region) / str(day.date)


def folder_day(folder: Path) -> Partition:
    """The day of a `day_folder`."""
    return Partition(unquote(folder.parent.name), date.fromisoformat(folder.name))


def day_files(home: Path, day: Partition) -> dict[str, Path]:
    """The files that change together, by their path within `home`."""
    keys = f"region={safe_name(day.region)}", f"date={day.date}"
    tables = [table for table in all_tables().values() if not table.live]
    found: dict[str, Path] = {}
    for table in tables:
        below = files_below(home, table_folder(home, table).joinpath(*keys))
        found |= {name: path for name, path in below.items() if path.name == PART_FILE}
    for kind in ("scenarios", "reports"):
        found |= files_below(home, day_folder(home, kind, day))
    return found


def is_day_file(name: str, day: Partition) -> bool:
    """False for a file that the days share, such as a script of the reports."""
    return str(day.date) in name


def files_below(home: Path, folder: Path) -> dict[str, Path]:
    paths = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
    return {path.relative_to(home).as_posix(): path for path in paths}


def table_of(name: str) -> Table | None:
    """The table of a file, by its path within the home folder."""
    top, *rest = name.split("/")
    return all_tables().get(rest[0]) if top == _TABLES and rest[-1] == PART_FILE else None


def scenario_folder(home: Path, partition: Partition) -> Path:
    """A stage that asks for this folder is taken to depend on the scenario in it."""
    note_scenario(partition)
    return day_folder(home, "scenarios", partition) / safe_name(partition.case)


def report_page(home: Path, partition: Partition) -> Path:
    return day_folder(home, "reports", partition) / "index.html"


def version_file(home: Path, day: Partition) -> Path:
    return day_folder(home, "days", day) / "version.json"


def columns_file(home: Path) -> Path:
    """The columns that every stored file was last brought to."""
    return home / "days" / ".columns.json"


def attempt_file(home: Path, day: Partition) -> Path:
    return day_folder(home, "days", day) / "last-run.json"


def lease_file(home: Path, workspace: str) -> Path:
    """Locked for as long as the run of this workspace lives."""
    return staging_folder(home) / f"{workspace}.lease"


def report_index(home: Path) -> Path:
    return home / "reports" / "index.html"


def data_docs_folder(home: Path) -> Path:
    return home / "data-docs"


def data_docs_index(home: Path, partition: Partition) -> Path:
    return data_docs_folder(home) / "days" / safe_name(partition.region) / f"{partition.date}.html"


def staging_folder(home: Path, partition: Partition | None = None) -> Path:
    """Where files are written before a rename publishes them."""
    return day_folder(home, "staging", partition) if partition else home / "staging"
