"""Links and demand by name, and the arrays that the solvers take."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, cached_property

import polars as pl

from optim.arrays import Ints
from optim.control import Control
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.study import Study, study_network
from optim.equilibrium.traffic import Curves, Traffic, build_traffic


@dataclass(frozen=True)
class LoadedNetwork:
    """The solvers' links and pairs are the rows of these frames, in order."""

    links: pl.DataFrame  # link_id, its nodes, the curve's three terms, and weak_slope
    pairs: pl.DataFrame  # origin, destination, demand
    terminals: Collection[str] | Collection[int]  # the nodes that may not be passed through

    @cached_property
    def traffic(self) -> Traffic:
        links, pairs = self.links, self.pairs
        ends = (links["from_node"], links["to_node"], pairs["origin"], pairs["destination"])
        nodes = pl.concat(ends).unique().sort()
        tail, head, origin, destination = (_positions(nodes, names) for names in ends)
        curves = Curves(*(links[key].to_numpy() for key in ("intercept_min", "slope_min", "power")))
        through = ~nodes.is_in(list(self.terminals)).to_numpy()
        volume = pairs["demand"].to_numpy()
        return build_traffic((tail, head), curves, (origin, destination), volume, through)

    def study(self, criteria: Criteria, control: Control) -> Study:
        return study_network(self.traffic, self.links["weak_slope"].to_numpy(), criteria, control)


@cache
def warm_up() -> None:
    """Compile or load the kernels, on Braess's own network, so that no clock counts that."""
    curves = {"intercept_min": [1.0, 50, 50, 1, 10], "slope_min": [10.0, 1, 1, 10, 1], "power": 1.0}
    ends = {"link_id": [*"abcde"], "from_node": [*"OOABA"], "to_node": [*"ABDDB"]}
    links = pl.DataFrame(ends | curves | {"weak_slope": False})
    pairs = pl.DataFrame({"origin": ["O"], "destination": ["D"], "demand": [6.0]})
    LoadedNetwork(links, pairs, ()).study(Criteria(demand_span=1), Control(name="compiling"))


def _positions(nodes: pl.Series, names: pl.Series) -> Ints:
    return nodes.search_sorted(names).cast(pl.Int64).to_numpy()
