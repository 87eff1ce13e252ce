import json
import shutil
import zipfile

import numpy as np
import pyproj
import pytest
import shapely

from airlane.airspace.geojson import SECTOR_NAMES, read_blocks
from airlane.errors import InputError
from airlane.network.published.airways import read_airways
from airlane.network.published.files import airway_files
from tests.support.airspace import feature, write_geojson
from tests.support.cases import CASES

FILES, BOX = CASES / "airspace", (6, 46, 8, 47)


def read(tmp_path, *features):
    return read_blocks(write_geojson(tmp_path / "sectors.geojson", *features), SECTOR_NAMES)


@pytest.mark.parametrize("name", ["faa", "openaip", "feet"])
def test_a_terminal_area_ends_below_the_cruising_levels(name):
    blocks = read_blocks(FILES / f"{name}.geojson", SECTOR_NAMES)
    assert [block[:3] for block in blocks] == [("TMA", 15, 100), ("UPPER", 245, 660)]


@pytest.mark.parametrize(
    ("properties", "levels"),
    [
        ({"lower": "1,500 ft AMSL", "upper": "4500 MSL"}, (15, 45)),
        ({"floor_ft": 700, "ceiling_m": 3048}, (7, 100)),
        ({"valDistVerLower": 95, "uomDistVerLower": "FL", "valDistVerUpper": "UNLTD"}, (95, 999)),
        ({"LOWER_VAL": 0, "LOWER_CODE": "SFC", "UPPER_VAL": -9998, "UPPER_UOM": "FT"}, (0, 999)),
        ({"min_alt": 500, "max_alt": 900, "uom": "ft", "base": "Payerne"}, (5, 9)),
        ({"lowerCeiling": "GND", "upperCeiling": '{"value": 195, "unit": "FL"}'}, (0, 195)),
        ({"lower": "A015", "upper": "4500ft above MSL"}, (15, 45)),
        ({"lower": "-10 ft (AMSL)", "upper": "3.000 ft"}, (0, 30)),
        ({"lower_limi": [1500, "ft"], "upper_limi": "UNLIM"}, (15, 999)),
        ({"lowerLimit.value": 1500, "lowerLimit.unit": 1, "FL_to": 100}, (15, 100)),
        ({"limits": {"lower": 95, "upper": 195}}, (95, 195)),
        ({"zmin": 0, "zmax": 3048, "vertical_unit": "m"}, (0, 100)),
        ({"upper": 900, "upper_ref": "AGL", "from": "ALPHA", "to": "BRAVO"}, (0, 9)),
        ({"floor": 18_000, "ceiling": 99_999}, (180, 999)),
    ],
)
def test_levels_as_agencies_publish_them(tmp_path, properties, levels):
    assert read(tmp_path, feature(BOX, name="A", **properties))[0][1:3] == levels


@pytest.mark.parametrize(
    ("properties", "cause"),
    [
        ({"vertical_limits": "245-660"}, "vertical_limits .* looks like a level"),
        ({"von": "FL245", "bis": "FL660"}, "von 'FL245' looks like a level"),
        ({"lower": 1500, "upper": 245}, "1500 is not a level"),
        ({"lower": 1500, "upper": 300}, "may be a flight level or feet"),
        ({"lower": 15, "lower_uom": "hm"}, "has the unit 'HM'"),
    ],
)
def test_a_level_in_doubt_is_never_passed_over(tmp_path, properties, cause):
    with pytest.raises(InputError, match=f"feature 1: .*{cause}"):
        read(tmp_path, feature(BOX, name="A", **properties))


def test_what_is_assumed_about_levels_is_said(tmp_path, caplog):
    read(tmp_path, feature(BOX, name="A", lower="1000 ft AGL", obergrenze=95))
    assert "above the ground" in caplog.text and "obergrenze 95 looks like a level" in caplog.text


def test_a_level_in_an_unknown_property_of_one_feature_is_named(tmp_path, caplog):
    known = feature(BOX, name="A", lower=0, upper=95, level="LOW")
    read(tmp_path, known, feature(BOX, name="B", lower=95, bis=195, level="HIGH"))
    assert "bis 195 looks like a level" in caplog.text and "HIGH" not in caplog.text


def test_every_part_of_a_shapefile_is_an_input():
    parts = [path.suffix for path in airway_files(FILES / "sectors.shp")]
    assert parts == [".shp", ".cpg", ".dbf", ".prj", ".shx"]


def test_a_feature_without_a_geometry_is_passed_over_with_a_note(caplog):
    assert [each.name for each in read_blocks(FILES / "null-geometry.geojson", ["name"])] == ["A"]
    assert "feature 2: passed over" in caplog.text


