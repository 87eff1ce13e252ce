"""What each kind of limit counts. It is the one place where the planners learn that."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Ints, matches
from optim.core.rows import Rows, Spans, union
from optim.problem import Kind, Listing, Problem, Stays


class Itineraries(NamedTuple):
    """Where some options go, in steps from their departure."""

    flight: Ints  # these two by option
    duration: Ints
    crossings: Stays
    legs: Stays


def listed_itineraries(listing: Listing) -> Itineraries:
    return Itineraries(listing.flight, listing.duration, listing.crossings, listing.legs)


def counted_stays(problem: Problem, ways: Itineraries, kind: Kind) -> Stays:
    """An option counts, once, in each window that one of these stays meets."""
    flights, option = problem.flights, np.arange(len(ways.flight))
    match kind:
        case Kind.SECTOR | Kind.SECTOR_PRESENT:
            return visits(problem, ways.crossings)
        case Kind.SECTOR_ENTRY:
            return _entries(visits(problem, ways.crossings))
        case Kind.LINK_LOAD:
            return ways.legs
        case Kind.LINK_ENTRY:
            return _entries(ways.legs)
        case Kind.DEPARTURE:
            zero = np.zeros_like(option)
            return Stays(option, flights.origin[ways.flight], zero, zero + 1)
        case Kind.ARRIVAL:
            return Stays(option, flights.destination[ways.flight], ways.duration, ways.duration + 1)


def option_spans(rows: Rows, ways: Itineraries) -> Spans:
    """The spans of each option, in the limits and in the rotations."""
    problem = rows.problem
    first_step = problem.flights.departure[ways.flight] - problem.rules.max_advance
    spans = [rows.waiting_spans(ways.flight), rows.turnaround_spans(ways.flight, ways.duration)]
    for kind in map(Kind, np.unique(rows.meters.kind)):
        option, place, entry, exit_ = counted_stays(problem, ways, kind)
        shift = first_step[option]
        spans.append(rows.spans(kind, Stays(option, place, entry + shift, exit_ + shift)))
    return Spans.joined(*spans)


def visits(problem: Problem, crossings: Stays) -> Stays:
    """Unbroken stays in sectors and volumes. Passing between a volume's members breaks none."""
    crossing, place = with_volumes(problem, crossings.place)
    n_places = max(len(problem.sector_ids), 1)
    key = crossings.option[crossing] * n_places + place
    key, entry, exit_ = union(key, crossings.entry[crossing], crossings.exit[crossing])
    return Stays(key // n_places, key % n_places, entry, exit_)


def with_volumes(problem: Problem, sector: Ints) -> tuple[Ints, Ints]:
    """A position in `sector` and a place, for each sector and each volume that includes it."""
    volume, member = np.array(problem.added_volumes, np.int64).reshape(-1, 2).T
    if listing := problem.listing:
        volume, member = np.append(volume, listing.volume), np.append(member, listing.member)
    inside, pair = matches(sector, member)
    return np.append(np.arange(len(sector)), inside), np.append(sector, volume[pair])


def _entries(stays: Stays) -> Stays:
    return stays._replace(exit=stays.entry + 1)
