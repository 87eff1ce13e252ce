"""The range of demand over which a closure saves time, with every pair scaled alike."""

import math
from typing import NamedTuple

from optim.equilibrium.closures import Closure, solve_in_time

_NO_SAVING = 1e-10  # of total time
_FIRST_STEP, _LONGEST_STEP = 1.02, 1.25
_TOLERANCE = 1e-4  # relative, on each end


class _Probe(NamedTuple):
    factor: float
    closure: Closure

    @property
    def net_saving(self) -> float:
        """Above 0 where the paradox holds."""
        return self.closure.saving - _NO_SAVING * self.closure.before.total_time

    @property
    def no_effect(self) -> bool:
        """The closure changes nothing, which says nothing of how far off the range's end is."""
        return abs(self.closure.saving) <= _NO_SAVING * self.closure.before.total_time


def range_end(closure: Closure, limit: float) -> float:
    """The multiple of the demand at which the saving first ends; NaN if it lasts to `limit`."""
    inside, step = _Probe(1.0, closure), _FIRST_STEP
    earlier = inside
    while inside.factor != limit:
        factor = min(inside.factor * step, limit) if limit > 1 else max(inside.factor / step, limit)
        probe = _probe(closure, factor, inside)
        if probe.net_saving <= 0:
            return _narrow(closure, earlier, inside, probe)
        earlier, inside, step = inside, probe, min(step**2, _LONGEST_STEP)
    return math.nan


def _narrow(closure: Closure, earlier: _Probe, inside: _Probe, outside: _Probe) -> float:
    """Secant steps through the last two probes with an effect, or halving where those go astray."""
    last_two = (earlier, inside) if outside.no_effect else (inside, outside)
    widths = [math.inf] * 3
    while (width := abs(outside.factor - inside.factor)) > _TOLERANCE * inside.factor:
        low, high = sorted((inside.factor, outside.factor))
        factor, edge = _secant_root(*last_two), 0.4 * _TOLERANCE * low
        if outside.no_effect:  # aim short, as a probe beyond the end would tell nothing
            factor += 0.05 * (inside.factor - factor)
        if not low - edge < factor < high + edge or width > widths[-3] / 2:
            factor = (low + high) / 2
        # A probe just off an end of the bracket closes it if the root is at that end.
        probe = _probe(closure, min(max(factor, low + edge), high - edge), inside)
        inside, outside = (probe, outside) if probe.net_saving > 0 else (inside, probe)
        last_two = last_two if probe.no_effect else (last_two[1], probe)
        widths.append(width)
    low, high = sorted((inside.factor, outside.factor))
    root = _secant_root(*last_two)
    return root if low <= root <= high else (low + high) / 2


def _secant_root(first: _Probe, second: _Probe) -> float:
    rise = second.net_saving - first.net_saving
    return (
        second.factor - second.net_saving * (second.factor - first.factor) / rise
        if rise
        else math.nan
    )


def _probe(closure: Closure, factor: float, near: _Probe) -> _Probe:
    before = solve_in_time(closure.before.traffic.scaled(factor), near.closure.before)
    after = solve_in_time(closure.after.traffic.scaled(factor), near.closure.after)
    return _Probe(factor, Closure(closure.links, before, after))
