from dataclasses import replace

import numpy as np

from benchmarks.grids import grid_problem
from optim.arrays import NONE
from optim.builder import Link, Node
from optim.distributed.partition import partition
from tests.support.problems import make_problem


def test_a_node_without_a_fir_joins_the_nearest():
    nodes = [Node("A", fir="west"), Node("B"), Node("C"), Node("D", fir="east"), Node("alone")]
    links = [Link(a + b, a, b, 1) for a, b in ("AB", "BC", "CD")]
    parts = partition(make_problem(links, [], nodes=nodes), 4)
    assert parts.ids[parts.of_node].tolist() == ["west", "west", "east", "east", "west"]


def test_without_firs_the_cut_is_balanced_and_finds_the_bridge():
    # The two clusters alternate in the order of nodes, so that order alone cannot find them.
    pairs = [(a, b) for a in range(8) for b in range(8) if a < b and a % 2 == b % 2] + [(0, 7)]
    links = [Link(f"{a}-{b}", str(a), str(b), 1) for a, b in pairs]
    part = partition(make_problem(links, [], nodes=[Node(str(n)) for n in range(8)]), 2).of_node
    assert [(a, b) for a, b in pairs if part[a] != part[b]] == [(0, 7)]


def test_any_number_of_parts_is_balanced():
    grid = grid_problem(4, 1, 0)
    nodes = replace(grid.nodes, fir=np.full(grid.n_nodes, NONE))
    problem = replace(grid, nodes=nodes, fir_ids=np.array([], object))
    assert np.bincount(partition(problem, 3).of_node).tolist() == [8, 8, 8]
    assert np.bincount(partition(problem, 99).of_node).tolist() == [1] * 24
