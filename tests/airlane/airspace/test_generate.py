import numpy as np
import polars as pl
import pytest
import shapely

from airlane.airspace.generate import sectors_of_links
from airlane.config.region import Region


@pytest.mark.parametrize(
    "outline", [{"box": (170, -10, -170, 10)}, {"polygon": ((0, 0), (20, 0), (20, 10), (5, 20))}]
)
def test_sectors_tile_each_band_and_share_the_load(outline):
    region, rng = Region(name="r", bands_fl=(0, 245, 660), **outline), np.random.default_rng(1)
    west, south, east, north = region.shape.bounds
    x, y = west + (east - west) * rng.beta(2, 5, 4000), rng.uniform(south, north, 4000)
    band = rng.choice([each.name for each in region.bands], 4000, p=[2 / 7, 5 / 7])
    links = pl.DataFrame({"band": band, "x": x, "y": y, "load": rng.exponential(size=4000)})
    links = links.filter(shapely.intersects_xy(region.shape, x, y))

    blocks = sectors_of_links(region, links, 7)

    loads = []
    for band in region.bands:
        own = [block.outline for block in blocks if block.min_fl == band.min_fl]
        assert sum(each.area for each in own) == pytest.approx(region.shape.area)
        assert shapely.union_all(own).area == pytest.approx(region.shape.area)
        x, y, load = links.filter(band=band.name).drop("band").to_numpy().T
        loads += [load[shapely.intersects_xy(each, x, y)].sum() for each in own]
    assert loads == pytest.approx([links["load"].sum() / 7] * 7, rel=0.1)


def test_a_band_with_one_airway_is_not_cut():
    region = Region(name="r", box=(0, 0, 2, 2), bands_fl=(0, 245, 660))
    links = pl.DataFrame({"band": ["FL000-245"] * 2, "x": 1.0, "y": 1.0, "load": 5.0})
    assert [block.name for block in sectors_of_links(region, links, 6)] == ["GEN01", "GEN02"]
