"""Flights that are divided between a few choices each, and their answer to rising prices.

When a row's price is `base + slope * load`, or 0 if that is negative, the flights' best shares
solve a convex quadratic program. That is the inner step of the method of multipliers and of ADMM.
It is solved flight by flight: add the cheapest choice, then shift shares to it by a Newton step.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import NONE, Array, Floats, Ints
from optim.core.choices import Choices, Picks
from optim.core.jit import Record, as_int, inner_kernel, kernel
from optim.core.options import ChoiceArrays, cost_of, rows_of

MOST_PIECES = 10
DUST = 1e-9
"""A smaller share is no share."""

_PROHIBITIVE = 1e15

PIECE = np.dtype([("option", np.int32), ("slot", np.int32), ("share", np.float64)])
"""An unused piece has the option NONE."""


class Shares(NamedTuple):
    picks: Picks
    share: Floats

    def take(self, which: Array) -> "Shares":
        return Shares(self.picks.take(which), self.share[which])

    @staticmethod
    def joined(*parts: "Shares") -> "Shares":
        picks = Picks.joined(Picks(*np.empty((2, 0), np.int64)), *(each.picks for each in parts))
        return Shares(picks, np.concatenate([np.empty(0), *(each.share for each in parts)]))


class _Margins(NamedTuple):
    """By row."""

    price: Floats  # of one more flight, where positive
    slope: Floats
    load: Floats
    mark: Array  # scratch; false between uses
    inertia: float
    damping: Floats  # by member


class Mixture:
    """Some flights, which start whole on the picks given."""

    def __init__(self, choices: Choices, start: Picks) -> None:
        self.flights = choices.flight(start)
        self.pieces = np.zeros((len(self.flights), MOST_PIECES), PIECE)
        self.pieces["option"] = NONE
        self.fixed = np.zeros(len(self.flights), np.bool_)
        self.damping = np.zeros(len(self.flights))
        """By member: the curvature, for each step of landing, of a cost given by its tangent."""
        self.choices = choices
        self.use(choices)
        self.put(np.arange(len(self.flights)), start)

    def use(self, choices: Choices) -> None:
        """Go on with another view of the same options: other rows, costs or bans."""
        self.choices, self.load = choices, choices.load(*self.shares()).astype(np.float64)
        self._closed = np.flatnonzero(choices.rows.capacity == 0)
        self._mark = np.zeros(len(choices.rows), np.bool_)

    def shares(self, members: Ints | slice = slice(None)) -> Shares:
        """The pieces in use, by flight. `members` are positions in `flights`."""
        used = self.pieces[members][self.pieces["share"][members] > DUST]
        picks = Picks(used["option"].astype(np.int64), used["slot"].astype(np.int64))
        return Shares(picks, used["share"])

    def largest(self) -> Shares:
        """Each flight's largest piece."""
        own = self.pieces[np.arange(len(self.pieces)), self.pieces["share"].argmax(axis=1)]
        return Shares(
            Picks(own["option"].astype(np.int64), own["slot"].astype(np.int64)), own["share"]
        )

    def put(self, members: Ints, picks: Picks, *, fix: bool = False) -> None:
        """Put these flights whole on their picks. Fixed ones stay there until put again."""
        self.load += self.choices.load(picks) - self.choices.load(*self.shares(members))
        self.pieces[members] = NONE, 0, 0.0
        for name, values in (("option", picks.option), ("slot", picks.slot), ("share", 1.0)):
            self.pieces[name][members, 0] = values
        self.fixed[members] = fix

    def respond(
        self, base: Floats, slope: Floats, sweeps: int, *, search: bool = True, inertia: float = 0.0
    ) -> int:
        """Move the shares, and so `load`, towards the optimum under these prices.

        Returns the number of flights that were priced, as a measure of work.

        Args:
            base: By row: the price at no load, which may be negative. Infinity closes the row.
            slope: By row: what each flight adds to the price.
            sweeps: Passes over the divided flights.
            search: Whether to look beyond the options that are known.
            inertia: A discount on each piece, times its share. It drives flights to be whole.
        """
        price = base + slope * self.load
        price[self._closed] = np.inf
        # A finite price still compares two pieces that are both on closed rows.
        finite = np.minimum(price, _PROHIBITIVE)
        margins = _Margins(finite, slope, self.load, self._mark, float(inertia), self.damping)
        price = np.maximum(price, 0)
        held, choices = np.zeros(len(self.pieces)), self.choices
        asked = np.flatnonzero(~self.fixed)
        asked = asked[: _unsettled(choices.arrays, self.pieces, margins, asked, held)]
        finder = choices if search else choices.known()
        _, found = finder.cheapest(price, self.flights[asked], held[asked])
        _improve(choices.arrays, self.pieces, margins, asked, *found, sweeps)
        return len(asked)


