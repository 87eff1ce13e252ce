"""Cuts links into cells: whole segments, each flown in one step, and at most one fractional one.

The whole segment is the distance of one step at the network's mean speed. A link's least time in
the scenario always stands: an aircraft may hop over the fractional cell only if the whole cells
already take that long. A link far from the mean speed gets equal whole cells of its own length.
"""

from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from optim.arrays import Bools, Floats, Ints, matches, ranges
from optim.core.choices import Choices, Picks
from optim.core.ledger import Ledger
from optim.core.network.choices import NetworkChoices
from optim.core.rounding import round_to_plan
from optim.problem import OPEN, Kind, Limits, Links, Problem, Stays
from optim.setting import ParameterError

HOLDING = -1
"""The cell of an aircraft in the holding pattern of its destination."""

_SLIVER = 0.05  # a remainder below this share of a segment is no cell of its own


class Cells(NamedTuple):
    """By link."""

    number: Ints  # of cells, the fractional one included
    segment_nm: Floats  # the length of a whole cell; NaN where the link's is unknown
    last_share: Floats  # the last cell's length as a share of a whole one
    slowest: Ints  # the most steps that the lowest speed allows (C3)


def cut_links(links: Links, min_speed_share: float) -> Cells:
    known = links.length_nm > 0
    mean_nm = links.length_nm[known].sum() / links.steps[known].sum() if known.any() else np.nan
    segments = links.length_nm / mean_nm
    remainder = np.abs(segments - links.steps)
    segments = np.where((remainder > _SLIVER) & (remainder < 1 - _SLIVER), segments, links.steps)
    number = np.ceil(segments).astype(np.int64)
    slowest = np.floor(segments / min_speed_share + 1e-9).astype(np.int64)
    return Cells(
        number=number,
        segment_nm=np.where(known, links.length_nm / segments, np.nan),
        last_share=segments - np.ceil(segments) + 1.0,
        slowest=np.maximum(number, slowest),
    )


def legs_flown(choices: Choices, picks: Picks) -> tuple[Stays, Bools]:
    """The legs of some picks in the problem's own steps, and whether each may end in holding."""
    if listing := choices.problem.listing:
        legs = stays_flown(choices, picks, listing.legs)
        return legs, np.zeros(len(legs.place), np.bool_)
    assert isinstance(choices, NetworkChoices)
    paths = choices.legs(picks.option)
    pick, leaves = paths.path, choices.departure(picks)[paths.path]
    last = np.diff(pick, append=len(picks.option)) > 0
    return Stays(pick, paths.link, leaves + paths.entry, leaves + paths.exit), last


def stays_flown(choices: Choices, picks: Picks, listed: Stays) -> Stays:
    """Those of a listing that belong to each pick in turn, in the problem's own steps."""
    pick, stay = matches(picks.option - choices.problem.n_flights, listed.option)
    leaves = choices.departure(picks)[pick]
    return Stays(pick, listed.place[stay], leaves + listed.entry[stay], leaves + listed.exit[stay])


class Positions(NamedTuple):
    """Each step of some legs."""

    leg: Ints
    step: Ints
    cell: Ints


def positions(cells: Cells, legs: Stays, may_hold: Bools) -> Positions:
    """A fast aircraft hops the last cell. A slow one spreads its time, or holds where it may."""
    steps = legs.exit - legs.entry
    leg, elapsed = np.repeat(np.arange(len(steps)), steps), ranges(np.zeros_like(steps), steps)
    number, duration = cells.number[legs.place[leg]], steps[leg]
    at_speed = may_hold[leg] | (duration == number - 1)
    cell = np.where(at_speed, elapsed, elapsed * number // duration)
    return Positions(leg, legs.entry[leg] + elapsed, np.where(cell < number, cell, HOLDING))


def cell_capacity(cells: Cells, link: Ints, cell: Ints, separation_nm: float) -> Ints:
    """Eq. 6. A cell shorter than the separation still takes one aircraft at a time."""
    share = np.where(cell == cells.number[link] - 1, cells.last_share[link], 1.0)
    return np.maximum(share * cells.segment_nm[link] / separation_nm + 1e-9, 1).astype(np.int64)


def with_separation(problem: Problem, cells: Cells, separation_nm: float) -> Problem:
    """The problem with a limit on each link's entries in a step, which its cells imply."""
    if len(unknown := problem.links.ids[np.isnan(cells.segment_nm)]):
        cause = f"separation needs every link's length_nm, and link {unknown[0]} has none"
        raise ParameterError("separation_nm", cause)
    link, one = np.arange(problem.n_links), np.ones(problem.n_links, np.int64)
    # Where no aircraft can hop or slow down, those that enter together fill the last cell together.
    tightest = np.where(cells.slowest == problem.links.steps, cells.number - 1, 0)
    added = Limits(
        *(Kind.LINK_ENTRY * one, link, -OPEN * one, OPEN * one, one, one),
        capacity=cell_capacity(cells, link, tightest, separation_nm),
        assumed=np.zeros(len(link), np.bool_),
        regulation=np.full(len(link), None),
    )
    names = [each.name for each in fields(Limits)]
    joined = (np.append(getattr(problem.limits, name), getattr(added, name)) for name in names)
    return replace(problem, limits=Limits(*joined))


def too_close(cells: Cells, legs: Stays, lands: Bools, separation_nm: float) -> Ints:
    """One leg of each cell (eq. 7) and of each merge (eq. 9) that holds too many aircraft."""
    link, size = legs.place, (len(cells.number), int(legs.exit.max(initial=0)) + 1)
    at = positions(cells, legs, lands)
    leg, step, cell = (each[at.cell != HOLDING] for each in at)
    key = np.ravel_multi_index((link[leg], step, cell), (*size, cells.number.max(initial=1)))
    _, first, aircraft = np.unique(key, return_index=True, return_counts=True)
    crowded = aircraft > cell_capacity(cells, link[leg[first]], cell[first], separation_nm)

    # Aircraft that hop a fractional cell come bunched, and count for more at the next merge.
    hops = (legs.exit - legs.entry < cells.number[link]) & ~lands
    weight = np.roll(1 / (1 - hops * cells.last_share[link]), 1)
    key = np.ravel_multi_index((link, legs.entry), size)
    _, one, merge, aircraft = np.unique(key, True, True, True)
    dense = np.bincount(merge, weight) > cells.segment_nm[link[one]] / separation_nm + 1e-9
    return np.append(leg[first[crowded]], one[dense & (aircraft > 1)])


def separated(cells: Cells, ledger: Ledger, separation_nm: float) -> Ledger:
    """Rows cannot see aircraft that bunch by slowing or hopping. Let fewer enter where they do."""
    while separation_nm > 0 and not ledger.choices.problem.listing:
        choices, rows = ledger.choices, ledger.choices.rows
        legs, lands = legs_flown(choices, ledger.booked)
        if not len(close := too_close(cells, legs, lands, separation_nm)):
            break
        meters = rows.meters
        entries = np.flatnonzero((meters.kind == Kind.LINK_ENTRY) & (meters.window == 1))
        row = rows.row_from[meters.start[entries[legs.place[close]]] + legs.entry[close]]
        capacity = rows.capacity.copy()
        capacity[row] -= ledger.slack[row] + 1
        ledger = round_to_plan(choices.with_capacity(capacity), ledger.booked)
    return ledger
