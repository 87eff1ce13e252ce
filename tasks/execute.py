"""Runs a stage for some partitions: compute in a worker, validate, keep, record."""

import logging
import time
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass

from airlane.remote import redact
from airlane.stages import stage_label
from airlane.store.digest import content_digest
from airlane.store.run_log import RunRecord, append_record
from airlane.store.schema import Partition
from airlane.store.store import TableStore
from airlane.store.workspace import CancelledError
from tasks.compute import Computed, Job, compute
from tasks.outcome import ExpectationError, Outcome
from tasks.worker_process import Log
from tasks.workers import pool

_UNVALIDATED_S = 60
"""Drafts wait to be validated together until they hold this much work, which a crash would lose."""


def _silent(_level: int, _text: str) -> None:
    pass


def execute(
    job: Job,
    stage: str,
    partitions: Sequence[Partition],
    cores: int = 1,
    log: Log = _silent,
    progress: Log = _silent,
) -> list[Outcome]:
    """A partition that fails stops no other. `progress` gets the lines that the stage logs."""
    execution = _Execution(job, stage, job.workspace.store(), cores, log, progress)
    waiting, outcomes = deque(partitions), []
    while waiting:
        written: list[Computed] = []
        with ExitStack() as drafts:
            while waiting and sum(each.record.compute_s for each in written) < _UNVALIDATED_S:
                result = execution.write(waiting.popleft(), drafts)
                if isinstance(result, Outcome):
                    outcomes.append(result)
                else:
                    written.append(result)
            outcomes += execution.validate_and_keep(written) if written else []
    return sorted(outcomes, key=lambda outcome: partitions.index(outcome.partition))


@dataclass(frozen=True)
class _Execution:
    job: Job
    stage: str
    store: TableStore
    cores: int
    log: Log
    progress: Log

    def write(self, partition: Partition, drafts: ExitStack) -> Computed | Outcome:
        """A draft to validate, or else how the partition went without one."""
        job, name = self.job, self._name(partition)
        job.workspace.check_alive()
        seed = job.settings.methods.seed
        record = RunRecord(job.run_id, self.stage, partition.case, partition.method, seed=seed)

        def progress(level: int, text: str) -> None:
            self.progress(level, f"{name}: {redact(text).removeprefix(f'{partition.method}: ')}")

        try:
            draft = drafts.enter_context(self.store.draft(partition))
            result = pool.call(
                *(compute, job, record, draft, self.cores),
                log=progress,
                check=job.workspace.check_alive,
                most=job.slots,
            )
        except CancelledError:
            raise
        except Exception as error:
            return self._fail(record, Outcome.failure(self.stage, partition, error))
        if result.outcome and result.outcome.fault:
            return self._fail(result.record, result.outcome, result.detail)
        return result.outcome or result

    def validate_and_keep(self, written: Sequence[Computed]) -> list[Outcome]:
        try:
            clean = _validate(self.store, written)
        except Exception as error:
            if len(written) == 1:
                draft, record, *_ = written[0]
                return [self._fail(record, Outcome.failure(self.stage, draft.partition, error))]
            clean = False
        if not clean and len(written) > 1:
            # Find out whose fault it is.
            return [outcome for each in written for outcome in self.validate_and_keep([each])]
        return [self._keep(each) for each in written]

    def _keep(self, computed: Computed) -> Outcome:
        """Into the day's workspace, where later stages find it."""
        draft, record, _, reason = computed
        self.job.workspace.check_alive()
        record.warnings = [*draft.warnings, *record.warnings]
        try:
            draft.publish()
            record.outputs = {
                path.relative_to(draft.home).as_posix(): content_digest(path)
                for path in draft.destinations
            }
            # Last, so that a run that dies before this point is done again.
            append_record(self.store, draft.partition, record)
        except OSError as error:
            return self._fail(record, Outcome.failure(self.stage, draft.partition, error))
        counts = [f"{rows:,} in {table.name}" for table, rows in draft.rows.items()]
        files = sum(path.exists() for path in set(draft.destinations)) - len(counts)
        parts = (
            f"done in {record.compute_s + record.validate_s:.1f} s",
            f"rows: {', '.join(counts)}" if counts else None,
            f"files: {files}" if files else None,
            reason and f"redone because {reason}",
        )
        self.log(logging.INFO, f"{self._name(draft.partition)}: {'; '.join(filter(None, parts))}")
        return Outcome(self.stage, draft.partition, "done", warnings=tuple(record.warnings))

    def _fail(self, record: RunRecord, outcome: Outcome, traceback: str = "") -> Outcome:
        self.job.workspace.check_alive()
        shown = traceback if outcome.fault == "passing" else ""
        self.log(logging.ERROR, f"{outcome}\n{shown}".strip())
        record.status, record.error = "failed", outcome.error
        with suppress(OSError):  # a full disk must not hide the fault that it caused
            append_record(self.store, outcome.partition, record)
        return outcome

    def _name(self, partition: Partition) -> str:
        return f"{partition.date} {stage_label(self.stage, partition)}"


def _validate(store: TableStore, written: Sequence[Computed]) -> bool:
    """Whether every expectation passed. Raises if one that failed is blocking."""
    # Great Expectations takes seconds to import, which a run that skips everything need not pay.
    from expectations.data_docs import write_page
    from expectations.runner import merged, validate_drafts

    began = time.perf_counter()
    if not (validations := validate_drafts([each.draft for each in written], store)):
        return True
    first, last = written[0].draft.partition, written[-1].draft.partition
    days = str(first.date) if first.date == last.date else f"{first.date}_{last.date}"
    whole = merged(stage_label(written[0].record.stage, first), validations)
    passed = not whole.blocking and not whole.warnings
    page = write_page(store.home, first.region, days, whole.suite, whole)
    for each in written:
        each.record.data_docs, each.record.warnings = {page: passed}, list(whole.warnings)
        each.record.validate_s = (time.perf_counter() - began) / len(written)
    if whole.blocking:
        raise ExpectationError("nothing was published, because " + "; and ".join(whole.blocking))
    return passed
