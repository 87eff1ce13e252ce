import pytest
import shapely

from airlane.airspace.blocks import near_region
from airlane.airspace.geojson import FIR_NAMES, SECTOR_NAMES, read_blocks
from airlane.config.region import Region
from airlane.errors import InputError
from tests.support.airspace import feature, write_geojson
from tests.support.shared import shared

BOX = (6, 46, 8, 47)


def read(tmp_path, *features):
    return read_blocks(write_geojson(tmp_path / "sectors.geojson", *features), SECTOR_NAMES)


@pytest.mark.parametrize(
    ("properties", "levels"),
    [
        ({}, (0, 999)),
        ({"min_fl": 245, "max_fl": None}, (245, 999)),
        ({"minFL": "245", "maxFL": 355}, (245, 355)),
        ({"Lower Limit": "GND", "Upper Limit": "FL 195"}, (0, 195)),
        ({"lower": "9500 ft", "upper": "UNL"}, (95, 999)),
        ({"LOWERLIMIT": "3048", "LOWERUNIT": "M", "UPPERLIMIT": "660"}, (100, 660)),
        ({"lower": 195.0, "upper": float("inf")}, (195, 999)),
    ],
)
def test_levels_are_read_as_people_write_them(tmp_path, properties, levels):
    [block] = read(tmp_path, feature(BOX, name=" Zu\u0308rich ", **properties))
    assert block[:3] == ("Z\u00fcrich", *levels)
    assert block.outline.equals(shapely.box(*BOX))


def with_geometry(kind, coordinates):
    return feature(BOX, sector="B") | {"geometry": {"type": kind, "coordinates": coordinates}}


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (feature(BOX, unit="X"), "sector is empty"),
        (feature(BOX, sector="B", min_fl=24500), "min_fl 24500 is not a level"),
        (feature(BOX, sector="B", min_fl=300, max_fl=300), "is not above its floor"),
        (feature((2.6e6, 1.2e6, 2.7e6, 1.3e6), sector="B"), "in degrees"),
        (feature((6, 46, 6, 47), sector="B"), "has no area"),
        (feature(BOX, sector="B") | {"geometry": {"type": "Polygon"}}, "not a well-formed"),
        (with_geometry("Point", [6, 46]), "is a Point"),
        (with_geometry("Polygon", [[[6, 46], [7, 46]]]), "three corners"),
        (with_geometry("Polygon", [[[6, 46], [7, "north"], [7, 47]]]), "in numbers"),
    ],
)
def test_a_faulty_feature_is_named(tmp_path, bad, cause):
    with pytest.raises(InputError, match=f"sectors.geojson, feature 2: .*{cause}"):
        read(tmp_path, feature(BOX, sector="A"), bad)


def test_a_file_without_names_lists_the_properties_it_has(tmp_path):
    with pytest.raises(InputError, match="one of: kennung"):
        read(tmp_path, feature(BOX, kennung="A"))


def test_an_outline_that_crosses_itself_keeps_both_halves(tmp_path):
    [block] = read(tmp_path, with_geometry("Polygon", [[[0, 0], [2, 2], [2, 0], [0, 2]]]))
    assert block.outline.area == pytest.approx(2)


def test_a_block_across_the_antimeridian_stays_small(tmp_path):
    blocks = read(tmp_path, feature((-175, -20, 170, -10), sector="A"), feature(BOX, sector="B"))
    [block] = near_region(blocks, Region(name="fiji", box=(175, -25, -170, -5)))
    assert block.outline.bounds == (170, -20, 185, -10)


def test_the_real_files_are_read_whole():
    sectors = read_blocks(shared("samples/swiss-sectors.geojson"), SECTOR_NAMES)
    assert (len(sectors), len({block.name for block in sectors})) == (589, 32)
    firs = read_blocks(shared("samples/firs.geojson"), FIR_NAMES)
    assert len(firs) == 336
    singapore = near_region(firs, Region(name="changi", box=(103.9, 1.3, 104.0, 1.4)))
    assert [block.name for block in singapore] == ["WSJCFIR"]
    fiji = near_region(firs, Region(name="fiji", box=(179, -18, -179, -17)))
    assert [block.name for block in fiji] == ["NFFFFIR"]
