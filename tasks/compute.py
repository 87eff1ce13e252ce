"""A worker's part of a stage: skip it if nothing has changed, or else write its draft."""

import time
import traceback
from dataclasses import dataclass
from typing import NamedTuple

from airlane.config.settings import Settings
from airlane.cores import granted_cores
from airlane.remote import redact
from airlane.stage_inputs import first_change, note_dependencies, track_files, watched
from airlane.stages import call_stage
from airlane.store.digest import ABSENT
from airlane.store.draft import Draft
from airlane.store.reads import Reads, noting
from airlane.store.run_log import RunRecord, all_records, latest_records
from airlane.store.store import TableStore
from airlane.store.workspace import Workspace
from tasks.outcome import Outcome


@dataclass(frozen=True)
class Job:
    """What the tasks of one flow run share."""

    settings: Settings
    run_id: str
    workspace: Workspace
    force: bool = False
    slots: int = 1


class Computed(NamedTuple):
    """A draft to validate, unless `outcome` says that the stage was skipped or has failed."""

    draft: Draft
    record: RunRecord
    outcome: Outcome | None = None
    detail: str = ""  # why it was redone, or where it failed


def compute(job: Job, record: RunRecord, draft: Draft, cores: int) -> Computed:
    stage, partition, began = record.stage, draft.partition, time.perf_counter()
    store, reads = job.workspace.store(), Reads()
    try:
        record.inputs = track_files(stage, job.settings, partition.date)
        old = latest_records(store, partition).get((stage, partition.case, partition.method))
        reason = _reason(job, store, draft, old, record) if old else ""
        if old and not reason:
            outcome = Outcome(stage, partition, "skipped", warnings=tuple(old.warnings))
            return Computed(draft, old, outcome)
        with granted_cores(cores), noting(reads):
            call_stage(stage, watched(job.settings, reads), store.for_day(partition, reads), draft)
        draft.finish()
        _withdraw_earlier_files(store, stage, draft)
        note_dependencies(record, reads, job.settings, store, draft)
    except Exception as error:
        draft.abandon()
        outcome = Outcome.failure(stage, partition, error)
        return Computed(draft, record, outcome, redact(traceback.format_exc()))
    record.compute_s = time.perf_counter() - began
    return Computed(draft, record, detail=reason)


def _withdraw_earlier_files(store: TableStore, stage: str, draft: Draft) -> None:
    """A file that the stage once made and now does not would pass for a part of its new result."""
    own = stage, draft.partition.case, draft.partition.method
    makers: dict[str, object] = {}
    for record in all_records(store, draft.partition):
        maker = record.stage, record.case_name, record.method_name
        makers |= {name: maker for name, digest in record.outputs.items() if digest != ABSENT}
    for name, latest in makers.items():
        if latest == own:
            draft.withdraw(draft.home / name)


def _reason(job: Job, store: TableStore, draft: Draft, old: RunRecord, new: RunRecord) -> str:
    """Why a stage that has run before must run again, if it must."""
    if old.status != "done":
        return "it failed last time"
    # A forced run still skips what it did itself before a retry.
    if job.force and old.run_id != job.run_id:
        return "the run is forced"
    if change := first_change(old, job.settings, store, draft.partition, new.inputs):
        return f"{change} has changed"
    if not job.workspace.restore(draft.partition, old.outputs):
        return "its files are missing or damaged"
    return ""