@inner_kernel
def _value(arrays: ChoiceArrays, margins: _Margins, piece: Record) -> float:
    option, slot, price = as_int(piece.option), as_int(piece.slot), margins.price
    value = cost_of(arrays, option, slot) - margins.inertia * piece.share
    for span in range(arrays.options[option].first_span, arrays.options[option].end_span):
        first, last = rows_of(arrays, span, slot)
        for row in range(first, last):
            value += max(price[np.uint64(row)], 0.0)
    return value


@kernel
def _unsettled(
    arrays: ChoiceArrays, pieces: Array, margins: _Margins, members: Ints, least: Floats
) -> int:
    """Move to the front the members that pay anything, and note each one's cheapest piece."""
    count = 0
    for member in members:
        low, high = np.inf, 0.0
        for index in range(MOST_PIECES):
            if pieces[member, index].share > 0:
                value = _value(arrays, margins, pieces[member, index])
                low, high = min(low, value), max(high, value, 1 - pieces[member, index].share)
        least[member], members[count] = low, member
        count += high > 0
    return count


@inner_kernel
def _carry(arrays: ChoiceArrays, margins: _Margins, piece: Record, amount: float) -> None:
    piece.share += amount
    own = arrays.options[piece.option]
    for span in range(own.first_span, own.end_span):
        first, last = rows_of(arrays, span, as_int(piece.slot))
        for row in range(first, last):
            margins.load[np.uint64(row)] += amount
            margins.price[np.uint64(row)] += margins.slope[np.uint64(row)] * amount


@inner_kernel
def _shift(
    arrays: ChoiceArrays, margins: _Margins, source: Record, target: Record, damping: float
) -> None:
    """One Newton step from one piece to another, over the rows that they do not share."""
    price, slope, mark = margins.price, margins.slope, margins.mark
    leaving, joining = arrays.options[source.option], arrays.options[target.option]
    slot, new_slot, share = as_int(source.slot), as_int(target.slot), source.share
    saving = cost_of(arrays, as_int(source.option), slot)
    saving -= cost_of(arrays, as_int(target.option), new_slot)
    landing = slot + (arrays.longest_delay if leaving.late == NONE else leaving.late)
    new_landing = new_slot + (arrays.longest_delay if joining.late == NONE else joining.late)
    curvature = damping * abs(landing - new_landing)
    saving += margins.inertia * (target.share - share)
    for span in range(joining.first_span, joining.end_span):
        first, last = rows_of(arrays, span, new_slot)
        for row in range(first, last):
            mark[np.uint64(row)] = True
    for span in range(leaving.first_span, leaving.end_span):
        first, last = rows_of(arrays, span, slot)
        for row in range(first, last):
            if mark[row]:
                mark[row] = False
            elif price[row] > 0:
                saving, curvature = saving + price[row], curvature + slope[row]
    for span in range(joining.first_span, joining.end_span):
        first, last = rows_of(arrays, span, new_slot)
        for row in range(first, last):
            # Counting each row that the move could reach keeps the step from overshooting.
            if mark[row] and price[row] + slope[row] * share > 0:
                saving, curvature = saving - max(price[row], 0.0), curvature + slope[row]
            mark[row] = False
    if saving > 0:
        amount = share if saving >= curvature * (share - DUST) else saving / curvature
        _carry(arrays, margins, source, -amount)
        _carry(arrays, margins, target, amount)


@inner_kernel
def _balance(arrays: ChoiceArrays, pieces: Array, margins: _Margins, member: int) -> None:
    """Shift each of a flight's pieces towards its cheapest."""
    best, least = 0, np.inf
    for index in range(MOST_PIECES):
        if pieces[member, index].option != NONE:
            value = _value(arrays, margins, pieces[member, index])
            if value < least:
                best, least = index, value
    for index in range(MOST_PIECES):
        if index != best and pieces[member, index].share > 0:
            source, target = pieces[member, index], pieces[member, best]
            _shift(arrays, margins, source, target, margins.damping[member])


@kernel
def _improve(
    arrays: ChoiceArrays,
    pieces: Array,
    margins: _Margins,
    members: Ints,
    new_option: Ints,
    new_slot: Ints,
    sweeps: int,
) -> None:
    """Give each member its new pick, if it has one, and balance the divided ones."""
    divided = 0
    for position in range(len(members)):
        member, smallest, count = members[position], 0, 0
        for index in range(MOST_PIECES):
            if pieces[member, index].share <= 0:
                pieces[member, index].option = NONE
            count += pieces[member, index].option != NONE
            if pieces[member, index].share < pieces[member, smallest].share:
                smallest = index
        if new_option[position] != NONE:
            # If no piece is free, the new pick takes over the smallest share.
            piece, share = pieces[member, smallest], pieces[member, smallest].share
            if share > 0:
                _carry(arrays, margins, piece, -share)
            piece.option, piece.slot, count = new_option[position], new_slot[position], count + 1
            _carry(arrays, margins, piece, share)
        if count > 1:
            members[divided], divided = member, divided + 1
    for _ in range(sweeps):
        for position in range(divided):
            _balance(arrays, pieces, margins, members[position])
