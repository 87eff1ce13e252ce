"""Evens out the times of each pair's paths, without looking for new ones.

A sweep takes a Newton step on each swap in turn. Pairs that share a steep link undo each other's
steps and creep along a narrow valley, so every few sweeps the flows are extrapolated in the
direction in which they have been moving (the method of parallel tangents).
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import Floats, Ints
from optim.equilibrium.paths import Paths, load_links
from optim.equilibrium.traffic import Curves, Indices, Traffic, congestion, evaluate

_SWEEPS_PER_EXTRAPOLATION = 3
_MAX_EXTRAPOLATIONS = 40
_LONGEST_EXTRAPOLATION = 1e6  # in multiples of the recent movement
_ROUNDING = 2e-16
_SMALL_STEP = 1e-3  # of a link's flow: its tangent then serves for its curve for a few sweeps


class Swaps(NamedTuple):
    """Each trades flow between a path and its base, the busiest path of its pair.

    It lists only the links that the two do not share, as no others change. Those of swap s are
    link[start[2s]:start[2s + 1]] on its path, and from there up to start[2s + 2] on its base.
    """

    path: Ints
    base: Ints
    start: Ints
    link: Indices


@njit(cache=True, nogil=True)
def balance(traffic: Traffic, paths: Paths, load: Floats, target: float) -> None:
    """Change the flow on `paths`, which make this `load`, until the excess is below `target`."""
    swaps, curves, load = _list_swaps(paths, traffic.curves, load)
    flow, earlier = paths.flow, paths.flow.copy()
    for _ in range(_MAX_EXTRAPOLATIONS):
        time, derivative = evaluate(curves, load)
        for _ in range(_SWEEPS_PER_EXTRAPOLATION):
            if _sweep(swaps, curves, flow, load, time, derivative) <= target or traffic.stop[0]:
                return
        move = np.empty(2 * len(swaps.path))  # onto each path, and onto its base
        for swap, path in enumerate(swaps.path):
            moved = flow[path] - earlier[path] if flow[path] > 0 else 0.0
            move[2 * swap], move[2 * swap + 1], earlier[path] = moved, -moved, flow[path]
        _extrapolate(swaps, curves, flow, load, move)


@njit(cache=True, nogil=True)
def _list_swaps(paths: Paths, curves: Curves, load: Floats) -> tuple[Swaps, Curves, Floats]:
    """With their links numbered afresh, and the curves and load of those links alone."""
    pair_start, link_start, path_link, flow = paths
    path, base = np.empty(len(flow), np.int64), np.empty(len(flow), np.int64)
    count = size = 0
    for pair in range(len(pair_start) - 1):
        busiest = pair_start[pair]
        for other in range(pair_start[pair] + 1, pair_start[pair + 1]):
            busiest = other if flow[other] > flow[busiest] else busiest
        for other in range(pair_start[pair], pair_start[pair + 1]):
            if other != busiest:
                path[count], base[count] = other, busiest
                size += link_start[other + 1] - link_start[other]
                size += link_start[busiest + 1] - link_start[busiest]
                count += 1
    start, link = np.zeros(2 * count + 1, np.int64), np.empty(size, np.uint32)
    marked_by, number = np.zeros(len(load), np.int64), np.zeros(len(load), np.int64)
    kept, end, n_kept = np.empty((4, len(load))), 0, 0
    for side in range(2 * count):
        own, other = path[side >> 1], base[side >> 1]
        if side & 1:
            own, other = other, own
        for each in path_link[link_start[other] : link_start[other + 1]]:
            marked_by[each] = side + 1
        for each in path_link[link_start[own] : link_start[own + 1]]:
            if marked_by[each] != side + 1:
                if not number[each]:
                    kept[0, n_kept], kept[1, n_kept] = curves.intercept[each], curves.slope[each]
                    kept[2, n_kept], kept[3, n_kept] = curves.power[each], load[each]
                    number[each] = n_kept = n_kept + 1
                link[end], end = number[each] - 1, end + 1
        start[side + 1] = end
    own_curves = Curves(kept[0, :n_kept], kept[1, :n_kept], kept[2, :n_kept])
    return Swaps(path[:count], base[:count], start, link), own_curves, kept[3, :n_kept]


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
def _extrapolate(swaps: Swaps, curves: Curves, flow: Floats, load: Floats, move: Floats) -> None:
    """Repeat `move` as far as lowers the objective. A path that empties stops there."""
    time, derivative = evaluate(curves, load)
    change = load_links(swaps.start, swaps.link, move, len(load))
    descent = curvature = 0.0
    for link in range(len(load)):
        if change[link] != 0:
            descent -= change[link] * time[link]
            curvature += change[link] ** 2 * derivative[link]
    length = min(descent / curvature, _LONGEST_EXTRAPOLATION) if descent > 0 else 0.0
    steps = np.empty(len(move))
    while length > 0.1:
        trial = flow.copy()
        for swap in range(len(swaps.path)):
            path, base = swaps.path[swap], swaps.base[swap]
            step = min(max(length * move[2 * swap], -trial[path]), trial[base])
            steps[2 * swap], steps[2 * swap + 1] = step, -step
            trial[path] += step
            trial[base] -= step
        change, rise = load_links(swaps.start, swaps.link, steps, len(load)), 0.0
        # By the trapezoid rule: near the optimum, a difference of two objectives is all rounding.
        for link, more in enumerate(change):
            if more != 0:
                added, _ = congestion(curves.slope[link], curves.power[link], load[link] + more)
                rise += more * (time[link] + curves.intercept[link] + added) / 2
        if rise < 0:
            for path in range(len(flow)):
                flow[path] = trial[path]
            for link in range(len(load)):
                load[link] += change[link]
            return
        length /= 4
