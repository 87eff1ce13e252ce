"""Links and demand by name, and the arrays that the solvers take."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from optim.arrays import Ints
from optim.equilibrium.curves import Curves
from optim.equilibrium.traffic import Traffic, build_traffic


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


def _positions(nodes: pl.Series, names: pl.Series) -> Ints:
    return nodes.search_sorted(names).cast(pl.Int64).to_numpy()
