"""Small networks for the equilibrium tests, and a solver for them that shares no code with ours."""

import numpy as np
from scipy.optimize import minimize

from optim.control import Control
from optim.equilibrium.criteria import Criteria
from optim.equilibrium.study import study_network
from optim.equilibrium.traffic import Curves, build_traffic

A, B, C, Z = range(4)
PAPER_LINKS = [(A, C, 50, 1), (B, Z, 50, 1), (A, B, 0, 10), (C, Z, 0, 10), (B, C, 10, 1)]
BRIDGE = 4


class Network:
    """Links are `(tail, head, intercept, slope[, power])`; pairs are two nodes and a volume."""

    def __init__(self, links, pairs, terminals=()):
        self.links = [(*link, 1)[:5] for link in links]
        self.pairs, self.terminals = list(pairs), set(terminals)
        tail, head, *self.curves = (np.array(each) for each in zip(*self.links, strict=True))
        origin, destination, volume = (np.array(each) for each in zip(*pairs, strict=True))
        n_nodes = np.concatenate((tail, head, origin, destination)).max() + 1
        through = ~np.isin(np.arange(n_nodes), list(terminals))
        self.traffic = build_traffic(
            (tail, head), Curves(*self.curves), (origin, destination), volume, through
        )

    def routes(self, origin, destination, closed=(), visited=()):
        """Every simple path, as a tuple of links."""
        if origin == destination:
            return [()]
        if visited and origin in self.terminals:
            return []
        return [
            (link, *rest)
            for link, (tail, head, *_) in enumerate(self.links)
            if tail == origin and head not in (*visited, origin) and link not in closed
            for rest in self.routes(head, destination, closed, (*visited, origin))
        ]

    def times(self, flow):
        intercept, slope, power = self.curves
        return intercept + slope * np.maximum(flow, 0) ** power

    def solve(self, model="ue", closed=(), routes=None, limits=None):
        """Link flows by SLSQP over all paths or `routes`, none slower than its pair's limit."""
        routes = routes or [self.routes(*pair[:2], closed) for pair in self.pairs]
        pair = np.array([index for index, own in enumerate(routes) for _ in own])
        flat = [route for own in routes for route in own]
        takes = np.array([[link in route for route in flat] for link in range(len(self.links))])
        loads = takes * np.array([volume for *_, volume in self.pairs])[pair]
        member = (np.unique(pair)[:, None] == pair).astype(float)
        intercept, slope, power = self.curves
        weight = 1 / (power + 1) if model == "ue" else 1
        start = 1 / np.bincount(pair)[pair]
        scale = loads @ start @ self.times(loads @ start) or 1

        def objective(share):
            flow = np.maximum(loads @ share, 0)
            added = weight * slope * flow**power
            gradient = (intercept + (power + 1) * added) @ loads
            return flow @ (intercept + added) / scale, gradient / scale

        rules = [{"type": "eq", "fun": lambda share: member @ share - 1, "jac": lambda _: member}]
        if limits is not None:
            rules.append(
                {"type": "ineq", "fun": lambda x: limits[pair] - self.times(loads @ x) @ takes}
            )
        bounds, options = [(0, 1)] * len(pair), {"ftol": 1e-16, "maxiter": 1000}
        best = minimize(
            objective, start, (), "SLSQP", True, bounds=bounds, constraints=rules, options=options
        )
        return loads @ best.x

    def total(self, model="ue", closed=()):
        """Infinite if the closure cuts a pair off."""
        if any(self.routes(*ends) and not self.routes(*ends, closed) for *ends, _ in self.pairs):
            return np.inf
        flow = self.solve(model, closed)
        return flow @ self.times(flow)


def study_of(network, threads=1, control=None, **criteria):
    weak = np.zeros(len(network.links), bool)
    control = control or Control(threads=threads)
    return study_network(network.traffic, weak, Criteria(**criteria), control)


def paper_example(demand=6.0):
    return Network(PAPER_LINKS, [(A, Z, demand)])


def random_network(seed):
    """A disturbed Braess diamond among random links: parallel, free, constant, affine and BPR."""
    random = np.random.default_rng(seed)
    n_nodes = random.integers(5, 8)
    links = [
        (tail, head, intercept * random.uniform(0.8, 1.2), slope * random.uniform(0.8, 1.2))
        for tail, head, intercept, slope in PAPER_LINKS
    ]
    for _ in range(random.integers(5, 10)):
        ends = random.choice(n_nodes, 2, replace=False).tolist()
        intercept = random.uniform(5, 60) * (random.random() > 0.15)
        power = random.choice([1, 1, 2.5, 4]) if seed % 2 else 1
        slope = random.uniform(0.5, 12) / 3 ** (power - 1) * (random.random() > 0.25)
        links.append((*ends, intercept, slope, power))
    pairs = {(A, Z): random.uniform(2, 8)}
    for _ in range(3):
        pairs.setdefault(tuple(random.choice(n_nodes, 2).tolist()), random.uniform(0.2, 3))
    terminals = [node for node in range(4, n_nodes) if random.random() < 0.3]
    return Network(links, [(*ends, volume) for ends, volume in pairs.items()], terminals)


BRAESS_NET = """\
<NUMBER OF NODES> 5
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 5
<END OF METADATA>
~ init_node term_node capacity length free_flow_time b power speed toll link_type ;
1 3 1 2 50 0.02 1 0 0 1 ;
2 4 1 2 50 0.02 1 0 0 1 ;
1 2 1e-9 2 1e-9 10 1 0 0 1 ;
3 4 1e-9 2 1e-9 10 1 0 0 1 ;
2 3 10 2 10 1 1 0 7 1 ;
"""
BRAESS_TRIPS = "<TOTAL OD FLOW> 6\n<END OF METADATA>\nOrigin 1\n1 : 0; 4 : 6;\n"


def write_tntp(folder, net=BRAESS_NET, trips=BRAESS_TRIPS):
    """By default the paper's example, with an unlinked node 5 and a toll on the bridge."""
    files = folder / "net.tntp", folder / "trips.tntp"
    for path, text in zip(files, (net, trips), strict=True):
        path.write_text(text, "utf-8")
    return files
