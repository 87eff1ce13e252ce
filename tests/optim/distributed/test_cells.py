import numpy as np
import pytest

from optim.builder import Link
from optim.distributed.cells import HOLDING, cell_capacity, cut_links, positions
from optim.problem import Stays
from tests.support.problems import make_problem


def cells_of(lengths_nm, steps, min_speed_share=1.0):
    links = [
        Link(f"L{n}", "A", "B", each, length_nm=length)
        for n, (length, each) in enumerate(zip(lengths_nm, steps, strict=True))
    ]
    return cut_links(make_problem(links, []).links, min_speed_share)


def test_a_link_ends_in_a_fractional_cell_of_what_is_left():
    cells = cells_of([25.0, 15.0, 20.0], [2, 2, 2])
    assert cells.number.tolist() == [3, 2, 2]
    assert cells.last_share == pytest.approx([0.5, 0.5, 1.0])
    assert cells.segment_nm == pytest.approx(10.0)


def test_a_link_far_from_the_mean_speed_or_of_unknown_length_has_whole_cells():
    cells = cells_of([60.0, 20.0, None], [4, 4, 3])
    assert cells.number.tolist() == [4, 4, 3]
    assert cells.last_share.tolist() == [1, 1, 1]
    assert cells.segment_nm[:2].tolist() == [15, 5]


def test_the_lowest_speed_bounds_the_time_on_a_link():
    assert cells_of([80.0, 20.0], [8, 2], min_speed_share=0.8).slowest.tolist() == [10, 2]


def test_separation_limits_each_cell_by_its_length():
    cells = cells_of([25.0, 15.0], [2, 2])
    link, cell = np.zeros(3, np.int64), np.arange(3)
    assert cell_capacity(cells, link, cell, 4.0).tolist() == [2, 2, 1]
    assert cell_capacity(cells, link, cell, 50.0).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("duration", "lands", "expected"),
    [(2, False, [0, 1]), (4, False, [0, 0, 1, 2]), (5, True, [0, 1, 2, HOLDING, HOLDING])],
)
def test_an_aircraft_hops_slows_or_holds(duration, lands, expected):
    leg = Stays(*np.array([[0], [0], [0], [duration]]))
    assert (
        positions(cells_of([25.0, 15.0], [2, 2]), leg, np.array([lands])).cell.tolist() == expected
    )
