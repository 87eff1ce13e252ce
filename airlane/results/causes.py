"""Why a flight is not on time on its reference, judged by the auditor's counts."""

from typing import NamedTuple

import numpy as np
import polars as pl

from airlane.results.frames import completed, provenance
from airlane.results.indicators import delay_indicators
from airlane.results.unplanned import Unplanned
from airlane.scenario.model import LoadedScenario
from airlane.store.tables.practice import DELAY_CAUSES
from optim.arrays import NONE, Bools, Ints, matches, offsets
from optim.audit.windows import Uses, Windows
from optim.plan import AnyPlan, Columns


class Restraints(NamedTuple):
    """What a planner kept to, besides the scenario's limits."""

    fairness: bool = False
    capacity: Ints | None = None  # by window, with its margins


def find_causes(
    unplanned: Unplanned, plan: AnyPlan, uses: Uses, moved: Bools, restraints: Restraints
) -> Columns:
    """The columns of `plan_flights`. `uses` are the plan's."""
    windows, flights = unplanned.windows, unplanned.problem.flights
    kind = np.where(moved, np.array("none", object), np.array(None))
    resource, time = np.full(len(moved), None), np.where(moved, flights.departure, np.nan)
    load = windows.load(uses)

    def blame(capacity: Ints, label: str | None) -> None:
        open_ = kind == "none"
        wanted = unplanned.uses.where(open_[unplanned.uses.flight])
        held = _longest_holds(windows, load >= capacity, wanted, uses.where(open_[uses.flight]))
        limit, resource[held.flight] = windows.names(held.series)
        kind[held.flight], time[held.flight] = label or limit, windows.entry(held)

    blame(windows.capacity, None)
    kind[(kind == "none") & _tied_to_aircraft(unplanned, plan)] = "rotation"
    if restraints.capacity is not None:
        blame(restraints.capacity, "margin")
    if restraints.fairness:
        kind[kind == "none"] = "fairness"
    return {"cause_kind": kind, "cause_resource_id": resource, "cause_time": time}


def delay_causes(scenario: LoadedScenario, flights: pl.DataFrame) -> pl.DataFrame:
    """From the rows of `plan_flights`."""
    keys = "cause_kind", "cause_resource_id", "hour"
    caused = flights.drop_nulls("cause_kind").with_columns(
        hour=pl.col("cause_time").dt.truncate("1h")
    )
    rows = caused.group_by(keys).agg(pl.col("cost").sum(), *delay_indicators()).sort(keys)
    return completed(DELAY_CAUSES, rows.with_columns(**provenance(scenario)))


def _longest_holds(windows: Windows, full: Bools, wanted: Uses, flown: Uses) -> Uses:
    """For each flight whose `wanted` uses meet a full window, one at the limit that holds longest.

    A window that the flight's own `flown` uses help to fill has room for it.
    """
    full_before, n_series = offsets(full)[windows.number_from], len(windows.kind)
    use, own = matches(*(each.flight * n_series + each.series for each in (wanted, flown)))

    def blocked(delay: int) -> Bools:
        first, last = full_before[wanted.first + delay], full_before[wanted.last + delay]
        low, high = full_before[flown.first[own]], full_before[flown.last[own]]
        shared = np.maximum(np.minimum(last[use], high) - np.maximum(first[use], low), 0)
        return last - first > np.bincount(use, shared, len(first))

    # Series that differ only in their window's width are one limit.
    place = np.unique((windows.kind, windows.resource), axis=1, return_inverse=True)[1]
    limit = np.unique(wanted.flight * n_series + place[wanted.series], return_inverse=True)[1]
    candidates, limit_of = wanted.where(now := blocked(0)), limit[now]
    hold, holding = np.zeros(len(limit), np.int64), np.zeros(len(limit), np.bool_)
    for delay in range(1, windows.problem.rules.max_ground + 2):
        holding[:] = False
        holding[limit[now]] = True
        if not (kept := holding[limit]).any():
            break
        hold += holding
        use, own = (kept.cumsum() - 1)[use[kept[use]]], own[kept[use]]
        wanted, limit = wanted.where(kept), limit[kept]
        now = blocked(delay)
    order = np.lexsort((windows.entry(candidates), -hold[limit_of], candidates.flight))
    return candidates.where(order[np.diff(candidates.flight[order], prepend=NONE) > 0])


def _tied_to_aircraft(unplanned: Unplanned, plan: AnyPlan) -> Bools:
    """On time, it would leave before its aircraft is ready, or bring it too late for the next."""
    flights = unplanned.problem.flights
    waits = np.flatnonzero((flights.previous != NONE) & ~flights.exempt)
    previous, turnaround = flights.previous[waits], flights.turnaround[waits]
    tied = np.zeros(len(flights.ids), np.bool_)
    late = plan.arrival[previous] + turnaround > flights.departure[waits]
    tied[waits] = plan.cancelled[previous] | late
    hurried = unplanned.plan.arrival[previous] + turnaround > plan.departure[waits]
    tied[previous[hurried & ~plan.cancelled[waits]]] = True
    return tied
