"""Reads and extends the `runs` table."""

import io
import json
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from typing import Any

import polars as pl

from airlane.store.atomic import write_atomically
from airlane.store.locks import named_lock
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.tables.runs import RUNS

_JSON_COLUMNS = ("settings", "inputs", "outputs", "warnings", "data_docs")


@dataclass
class RunRecord:
    run_id: str
    stage: str
    case_name: str
    method_name: str | None
    code_version: str = ""
    seed: int = 0
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    data_docs: dict[str, bool] = field(default_factory=dict)
    status: str = "done"
    error: str | None = None
    started: datetime = field(default_factory=lambda: datetime.now(UTC))
    compute_s: float = 0.0
    validate_s: float = 0.0

    def partition(self, day: Partition) -> Partition:
        return Partition(day.region, day.date, self.case_name, self.method_name)


def append_record(store: TableStore, partition: Partition, record: RunRecord) -> None:
    row = asdict(record)
    row |= {name: json.dumps(row[name], sort_keys=True) for name in _JSON_COLUMNS}
    with named_lock(store.home, partition.region, f"{partition.date}-runs"):
        rows = pl.concat([store.read(RUNS, partition), pl.DataFrame([row], RUNS.schema)])
        rows.write_parquet(content := io.BytesIO())
        write_atomically(store.home, store.file(RUNS, partition), content.getvalue())


def all_records(store: TableStore, partition: Partition) -> list[RunRecord]:
    """The day's records, oldest first."""
    return [_record(row) for row in store.read(RUNS, partition).iter_rows(named=True)]


def latest_records(
    store: TableStore, partition: Partition, *, done: bool = False
) -> dict[tuple[str, str, str | None], RunRecord]:
    """The day's newest record of each stage, case and method, or its newest that succeeded."""
    latest = {
        (row["stage"], row["case_name"], row["method_name"]): row
        for row in store.read(RUNS, partition).iter_rows(named=True)
        if row["status"] == "done" or not done
    }
    return {key: _record(row) for key, row in latest.items()}


def _record(row: dict[str, Any]) -> RunRecord:
    return RunRecord(**row | {name: json.loads(row[name]) for name in _JSON_COLUMNS})
