"""Each sector's occupancy and hourly entries, before and after a plan, as the auditor counts."""

import numpy as np
import polars as pl

from airlane.results.frames import provenance
from airlane.scenario.model import LoadedScenario
from airlane.store.schema import Table
from airlane.store.tables.indicators import SECTOR_ENTRIES, SECTOR_LOAD
from optim.audit import window_loads
from optim.plan import AnyPlan
from optim.problem import OPEN, Kind

ENTRY_WINDOW_MIN, ENTRY_STRIDE_MIN = 60, 20


def sector_tables(
    scenario: LoadedScenario, before: AnyPlan, after: AnyPlan
) -> dict[Table, pl.DataFrame]:
    step_min, marks = scenario.problem.rules.step_min, provenance(scenario)
    window, stride = (max(1, round(n / step_min)) for n in (ENTRY_WINDOW_MIN, ENTRY_STRIDE_MIN))
    load = _compared(scenario, before, after, Kind.SECTOR, 1, 1).with_columns(
        time="start", load_before="before", load_after="after", **marks
    )
    entries = _compared(scenario, before, after, Kind.SECTOR_ENTRY, window, stride).with_columns(
        window_min=window * step_min, entries_before="before", entries_after="after", **marks
    )
    return {SECTOR_LOAD: SECTOR_LOAD.conform(load), SECTOR_ENTRIES: SECTOR_ENTRIES.conform(entries)}


def _compared(
    scenario: LoadedScenario, before: AnyPlan, after: AnyPlan, kind: Kind, window: int, stride: int
) -> pl.DataFrame:
    problem = scenario.problem
    names = pl.Series(problem.sector_ids.tolist(), dtype=pl.String)
    old, new = window_loads(problem, (before, after), kind, window)
    begins = old.first_step + np.arange(old.flights.shape[1])
    shown = ((old.flights > 0) | (new.flights > 0)) & (
        (begins - problem.rules.start_step) % stride == 0
    )
    by_name = names.gather(old.resources).arg_sort().to_numpy()
    place, step = np.nonzero(shown[by_name])
    cells = by_name[place], step
    rows = pl.DataFrame(
        {
            "sector_id": names.gather(old.resources[cells[0]]),
            "start": scenario.times(begins[step]),
            "before": old.flights[cells],
            "after": new.flights[cells],
            **{name: getattr(new, name)[cells] for name in ("capacity", "assumed", "raised")},
        }
    )
    limited = pl.col("capacity") < OPEN
    return rows.with_columns(pl.when(limited).then(pl.col("capacity", "assumed", "raised")))
