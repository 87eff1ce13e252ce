import numpy as np
import polars as pl
import pytest
import shapely

from airlane.airspace.assign import link_sectors, typical_levels
from airlane.airspace.blocks import Block
from airlane.config.region import Region

REGION = Region(name="strip", box=(0, -1, 15, 1), bands_fl=(200, 400))
NODES = pl.DataFrame({"node_id": ["W", "E"], "latitude": [0.0, 0.0], "longitude": [0.0, 15.0]})
LINKS = pl.DataFrame({"link_id": "WE", "from_node": "W", "to_node": "E", "min_fl": 200.0})


def block(name, west, east, floor=0, ceiling=999):
    return Block(name, floor, ceiling, shapely.box(west, -1, east, 1))


def assigned(*blocks, flown_fl=()):
    levels = typical_levels(REGION, np.array(flown_fl, float))
    return link_sectors(REGION, blocks, NODES, LINKS, levels).select("sector_id", "share").rows()


def test_the_blocks_of_a_sector_count_together():
    found = assigned(block("A", 0, 4), block("B", 4, 10), block("A", 10, 15))
    assert found == [("A", pytest.approx(9 / 15))]


def test_an_elementary_sector_beats_the_collapsed_one_around_it():
    found = assigned(block("ALL", 0, 15), block("WEST", 0, 10), block("EAST", 10, 15))
    assert found == [("WEST", pytest.approx(10 / 15))]


def test_the_levels_that_are_flown_decide_between_layers():
    layers = block("LOW", 0, 15, 200, 330), block("HIGH", 0, 15, 330, 400)
    assert assigned(*layers)[0][0] == "LOW"
    assert assigned(*layers, flown_fl=[310, 330, 350, 370])[0][0] == "HIGH"


def test_a_link_mostly_outside_has_no_sector():
    assert assigned(block("A", 0, 4)) == []
    assert assigned(block("A", 0, 15, 0, 200)) == []
