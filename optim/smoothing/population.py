"""Plans with their objectives, and the two indicators that guide the operators."""

from typing import NamedTuple

import numpy as np

from optim.arrays import Array, Floats, Ints
from optim.smoothing.choices import Genes


class Brood(NamedTuple):
    """New plans on their way to evaluation, each with what its local search needs."""

    genes: Genes
    elders: Genes  # the generation that it was bred from
    parent: Ints  # into `elders`
    price: Floats  # in squared steps of delay for a unit of congestion
    start: Ints  # where in the day the search begins
    budget: Ints  # of trials; 0 leaves the plan as it is


class Population(NamedTuple):
    """Every array is by plan."""

    genes: Genes
    congestion: Floats  # eq. 2
    objectives: Floats  # the share of congestion left and the root of eq. 4, both to be lowered
    price: Floats
    exposure: Array  # then by flight: the congestion summed along its way
    trend: Array  # then by flight: from -1 (it should leave earlier) to 1 (later)

    def take(self, plans: Ints) -> "Population":
        return Population._make(values[plans] for values in self)

    def renew(self, children: "Population", kept: Ints) -> None:
        """Keep these plans, counting the children first. They overwrite the plans that go."""
        born = len(children.genes)
        gone = np.setdiff1d(np.arange(len(self.genes)), kept - born)
        newcomers = children.take(kept[kept < born])
        for name in self._fields:
            getattr(self, name)[gone] = getattr(newcomers, name)
