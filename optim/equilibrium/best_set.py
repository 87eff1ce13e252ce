"""Searches for the set of links whose closure saves most.

The problem is NP-hard and savings do not add up: two links in series save no more than one, and
two in parallel may save nothing until both are closed. So the search starts from the best of a few
guesses, then closes and reopens single links until neither helps.
"""

from itertools import combinations

import numpy as np

from optim.equilibrium.closures import Closure, Links, close, try_closures, try_links
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.solver import Equilibrium

_ALL_SUBSETS_OF = 6  # links: 63 solves


def best_closure(
    system: Equilibrium, singles: Links, flagged: Closure, criteria: Criteria, threads: int
) -> Closure | None:
    """`singles` save time alone, the best first. None if no set has a proven saving."""
    user = flagged.before
    suspects = tuple(dict.fromkeys((*singles, *flagged.links)))
    guesses = [
        _best_subset(user, suspects[:_ALL_SUBSETS_OF], criteria, threads),
        _close_in_turn(Closure((), user, user), suspects, criteria),
        flagged,
        _follow_system(user, system),
    ]
    if not (proven := [guess for guess in guesses if guess.proven(criteria)]):
        return None
    best = max((_reopen_idle(guess) for guess in proven), key=lambda guess: guess.saving)
    for _ in range(criteria.set_passes):
        if best.after.total_time - system.total_time <= best.after.error + system.error:
            break  # no flow at all does better
        tests = try_links(best.after, system, criteria, threads)
        wider = _close_in_turn(best, tests.paradoxes, criteria)
        if wider is best:
            break
        best = _reopen_idle(wider)
    return best if best.proven(criteria) else None


def _best_subset(user: Equilibrium, links: Links, criteria: Criteria, threads: int) -> Closure:
    subsets = [each for size in range(len(links) + 1) for each in combinations(links, size)]
    trials = try_closures(user, subsets, criteria, threads)
    return close(user, subsets[np.argmin(np.where(trials.proven, trials.total_time, np.inf))])


def _close_in_turn(closure: Closure, links: Links, criteria: Criteria) -> Closure:
    """Add each link that still saves time once those before it are closed."""
    for link in links:
        if (further := close(closure.after, (link,))).proven(criteria):
            closure = Closure(tuple(sorted((*closure.links, link))), closure.before, further.after)
    return closure


def _follow_system(user: Equilibrium, system: Equilibrium) -> Closure:
    """Close what selfish flights use and the system optimum does not, until nothing is left."""
    closure = Closure((), user, user)
    while len(extra := np.flatnonzero(closure.after.used & (system.link_flow == 0))):
        closure = close(user, (*closure.links, *extra.tolist()), closure.after)
    return closure


def _reopen_idle(closure: Closure) -> Closure:
    """Reopen links until each one that stays closed adds to the saving."""
    size = None
    while size != (size := len(closure.links)):
        for link in closure.links:
            others = tuple(other for other in closure.links if other != link)
            fewer = close(closure.before, others, closure.after)
            if closure.saving - fewer.saving <= closure.after.error + fewer.after.error:
                closure = fewer
    return closure
