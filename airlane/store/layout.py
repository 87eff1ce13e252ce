"""Where things are under the home folder."""

from functools import lru_cache
from pathlib import Path
from urllib.parse import quote

from airlane.store.schema import Partition, Table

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


def scenario_folder(home: Path, partition: Partition) -> Path:
    day = home / "scenarios" / safe_name(partition.region) / str(partition.date)
    return day / safe_name(partition.case)


def report_page(home: Path, partition: Partition) -> Path:
    return home / "reports" / safe_name(partition.region) / str(partition.date) / "index.html"


def report_index(home: Path) -> Path:
    return home / "reports" / "index.html"


def data_docs_folder(home: Path) -> Path:
    return home / "data-docs"


def data_docs_index(home: Path, partition: Partition) -> Path:
    return data_docs_folder(home) / "days" / safe_name(partition.region) / f"{partition.date}.html"


def staging_folder(home: Path, partition: Partition | None = None) -> Path:
    """Where files are written before a rename publishes them."""
    staging = home / "staging"
    return staging / safe_name(partition.region) / str(partition.date) if partition else staging