def test_what_a_repair_leaves_beside_a_polygon_is_ignored(tmp_path):
    whole = feature(BOX, name="A")
    parts = [whole["geometry"], {"type": "LineString", "coordinates": [[8, 47], [9, 48]]}]
    [block] = read(
        tmp_path, whole | {"geometry": {"type": "GeometryCollection", "geometries": parts}}
    )
    assert block.outline.bounds == BOX


def test_an_edge_that_may_run_either_way_round_the_globe_is_refused():
    with pytest.raises(InputError, match="-100 and 100 may run either way"):
        read_blocks(FILES / "wide.geojson", SECTOR_NAMES)


def test_namesakes_of_two_centres_are_kept_apart(tmp_path, caplog):
    far = (16, 46, 18, 47)
    blocks = read(
        tmp_path,
        *(feature(BOX, sector="01", ARTCC_ID="ZAB"), feature(far, sector="01", ARTCC_ID="ZDV")),
        feature(BOX, sector="02", ARTCC_ID="ZAB"),
    )
    assert [block.name for block in blocks] == ["ZAB/01", "ZDV/01", "02"]
    read(tmp_path, feature(BOX, sector="01"), feature(far, sector="01"))
    assert "are taken as one sector" in caplog.text


def test_a_shapefile_is_read_zipped_too_but_not_cut_short(tmp_path):
    pytest.importorskip("pyogrio")
    with zipfile.ZipFile(tmp_path / "s.zip", "w") as archive:
        for part in FILES.glob("sectors.*"):
            archive.write(shutil.copy(part, tmp_path), f"data/{part.name}")
    for path in (tmp_path / "sectors.shp", tmp_path / "s.zip"):
        assert [block.name for block in read_blocks(path, SECTOR_NAMES)] == ["WEST", "EAST"]
    (tmp_path / "sectors.shp").write_bytes((FILES / "sectors.shp").read_bytes()[:-20])
    with pytest.raises(InputError, match=r"cut short|cannot be read"):
        read_blocks(tmp_path / "sectors.shp", SECTOR_NAMES)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_any_projection(tmp_path, suffix):
    raw = pytest.importorskip("pyogrio.raw")
    # The Swiss grid has its origin at the old observatory of Bern.
    square = shapely.box(2_600_000, 1_200_000, 2_700_000, 1_300_000)
    path, cells = tmp_path / f"s.{suffix}", [np.array([7]), np.array([245.0])]
    layer = {"geometry_type": "Polygon", "crs": "EPSG:2056"}
    raw.write(path, shapely.to_wkb([square]), cells, ["sector", "min_fl"], **layer)
    [block] = read_blocks(path, SECTOR_NAMES)
    assert block[:3] == ("7", 245, 999)
    assert block.outline.boundary.distance(shapely.Point(7.43863, 46.95108)) < 1e-4
    area_m2 = abs(pyproj.Geod(ellps="WGS84").geometry_area_perimeter(block.outline)[0])
    assert area_m2 == pytest.approx(1e10, rel=1e-3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ((FILES / "sectors.dbf").read_bytes(), "is a binary file"),
        ((CASES / "tracks" / "track.kml").read_bytes(), "is KML"),
        (json.dumps({"type": "Topology"}).encode(), "is TopoJSON"),
    ],
    ids=["dbf", "kml", "topojson"],
)
def test_other_formats_are_refused_by_name(tmp_path, content, cause):
    (tmp_path / "s").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_blocks(tmp_path / "s", SECTOR_NAMES)


def test_airways_of_format_600():
    assert read_airways(FILES / "awy600.dat").select("from_name", "to_longitude").rows() == [
        ("AAAAA", 9)
    ]


def test_two_numbers_that_may_be_levels_are_named_whatever_they_are_called(tmp_path, caplog):
    read(tmp_path, feature(BOX, name="A", area=120, rank=3))
    assert not caplog.text
    read(tmp_path, feature(BOX, name="A", og=195, ug=95), feature(BOX, name="B", og=660, ug=195))
    assert "if ug and og hold them" in caplog.text


@pytest.mark.parametrize(
    ("codes", "names"), [(("ZNY", "ZOB"), ["ZNY/01", "ZOB/01"]), (("TMA", "CTA"), ["01", "01"])]
)
def test_a_centre_is_known_by_its_code_under_any_property(tmp_path, codes, names):
    blocks = read(tmp_path, *(feature(BOX, sector="01", org=code) for code in codes))
    assert [block.name for block in blocks] == names
