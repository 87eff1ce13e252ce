"""Orders flights so that each comes after the one that brings its aircraft."""

import numpy as np

from optim.arrays import NONE, Array, Ints


def rotation_order(previous: Ints, priority: Array) -> Ints:
    """Flights by rising priority, then position, but none before its previous flight."""
    order: list[int] = []
    placed = np.zeros(len(previous), np.bool_)
    waiting: dict[int, list[int]] = {}
    for flight in np.argsort(priority, kind="stable").tolist():
        if previous[flight] != NONE and not placed[previous[flight]]:
            waiting.setdefault(int(previous[flight]), []).append(flight)
            continue
        ready = [flight]
        for each in ready:
            placed[each] = True
            ready += waiting.pop(each, [])
        order += ready
    return np.array(order, np.int64)
