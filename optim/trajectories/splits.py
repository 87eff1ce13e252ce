"""Ways to cut a flight's choices in two, so that its fractional mix is in neither part.

Two trajectories differ in when they leave, or else first in the link taken from some node or in
when they reach the next. So these splits can separate any mix, and pricing can obey them all.
"""

from typing import NamedTuple

from optim.problem import OPEN
from optim.trajectories.model import Model
from optim.trajectories.pricing import NOT_AFTER, NOT_BEFORE, NOT_CANCELLED, NOT_ON_LINK, Ban
from optim.trajectories.relaxation import Mix


class Split(NamedTuple):
    likely: tuple[Ban, ...]  # half of the mix or more obeys these
    unlikely: tuple[Ban, ...]


def split_mix(model: Model, mix: Mix) -> Split:
    flight = mix[0][1].flight
    origin = int(model.problem.flights.origin[flight])
    departures = [OPEN if column.cancelled else int(column.times[0]) for _, column in mix]
    if len(set(departures)) > 1:
        step, share = _median_cut(mix, departures)
        early = (Ban(flight, NOT_AFTER, origin, step), Ban(flight, NOT_CANCELLED))
        return _ordered(share, early, (Ban(flight, NOT_BEFORE, origin, step + 1),))
    routing, node, leg = model.space.routing, origin, 0
    while True:
        links = [int(column.links[leg]) for _, column in mix]
        if len(set(links)) > 1:
            share = sum(
                share for (share, _), link in zip(mix, links, strict=True) if link == links[0]
            )
            leaving = routing.out_link[routing.out_start[node] : routing.out_start[node + 1]]
            others = tuple(Ban(flight, NOT_ON_LINK, n) for n in leaving.tolist() if n != links[0])
            return _ordered(share, others, (Ban(flight, NOT_ON_LINK, links[0]),))
        node, leg = int(routing.head[links[0]]), leg + 1
        if len(set(passes := [int(column.times[leg]) for _, column in mix])) > 1:
            step, share = _median_cut(mix, passes)
            by, after = Ban(flight, NOT_AFTER, node, step), Ban(flight, NOT_BEFORE, node, step + 1)
            return _ordered(share, (by,), (after,))


def _median_cut(mix: Mix, steps: list[int]) -> tuple[int, float]:
    """The step that halves the mix best, and the share at or before it."""
    cuts = [
        (cut, sum(share for (share, _), step in zip(mix, steps, strict=True) if step <= cut))
        for cut in sorted(set(steps))[:-1]
    ]
    return min(cuts, key=lambda cut: abs(cut[1] - 0.5))


def _ordered(share: float, first: tuple[Ban, ...], second: tuple[Ban, ...]) -> Split:
    return Split(first, second) if share >= 0.5 else Split(second, first)
