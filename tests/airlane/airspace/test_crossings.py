import numpy as np
import pytest
import shapely

from airlane.airspace.blocks import Block
from airlane.airspace.crossings import sector_stays
from airlane.airspace.generate import sectors_of_tracks
from airlane.airspace.trajectory import Trajectory
from airlane.config.region import Region
from airlane.network.sphere import to_vectors

REGION = Region(name="r", box=(178, -2, -178, 2))
OUTLINE = shapely.box(179, -1, 181, 1)
LAYERS = [Block("LOW", 0, 345, OUTLINE), Block("HIGH", 345, 660, OUTLINE)]


def flight(levels, latitude=0.0, start_s=0.0):
    """Eastward over the antimeridian, with a level for each minute."""
    minutes = np.arange(len(levels))
    points = to_vectors(np.full(len(levels), latitude), 178.75 + minutes / 10)
    return Trajectory(start_s + 60.0 * minutes, points, 100.0 * np.array(levels))


@pytest.mark.parametrize(
    ("above", "stays"),
    [(1, [("LOW", 3, 23)]), (3, [("LOW", 3, 10), ("HIGH", 10, 13), ("LOW", 13, 23)])],
)
def test_a_minute_across_a_boundary_is_no_new_entry(above, stays):
    levels = [340] * 10 + [350] * above + [340] * (15 - above)
    assert sector_stays(LAYERS, REGION, [flight(levels)], 60).drop("trajectory").rows() == stays


def test_generated_sectors_fill_the_region_once_and_are_layered_where_traffic_is_dense():
    rng = np.random.default_rng(0)
    tracks = [
        flight([level] * 25, rng.uniform(-1, 1), rng.uniform(0, 3600))
        for level in rng.choice([200, 310, 330, 350, 370, 390], 300)
    ]
    blocks = sectors_of_tracks(REGION, tracks, None)
    room = sum(block.outline.area * (block.max_fl - block.min_fl) for block in blocks)
    assert room == pytest.approx(16 * 660)
    assert len({block.min_fl for block in blocks}) >= 3
    stays = sector_stays(blocks, REGION, tracks, 60)
    minutes = stays.group_by("sector_id").sum().select("entry", "exit").to_numpy() @ (-1, 1)
    assert minutes.sum() == 300 * 24
    assert minutes.max() < 2 * minutes.min()
