"""Holds drafts against their suites.

Great Expectations takes 20 ms for each expectation on rows, and needs the rows in pandas. So Polars
first counts the breaches of each suite, and Great Expectations expects each count to be zero.
Only a suite that fails that is run on the rows themselves, to show which they are.
"""

import threading
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache
from typing import Any

import great_expectations as gx
import great_expectations.expectations as gxe
import polars as pl
from great_expectations.core import ExpectationSuiteValidationResult, ExpectationValidationResult
from great_expectations.data_context.types.base import ProgressBarsConfig

from airlane.store.draft import Draft
from airlane.store.store import TableStore
from expectations.declared import declared_suite
from expectations.handoffs import HANDOFFS
from expectations.suite import HOLDS, ROW_LABEL, Candidate, Count, Suite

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
    suites = [
        (suite, [each for each in candidates if table in each.files])
        for table in dict.fromkeys(table for each in candidates for table in each.files)
        for suite in (declared_suite(table), *HANDOFFS.get(table, ()))
        if suite.expectations
    ]
    passed, validations = _screen(suites), []
    for suite, writers in suites:
        frames = (frame for each in writers for frame in suite.rows(each))
        if validation := passed.get(suite.name) or _validate(suite, _coalesced(frames)):
            validations.append(validation)
    return validations


def merged(name: str, validations: Sequence[Validation]) -> Validation:
    """One verdict, and so one page of the Data Docs, for all the suites of a stage."""
    results = []
    for validation in validations:
        for each in validation.result.results:
            each.expectation_config.meta = {"suite": validation.suite}
            results.append(each)
    return Validation(
        name,
        _with_results(validations[0].result, results),
        [message for each in validations for message in each.blocking],
        [message for each in validations for message in each.warnings],
    )


def _screen(suites: Sequence[tuple[Suite, list[Candidate]]]) -> dict[str, Validation]:
    """The verdicts of the suites that no row breaks."""
    counted = []
    for suite, writers in suites:
        counts = [suite.counted(each) for each in writers]
        if (known := [each for each in counts if each is not None]) == counts:
            counted.append((suite, Count(*map(sum, zip(*known, strict=True)))))
    if not counted:
        return {}
    zero = gxe.ExpectColumnValuesToBeBetween(column="breaches", max_value=0)
    breaches = pl.DataFrame({"breaches": [count.breaches for _, count in counted]})
    result = _run("counts", [zero], breaches, result_format="COMPLETE")
    broken = result.results[0].result["unexpected_index_list"]
    return {
        suite.name: Validation(suite.name, _with_results(result, _passed(suite, rows)), [], [])
        for number, (suite, (rows, _)) in enumerate(counted)
        if number not in broken
    }


def _passed(suite: Suite, rows: int) -> list[ExpectationValidationResult]:
    found = {"element_count": rows, "unexpected_count": 0, "unexpected_percent": 0.0}
    return [
        ExpectationValidationResult(True, rule.configuration, dict(found))
        for rule in suite.expectations
    ]


def stated_limits(config: Any) -> str:
    limits = {key: config.kwargs.get(key) for key in ("min_value", "max_value", "value_set")}
    return ", ".join(f"{key} {value}" for key, value in limits.items() if value is not None)


def _run(
    name: str, expectations: list[Any], rows: pl.DataFrame, **options: Any
) -> ExpectationSuiteValidationResult:
    with GX_LOCK:
        batch = _batch_definition().get_batch({"dataframe": rows.to_pandas()})
        return batch.validate(gx.ExpectationSuite(name, expectations=expectations), **options)


def _with_results(
    template: ExpectationSuiteValidationResult, results: list[ExpectationValidationResult]
) -> ExpectationSuiteValidationResult:
    result, passed = copy(template), sum(bool(each.success) for each in results)
    result.results, result.success = results, passed == len(results)
    result.statistics = {
        "evaluated_expectations": len(results),
        "successful_expectations": passed,
        "unsuccessful_expectations": len(results) - passed,
        "success_percent": 100 * passed / len(results),
    }
    return result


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
        result = _run(suite.name, [expectation.copy() for expectation in suite.expectations], rows)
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
    return Validation(suite.name, _with_results(result, list(shown.values())), blocking, warnings)


def _message(suite: Suite, outcome: ExpectationValidationResult, rows: pl.DataFrame) -> str:
    config, found = outcome.expectation_config, outcome.result
    column = config.kwargs["column"]
    named = f"{config.type} failed on {suite.name}.{column}"
    text = f"expectation {suite.name} failed" if column == HOLDS else named
    text += f" ({(config.description or stated_limits(config)).rstrip('.')})"
    if "unexpected_count" not in found:
        return f"{text}: it could not be evaluated: {outcome.exception_info}"
    if found["element_count"] > 1:
        text += f" in {found['unexpected_count']:,} of {found['element_count']:,} rows"
    first = rows.row(found["partial_unexpected_index_list"][0], named=True)
    if column not in (HOLDS, ROW_LABEL):
        text += f", with values such as {first[column]!r}"
    return f"{text}, at {first[ROW_LABEL]}" if ROW_LABEL in first else text
