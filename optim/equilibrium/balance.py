"""Evens out the times of each pair's paths, without looking for new ones.

A sweep takes a Newton step on each swap in turn. Pairs that share a steep link undo each other's
steps and creep along a narrow valley, so every few sweeps the flows leap on in the direction in
which they have been moving (the method of parallel tangents).
"""

import numpy as np
from numba import njit

from optim.arrays import Floats
from optim.equilibrium.curves import Curves, congestion, evaluate
from optim.equilibrium.swaps import Swaps

_SWEEPS_PER_LEAP = 3
_MAX_LEAPS = 40
_LONGEST_LEAP = 1e6  # in multiples of the recent movement
_ROUNDING = 2e-16
_SMALL_STEP = 1e-3  # of a link's flow: its tangent then serves for its curve until the next leap


@njit(cache=True, nogil=True)
def balance(swaps: Swaps, curves: Curves, flow: Floats, load: Floats, target: float) -> None:
    """Change path `flow`, which puts `load` on the links, until the excess is below `target`."""
    curves, load = _confine(swaps, curves, load)
    earlier = flow.copy()
    for _ in range(_MAX_LEAPS):
        time, derivative = evaluate(curves, load)
        for _ in range(_SWEEPS_PER_LEAP):
            if _sweep(swaps, curves, flow, load, time, derivative) <= target:
                return
        heading = np.empty(len(swaps.path))
        for swap, path in enumerate(swaps.path):
            heading[swap] = flow[path] - earlier[path] if flow[path] > 0 else 0.0
            earlier[path] = flow[path]
        _leap(swaps, curves, flow, load, heading)


@njit(cache=True, nogil=True)
def _confine(swaps: Swaps, curves: Curves, load: Floats) -> tuple[Curves, Floats]:
    """Renumber the swaps' links, and give the curves and load of those alone: no others change."""
    number, kept, count = np.zeros(len(load), np.int64), np.empty((4, len(load))), 0
    for position in range(swaps.start[-1]):
        link = swaps.link[position]
        if not number[link]:
            kept[0, count], kept[1, count] = curves.intercept[link], curves.slope[link]
            kept[2, count], kept[3, count] = curves.power[link], load[link]
            number[link] = count = count + 1
        swaps.link[position] = number[link] - 1
    return Curves(kept[0, :count], kept[1, :count], kept[2, :count]), kept[3, :count]


@njit(cache=True, nogil=True, error_model="numpy")
def _sweep(
    swaps: Swaps, curves: Curves, flow: Floats, load: Floats, time: Floats, derivative: Floats
) -> float:
    """Returns the excess time that it met."""
    path, base, start, link = swaps
    intercept, slope, power = curves
    excess = 0.0
    for swap in range(len(path)):
        first, middle, last = start[2 * swap], start[2 * swap + 1], start[2 * swap + 2]
        on_path = on_base = curvature = 0.0
        for position in range(first, middle):
            on_path += time[link[position]]
            curvature += derivative[link[position]]
        for position in range(middle, last):
            on_base += time[link[position]]
            curvature += derivative[link[position]]
        gain = on_base - on_path
        movable = flow[base[swap]] if gain > 0 else flow[path[swap]]
        if movable == 0 or abs(gain) <= _ROUNDING * on_path:
            continue
        excess += movable * abs(gain)
        step = moved = np.copysign(min(movable, abs(gain) / curvature), gain)
        while True:
            gain_left = 0.0
            for position in range(first, last):
                each, sign = link[position], 1.0 if position < middle else -1.0
                load[each] += sign * step
                if abs(step) < _SMALL_STEP * load[each]:
                    time[each] += sign * step * derivative[each]
                else:
                    added, derivative[each] = congestion(slope[each], power[each], load[each])
                    time[each] = intercept[each] + added
                gain_left -= sign * time[each]
            # A tangent at low flow can overshoot a steep curve by far: go half the way back.
            if gain_left / gain > -0.9 or abs(gain_left) < 1e-9 * on_base:
                break
            moved /= 2
            step = -moved
        flow[path[swap]] += moved
        flow[base[swap]] -= moved
    return excess


@njit(cache=True, nogil=True, error_model="numpy")
def _leap(swaps: Swaps, curves: Curves, flow: Floats, load: Floats, heading: Floats) -> None:
    """Move along `heading`, as far as lowers the objective. A path that empties stops there."""
    time, derivative = evaluate(curves, load)
    change = _load_change(swaps, heading, len(load))
    descent = curvature = 0.0
    for link in range(len(load)):
        if change[link] != 0:
            descent -= change[link] * time[link]
            curvature += change[link] ** 2 * derivative[link]
    reach = min(descent / curvature, _LONGEST_LEAP) if descent > 0 else 0.0
    steps = np.empty(len(heading))
    while reach > 0.1:
        trial = flow.copy()
        for swap in range(len(heading)):
            path, base = swaps.path[swap], swaps.base[swap]
            steps[swap] = min(max(reach * heading[swap], -trial[path]), trial[base])
            trial[path] += steps[swap]
            trial[base] -= steps[swap]
        change = _load_change(swaps, steps, len(load))
        if _objective_change(curves, load, time, change) < 0:
            for path in range(len(flow)):
                flow[path] = trial[path]
            for link in range(len(load)):
                load[link] += change[link]
            return
        reach /= 4


@njit(cache=True, nogil=True)
def _load_change(swaps: Swaps, steps: Floats, n_links: int) -> Floats:
    _, _, start, link = swaps
    change = np.zeros(n_links)
    for side in range(2 * len(steps)):
        step = -steps[side >> 1] if side & 1 else steps[side >> 1]
        if step != 0:
            for position in range(start[side], start[side + 1]):
                change[link[position]] += step
    return change


@njit(cache=True, nogil=True)
def _objective_change(curves: Curves, load: Floats, time: Floats, change: Floats) -> float:
    """By the trapezoid rule: near the optimum, a difference of two objectives is all rounding."""
    total = 0.0
    for link in range(len(load)):
        if change[link] != 0:
            added, _ = congestion(curves.slope[link], curves.power[link], load[link] + change[link])
            total += change[link] * (time[link] + curves.intercept[link] + added) / 2
    return total
