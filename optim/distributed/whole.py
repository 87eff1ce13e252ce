"""From a window's relaxed shares to whole flights.

Most shares of a delayed flight are fractions, and rounding them down would leave it on the ground.
So the centres first go on exchanging, under surcharges that draw each flight to one choice.
"""

from typing import NamedTuple

import numpy as np

from optim.arrays import Array, Floats
from optim.control import Control
from optim.core.choices import Picks
from optim.core.ledger import Ledger
from optim.core.rounding import round_into
from optim.distributed.central import integer_optimum
from optim.distributed.relaxation import CANDIDATE, LEAST_SHARE, Relaxation, Relaxed, picks_of
from optim.distributed.tuning import TUNING
from optim.setting import ParameterError

MAX_VARIABLES = 500_000
NEARLY_WHOLE = 0.25
"""A share this near to 0 or 1 counts as that number."""


class Rounded(NamedTuple):
    objective: float
    picks: Picks  # these two by flight of the window
    share: Floats  # that its pick had; 0 for a flight that was held back and placed afresh


class WholeFlights:
    """Keeps the best rounding so far. It leaves the ledger as it found it."""

    def __init__(self, relaxation: Relaxation, relaxed: Relaxed, ledger: Ledger) -> None:
        self._relaxation, self._relaxed, self._ledger = relaxation, relaxed, ledger
        self.best, self.passes = self._propagate(relaxed.candidates), 1

    def draw_together(self, cycles: int, control: Control) -> None:
        relaxation, unit = self._relaxation, self._relaxation.model.unit
        random = np.random.default_rng(control.seed)
        enough = self._relaxed.objective + TUNING.good_enough * max(self._relaxed.objective, unit)
        last = max(TUNING.last_strength * unit, self._relaxed.price.max(initial=0))
        strengths = np.geomspace(last / TUNING.strength_range, last, TUNING.steps)
        for _ in range(cycles):
            relaxation.candidates["surcharge"] = 0
            for step, strength in enumerate(strengths, 1):
                if self.best.objective <= enough or control.expired:
                    return
                own = relaxation.candidates
                own["surcharge"] = _surcharge(own, strength, random)
                relaxation.penalty = max(TUNING.least_penalty * unit, strength)
                relaxation.exchange(TUNING.rounds)
                whole = (np.abs(own["share"] - own["share"].round()) <= NEARLY_WHOLE).all()
                if whole or step % TUNING.steps_a_pass == 0:
                    control.report("the centres draw flights together")
                    self._offer(own)
                    if relaxation.watch_overloads() < NEARLY_WHOLE and whole:
                        break
                    relaxation.search()

    def solve_centrally(self, control: Control) -> None:
        """The window's integer optimum. Choices that the relaxed bound rules out are left out."""
        relaxation, flights = self._relaxation, self._relaxation.demand.flights
        margin = self.best.objective - relaxation.search()
        if margin < 1e-6 or control.expired:
            return
        (view, tolls), delay_price = relaxation.priced(), relaxation.model.delay_price(flights)
        limit = relaxation.cheapest(flights).bound + margin + 1e-4
        listed = view.find_all_within(tolls, flights, limit, delay_price)
        picks = view.within(tolls, flights, limit, delay_price)
        if not listed or len(picks.option) > MAX_VARIABLES:
            cause = "the central integer model would have too many variables"
            raise ParameterError("integers", f"{cause}; use propagation, or a shorter horizon_min")
        taken = integer_optimum(relaxation.whole_program(picks), control.remaining_s)
        if taken is not None:
            chosen = np.zeros(len(flights), CANDIDATE)
            chosen["flight"], chosen["share"] = flights, 1.0
            chosen["option"], chosen["slot"] = picks.take(taken)
            self._offer(chosen)

    def _offer(self, candidates: Array) -> None:
        rounded, self.passes = self._propagate(candidates), self.passes + 1
        if rounded.objective < self.best.objective:
            self.best = rounded

    def _propagate(self, candidates: Array) -> Rounded:
        """Algorithm 2 for single flights: one that a centre on its way cannot take is held back."""
        ledger, model = self._ledger, self._relaxation.model
        flights, _, scheduled = self._relaxation.demand
        own = candidates[candidates["share"] > LEAST_SHARE]
        round_into(ledger, picks_of(own), own["share"], flights)
        picks, share = ledger.booked.take(flights), np.zeros(len(model.commodity))
        booked = ledger.booked.take(own["flight"])
        kept = own[(booked.option == own["option"]) & (booked.slot == own["slot"])]
        share[kept["flight"]] = kept["share"]
        ledger.release(flights)
        return Rounded(model.objective(picks, scheduled), picks, share[flights])


def _surcharge(candidates: Array, strength: float, random: np.random.Generator) -> Floats:
    """A decaying multiplier on the rule that the largest share be 1, and a discount for size."""
    share, flight, surcharge = (candidates[name] for name in ("share", "flight", "surcharge"))
    noisy = share + TUNING.noise * random.standard_normal(len(share)) * share * (1 - share)
    largest = np.zeros(len(share))
    largest[np.lexsort((-noisy, flight))[np.diff(flight, prepend=-1) > 0]] = 1
    kept = surcharge + TUNING.decay * (strength * (1 - share) - surcharge)
    return kept + TUNING.rate * strength * (noisy - largest)
