"""The paper's search: flag links by their flows (Cai et al., eq. 16), then close them together."""

import numpy as np

from optim.arrays import Bools
from optim.equilibrium.closures import Closure, close
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.solver import Equilibrium, Flows


def flag_links(user: Flows, system: Flows, braess: Flows, criteria: Criteria) -> Bools:
    """Links that selfish routing uses far more than the other two models, which agree on them."""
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
