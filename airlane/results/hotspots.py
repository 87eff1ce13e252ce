"""Where and when demand exceeds capacity, and which flights are involved."""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Ints, ranges
from optim.audit.windows import Uses, Windows
from optim.plan import Columns
from optim.replay import Replay


class Hotspots(NamedTuple):
    table: Columns
    flights: Columns
    group: Ints  # by window: the row of its hotspot in `table`, or NONE

    def under_errors(self, outcome: Replay, suffix: str) -> Columns:
        inside = self.group != NONE
        mean = np.bincount(self.group[inside], outcome.overload[inside], len(outcome.chance))
        return {f"chance_{suffix}": outcome.chance, f"overload_{suffix}": mean}


def find_hotspots(windows: Windows, uses: Uses) -> Hotspots:
    problem, excess = windows.problem, windows.load(uses) - windows.capacity
    over = np.flatnonzero(excess > 0)
    series, begin = windows.series[over], windows.begin[over]
    opens = np.diff(series, prepend=NONE) > 0
    opens |= np.diff(begin, prepend=0) > windows.width[series]
    spot = opens.cumsum() - 1
    overload = np.bincount(spot, excess[over]).astype(np.int64)
    order = np.lexsort((begin[opens], -overload))
    spot, overload = np.argsort(order)[spot], overload[order]
    first, last = over[opens][order], over[np.roll(opens, -1)][order]
    by_excess = np.lexsort((-excess[over], spot))
    worst = over[by_excess[np.searchsorted(spot[by_excess], np.arange(len(first)))]]
    group = np.full(len(windows), NONE)
    group[ranges(first, last + 1 - first)] = np.repeat(np.arange(len(first)), last + 1 - first)

    low, high = (np.searchsorted(over, windows.number_from[c]) for c in (uses.first, uses.last))
    use = np.repeat(np.arange(len(low)), high - low)
    # The uses of a flight are in order of time, so this finds its first in each hotspot.
    pairs, earliest = np.unique(
        spot[ranges(low, high - low)] * problem.n_flights + uses.flight[use], return_index=True
    )
    involved, flight = np.divmod(pairs, max(problem.n_flights, 1))
    start, width = windows.begin[first], windows.width[windows.series[first]]
    kind, resource = windows.names(windows.series[first])
    table = {
        "hotspot_id": np.arange(len(first)) + 1,
        "kind": kind,
        "resource_id": resource,
        "start": start,
        "end": windows.begin[last] + width,
        "window_min": width * problem.rules.step_min,
        "demand": windows.capacity[worst] + excess[worst],
        "capacity": windows.capacity[worst],
        "assumed": windows.assumed[worst],
        "overload": overload,
        "flights": np.bincount(involved, minlength=len(first)),
    }
    flights = {
        "hotspot_id": involved + 1,
        "flight_id": problem.flights.ids[flight],
        "time": np.maximum(windows.entry(uses.where(use[earliest])), start[involved]),
    }
    return Hotspots(table, flights, group)
