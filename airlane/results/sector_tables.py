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
    rank, parts = np.argsort(names.arg_sort().to_numpy()), []
    for plan, own, other in ((before, "before", "after"), (after, "after", "before")):
        loads = window_loads(problem, plan, kind, window)
        begins = loads.first_step + np.arange(loads.flights.shape[1])
        cells = np.nonzero(
            (loads.flights > 0) & ((begins - problem.rules.start_step) % stride == 0)
        )
        columns = {
            "sector": rank[loads.resources[cells[0]]],
            "step": begins[cells[1]],
            own: loads.flights[cells],
            other: np.zeros_like(cells[0]),
            **{name: getattr(loads, name)[cells] for name in ("capacity", "assumed", "raised")},
        }
        parts.append(pl.DataFrame(columns))
    both = pl.concat(parts, how="diagonal").group_by("sector", "step").max().sort("sector", "step")
    return both.with_columns(
        pl.when(pl.col("capacity") < OPEN).then(pl.col("capacity", "assumed", "raised")),
        sector_id=names.sort().gather(both["sector"]),
        start=scenario.times(both["step"].to_numpy()),
    )
