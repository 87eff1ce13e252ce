"""Runs a stage for some partitions: skip if unchanged, else write, validate, publish, record."""

import logging
import time
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import NamedTuple

from airlane.config.settings import Settings
from airlane.stage_inputs import stage_inputs, stage_settings
from airlane.stages import call_stage
from airlane.store.digest import code_version, file_digest
from airlane.store.draft import Draft
from airlane.store.run_log import RunRecord, append_record, latest_records
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from tasks.outcome import ExpectationError, Outcome, stage_label

logger = logging.getLogger("airlane")

_UNPUBLISHED_S = 60
"""Drafts wait to be validated together until they hold this much work, which a crash would lose."""


@dataclass(frozen=True)
class Job:
    """What the tasks of one flow run share."""

    settings: Settings
    run_id: str
    force: bool = False


class _Written(NamedTuple):
    draft: Draft
    record: RunRecord


def execute(job: Job, stage: str, partitions: Sequence[Partition]) -> list[Outcome]:
    """A partition that fails stops no other."""
    store, waiting, outcomes = TableStore(job.settings.home), deque(partitions), []
    while waiting:
        written: list[_Written] = []
        with ExitStack() as drafts:
            while waiting and sum(each.record.compute_s for each in written) < _UNPUBLISHED_S:
                result = _write(job, stage, store, waiting.popleft(), drafts)
                if isinstance(result, Outcome):
                    outcomes.append(result)
                else:
                    written.append(result)
            outcomes += _validate_and_publish(store, written) if written else []
    return sorted(outcomes, key=lambda outcome: partitions.index(outcome.partition))


def _write(
    job: Job, stage: str, store: TableStore, partition: Partition, drafts: ExitStack
) -> _Written | Outcome:
    """A draft to validate, or else how the partition went without one."""
    record, began = _new_record(job, stage, partition), time.perf_counter()
    try:
        record.inputs = stage_inputs(stage, job.settings, store, partition)
        if earlier := _unchanged(job, store, partition, record):
            return Outcome(stage, partition, "skipped", warnings=tuple(earlier.warnings))
        draft = drafts.enter_context(store.draft(partition))
        call_stage(stage, job.settings, store, draft)
        draft.finish()
    except Exception as error:
        return _fail(store, partition, record, error)
    record.compute_s = time.perf_counter() - began
    return _Written(draft, record)


def _new_record(job: Job, stage: str, partition: Partition) -> RunRecord:
    settings = stage_settings(stage, job.settings, partition)
    seed = job.settings.methods.seed
    return RunRecord(
        job.run_id, stage, partition.case, partition.method, code_version(), seed, settings
    )


def _unchanged(
    job: Job, store: TableStore, partition: Partition, new: RunRecord
) -> RunRecord | None:
    old = latest_records(store, partition).get((new.stage, new.case_name, new.method_name))
    # A forced run still skips what it did itself before a retry.
    if old is None or old.status != "done" or (job.force and old.run_id != job.run_id):
        return None
    if (old.code_version, old.settings, old.inputs) != (new.code_version, new.settings, new.inputs):
        return None
    intact = all(file_digest(store.home / path) == digest for path, digest in old.outputs.items())
    return old if intact else None


def _validate_and_publish(store: TableStore, written: Sequence[_Written]) -> list[Outcome]:
    try:
        clean = _validate(store, written)
    except Exception as error:
        if len(written) == 1:
            return [_fail(store, written[0].draft.partition, written[0].record, error)]
        clean = False
    if not clean and len(written) > 1:
        # Find out whose fault it is.
        return [outcome for each in written for outcome in _validate_and_publish(store, [each])]
    return [_publish(store, *each) for each in written]


def _validate(store: TableStore, written: Sequence[_Written]) -> bool:
    """Whether every expectation passed. Raises if one that failed is blocking."""
    # Great Expectations takes seconds to import, which a run that skips everything need not pay.
    from expectations.data_docs import write_page
    from expectations.runner import validate_drafts

    began = time.perf_counter()
    validations = validate_drafts([each.draft for each in written], store)
    first, last = written[0].draft.partition, written[-1].draft.partition
    days = str(first.date) if first.date == last.date else f"{first.date}_{last.date}"
    label = stage_label(written[0].record.stage, first)
    pages = {
        write_page(store.home, first.region, days, f"{label} - {each.suite}", each): (
            not each.blocking and not each.warnings
        )
        for each in validations
    }
    for _, record in written:
        record.data_docs = pages
        record.warnings = [message for each in validations for message in each.warnings]
        record.validate_s = (time.perf_counter() - began) / len(written)
    if blocking := [message for each in validations for message in each.blocking]:
        raise ExpectationError("nothing was published, because " + "; and ".join(blocking))
    return all(pages.values())


def _publish(store: TableStore, draft: Draft, record: RunRecord) -> Outcome:
    try:
        published = draft.publish()
        record.outputs = {
            path.relative_to(store.home).as_posix(): file_digest(path) for path in published
        }
        # Last, so that a run that dies before this point is done again.
        append_record(store, draft.partition, record)
    except OSError as error:
        return _fail(store, draft.partition, record, error)
    return Outcome(record.stage, draft.partition, "done", warnings=tuple(record.warnings))


def _fail(store: TableStore, partition: Partition, record: RunRecord, error: Exception) -> Outcome:
    outcome = Outcome.failure(record.stage, partition, error)
    logger.error("%s", outcome, exc_info=error if outcome.fault == "passing" else None)
    record.status, record.error = "failed", outcome.error
    with suppress(OSError):  # a full disk must not hide the fault that it caused
        append_record(store, partition, record)
    return outcome
