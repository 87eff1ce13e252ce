"""Holds drafts against their suites, in batches of bounded size."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import great_expectations as gx
import polars as pl
from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult
from great_expectations.data_context.types.base import ProgressBarsConfig

from airlane.store.draft import Draft
from airlane.store.store import TableStore
from expectations.declared import declared_suite
from expectations.handoffs import HANDOFFS
from expectations.suite import HOLDS, ROW_LABEL, Candidate, Suite

BATCH_ROWS = 1_000_000

GX_LOCK = threading.RLock()
"""Great Expectations keeps its context in a global, so one thread uses it at a time."""


@dataclass(frozen=True)
class Validation:
    """One suite's verdict. The messages say which expectation failed, and on what."""

    suite: str
    result: ExpectationSuiteValidationResult
    blocking: list[str]
    warnings: list[str]


def validate_drafts(drafts: Sequence[Draft], store: TableStore) -> list[Validation]:
    """Validate the drafts of one stage together, which costs little more than one of them."""
    candidates = [Candidate(draft.partition, draft.finish(), store) for draft in drafts]
    validations = []
    for table in dict.fromkeys(table for each in candidates for table in each.files):
        writers = [each for each in candidates if table in each.files]
        for suite in (declared_suite(table), *HANDOFFS.get(table, ())):
            frames = (frame for each in writers for frame in suite.rows(each))
            if suite.expectations and (validation := _validate(suite, _coalesced(frames))):
                validations.append(validation)
    return validations


def _coalesced(frames: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    waiting: list[pl.DataFrame] = []
    for frame in frames:
        waiting.append(frame)
        if sum(map(len, waiting)) >= BATCH_ROWS:
            yield pl.concat(waiting, how="vertical_relaxed")
            waiting = []
    if sum(map(len, waiting)):
        yield pl.concat(waiting, how="vertical_relaxed")


@cache
def _batch_definition() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("airlane").add_dataframe_asset("draft")
    return asset.add_batch_definition_whole_dataframe("rows")


def _validate(suite: Suite, batches: Iterable[pl.DataFrame]) -> Validation | None:
    """Each expectation shows its first failing batch, or its last batch if it passed them all."""
    shown: dict[tuple[str, str], ExpectationValidationResult] = {}
    blocking: list[str] = []
    warnings: list[str] = []
    result = None
    for rows in batches:
        with GX_LOCK:
            batch = _batch_definition().get_batch({"dataframe": rows.to_pandas()})
            copies = [expectation.copy() for expectation in suite.expectations]
            result = batch.validate(gx.ExpectationSuite(suite.name, expectations=copies))
        for each in result.results:
            config = each.expectation_config
            key = config.type, config.kwargs["column"]
            if key in shown and not shown[key].success:
                continue
            shown[key] = each
            if not each.success:
                messages = warnings if config.severity == "warning" else blocking
                messages.append(_message(suite, each, rows))
    if result is None:
        return None
    passed = sum(bool(each.success) for each in shown.values())
    result.results, result.success = list(shown.values()), passed == len(shown)
    result.statistics = {
        "evaluated_expectations": len(shown),
        "successful_expectations": passed,
        "unsuccessful_expectations": len(shown) - passed,
        "success_percent": 100 * passed / len(shown),
    }
    return Validation(suite.name, result, blocking, warnings)


def _message(suite: Suite, outcome: ExpectationValidationResult, rows: pl.DataFrame) -> str:
    config, found = outcome.expectation_config, outcome.result
    column = config.kwargs["column"]
    named = f"{config.type} failed on {suite.name}.{column}"
    text = f"expectation {suite.name} failed" if column == HOLDS else named
    limits = {key: config.kwargs.get(key) for key in ("min_value", "max_value", "value_set")}
    stated = ", ".join(f"{key} {value}" for key, value in limits.items() if value is not None)
    text += f" ({(config.description or stated).rstrip('.')})"
    if "unexpected_count" not in found:
        return f"{text}: it could not be evaluated: {outcome.exception_info}"
    if found["element_count"] > 1:
        text += f" in {found['unexpected_count']:,} of {found['element_count']:,} rows"
    first = rows.row(found["partial_unexpected_index_list"][0], named=True)
    if column not in (HOLDS, ROW_LABEL):
        text += f", with values such as {first[column]!r}"
    return f"{text}, at {first[ROW_LABEL]}" if ROW_LABEL in first else text
