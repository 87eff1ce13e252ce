"""Sets of links to close together: the paper's, and the one that saves most.

Finding that one is NP-hard and savings do not add up: two links in series save no more than one,
and two in parallel may save nothing until both are closed. So the search starts from the best of a
few guesses, then closes and reopens single links until neither helps.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from optim.arrays import Bools
from optim.equilibrium.clock import Clock
from optim.equilibrium.closures import Closure, close, try_closures, try_links
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.solver import Equilibrium, Flows

_ALL_SUBSETS_OF = 6  # links: 63 solves


def flag_links(user: Flows, system: Flows, braess: Flows, criteria: Criteria) -> Bools:
    """Eq. 16: selfish routing uses a link far more than the other two models, which agree on it."""
    agree = np.abs(system.link_flow - braess.link_flow) <= criteria.flow_agreement * user.link_flow
    return user.used & agree & (user.link_flow >= criteria.flow_ratio * braess.link_flow)


def close_flagged(user: Equilibrium, flagged: Bools) -> Closure:
    """The closure that eq. 17 judges. A link stays open if it is a pair's last way through."""
    links = tuple(np.flatnonzero(flagged).tolist())
    if not (closure := close(user, links)).cuts_off:
        return closure
    closure = Closure((), user, user)
    for link in links:
        wider = close(user, (*closure.links, link), closure.after)
        closure = closure if wider.cuts_off else wider
    return closure


def search_sets(
    system: Equilibrium, singles: list[Closure], flagged: Closure, criteria: Criteria, clock: Clock
) -> Iterator[Closure]:
    """Each set that is the best so far. `singles` save time alone, the best first."""
    best = None
    for guess in _guesses(system, singles, flagged, criteria, clock):
        if guess.proven(criteria):
            if not best or guess.saving > best.saving:
                yield guess  # in case time runs out while links are reopened
            pruned = _reopen_idle(guess)
            yield (best := pruned if not best or pruned.saving > best.saving else best)
    for _ in range(criteria.set_passes):
        if not best or best.after.total_time - system.total_time <= best.after.error + system.error:
            return  # no flow at all does better
        before = best
        for single in try_links(best.after, system, criteria, clock).paradoxes:
            yield (best := _close_too(best, single.links[0], criteria))
        if best is before:
            return
        yield (best := _reopen_idle(best))


def _guesses(
    system: Equilibrium, singles: list[Closure], flagged: Closure, criteria: Criteria, clock: Clock
) -> Iterator[Closure]:
    user = flagged.before
    suspects = tuple(dict.fromkeys(link for each in (*singles, flagged) for link in each.links))
    leading = suspects[:_ALL_SUBSETS_OF]
    subsets = [each for size in range(len(leading)) for each in combinations(leading, size + 1)]
    proven = (
        each for each in try_closures(user, subsets, criteria, clock) if each.proven(criteria)
    )
    closure = nothing = Closure((), user, user)
    yield max([*singles[:1], *proven], key=lambda each: each.saving, default=nothing)
    for link in suspects:
        closure = _close_too(closure, link, criteria)
    yield closure
    yield flagged
    # Close what selfish flights use and the system optimum does not, until nothing is left.
    closure = nothing
    while len(extra := np.flatnonzero(closure.after.used & (system.link_flow == 0))):
        closure = close(user, (*closure.links, *extra.tolist()), closure.after)
    yield closure


def _close_too(closure: Closure, link: int, criteria: Criteria) -> Closure:
    """Add the link if that saves more time."""
    if not (further := close(closure.after, (link,))).proven(criteria):
        return closure
    return Closure(tuple(sorted((*closure.links, link))), closure.before, further.after)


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
