import gzip
import json

import pytest

from airlane.config.region import Region
from airlane.errors import InputError
from airlane.network.published.airways import published_chart, read_airways
from tests.support.shared import shared

REGION = Region(name="r", box=(5, 44, 12, 49), bands_fl=(0, 245, 660))
HEADER = "from_name,from_latitude,from_longitude,to_name,to_latitude,to_longitude,"
HEADER += "airway,min_fl,max_fl,one_way\n"
TABLE = HEADER + "ALPHA,46,7,BRV,46.5,8,Y1/Z9,100,460,no\nCH,47,9,BRV,46.5,8,UN2,245,660,yes\n"
XPLANE_640 = """I
640 Version - data cycle 2013.10, Copyright \xa9 2013

ALPHA  46.000000  007.000000 BRV  46.500000  008.000000 1 100 460 Y1-Z9
CH  47.000000  009.000000 BRV  46.500000  008.000000 2 245 660 UN2
99
"""
XPLANE_1100 = {
    "earth_awy.dat": """I
1100 Version - data cycle 2413, metadata AwyXP1100.

ALPHA LS 11   BRV LS  3 N 1 100 460 Y1-Z9
  BRV LS  3    CH LS  2 B 2 245 660 UN2
99
""",
    "earth_fix.dat": """I
1101 Version - data cycle 2413, metadata FixXP1101.

 10.000000000  100.000000000  ALPHA ENRT VT 2105430
 46.000000000    7.000000000  ALPHA ENRT LS 2105430
 46.600000000    8.100000000    BRV ENRT LS 2105430
99
""",
    "earth_nav.dat": """I
1150 Version - data cycle 2413, metadata NavXP1150.

 2  48.900000000   11.000000000  0    375   50  0.000   CH ENRT LS FAR NDB
 2  47.000000000    9.000000000  0    362   50  0.000   CH ENRT LS CHARLIE NDB
 3  46.500000000    8.000000000  356 11680 130  2.000  BRV ENRT LS BRAVO VOR/DME
 4  46.400000000    8.200000000  338 11030  18  180.3  BRV LSZH LS 16 ILS-cat-I
99
""",
}


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


GEOJSON = collection(
    feature(
        "LineString",
        [[7, 46], [8, 46.5]],
        name="Y1/Z9",
        min_fl="FL100",
        max_fl=460,
        from_name="ALPHA",
    ),
    feature(
        "MultiLineString", [[[9, 47, 0], [8, 46.5, 0]]], airway="UN2", min_fl=245, one_way=True
    ),
    feature("Point", [8, 46.5], name="BRV"),
    feature("Point", [9, 47], ident="CH"),
)
LINKS = {
    "ALPHA>BRV@FL000-245": "Y1/Z9",
    "ALPHA>BRV@FL245-660": "Y1/Z9",
    "BRV>ALPHA@FL000-245": "Y1/Z9",
    "BRV>ALPHA@FL245-660": "Y1/Z9",
    "CH>BRV@FL245-660": "UN2",
}


def write(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / next(iter(files))


def drawn(folder, rows, region=REGION):
    return published_chart(region, write(folder, {"a.csv": HEADER + rows})).tables(region)


@pytest.mark.parametrize(
    ("files", "more"),
    [
        ({"a.csv": TABLE}, {}),
        ({"a.csv": TABLE.replace(",", ";").replace(".", ",").encode("utf-16")}, {}),
        ({"a.GeoJSON": GEOJSON}, {}),
        ({"a.json.gz": gzip.compress(GEOJSON.encode())}, {}),
        (XPLANE_1100, {}),
        (
            {"awy.dat": XPLANE_640.replace("\n", "\r\n").encode("latin-1")},
            {"BRV>CH@FL245-660": "UN2"},
        ),
    ],
)
def test_every_format_gives_the_same_network(tmp_path, files, more):
    nodes, links = published_chart(REGION, write(tmp_path, files)).tables(REGION)
    places = [("ALPHA", 46, 7), ("BRV", 46.5, 8), ("CH", 47, 9)]
    assert nodes.select("node_id", "latitude", "longitude").rows() == places
    assert dict(links.select("link_id", "airway").rows()) == LINKS | more
    assert links["length_nm"][0] == pytest.approx(51.25, abs=0.02)


def changed_1100(name, old, new):
    return XPLANE_1100 | {name: XPLANE_1100[name].replace(old, new)}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.csv": TABLE.replace("CH,47", "CH,147")}, r"a\.csv, row 3: latitude 147"),
        ({"a.csv": TABLE.replace("245,660", "660,245")}, r"row 3: max_fl 245 is not above"),
        ({"a.csv": TABLE.replace("100,460", "100,46000")}, r"row 2: 46000 is no flight level"),
        ({"a.csv": TABLE.replace("yes", "east")}, r"row 3: one_way 'east'"),
        ({"a.csv": "name,x,y\nA,1,2\n"}, r"has no column from_latitude"),
        ({"a.csv": HEADER}, r"holds no airway segment"),
        ({"a.dat": XPLANE_640.replace(" 2 245 660 UN2", "")}, r"a\.dat, line 5: has 6 fields"),
        ({"a.dat": XPLANE_640.replace("47.000000", "north")}, r"line 5: latitude 'north'"),
        ({"a.dat": XPLANE_640.replace("640 V", "850 V")}, r"is in format 850"),
        ({"a.dat": XPLANE_640.removesuffix("99\n")}, r"cut short"),
        ({"a.dat": "A1 001 HCE 33.1 139.7\n"}, r"has no X-Plane header"),
        ({"a.dat": XPLANE_1100["earth_awy.dat"]}, r"put earth_fix\.dat in the same folder"),
        (changed_1100("earth_awy.dat", "ALPHA LS", "ALPHA LF"), r"line 4: ALPHA of region LF"),
        (changed_1100("earth_awy.dat", " B ", " X "), r"line 5: direction 'X'"),
        (changed_1100("earth_fix.dat", "1101 V", "600 V"), r"earth_fix\.dat: is in format 600"),
        ({"a.json": collection(feature("Polygon", []))}, r"feature 1: its geometry is a Polygon"),
        ({"a.json": collection(feature("LineString", [7, 46]))}, r"feature 1: .* well-formed"),
        ({"a.json": collection(feature("LineString", [[7, 46]]))}, r"two positions or more"),
        (
            {"a.json": collection(feature("LineString", [[2.6e6, 1.2e6]] * 2))},
            r"no place in degrees",
        ),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read_airways(write(tmp_path, files))


@pytest.mark.parametrize("name", ["a.csv", "a.dat", "a.geojson", "folder/a.dat"])
def test_a_missing_file_is_named(tmp_path, name):
    with pytest.raises(InputError, match=name):
        read_airways(tmp_path / name)


def test_namesakes_stay_apart_and_one_place_is_one_node(tmp_path):
    nodes, links = drawn(
        tmp_path, "X,45,6,P,45,7,A,,,1\nP,45.001,7,Q,46,7,A,,,1\nX,48,11,Q,46,7,B,,,1\n"
    )
    assert nodes.select("node_id", "name").rows() == [
        ("X", "X"),
        ("P", "P"),
        ("Q", "Q"),
        ("X.2", "X"),
    ]
    assert set(links.select("from_node", "to_node").rows()) == {
        ("X", "P"),
        ("P", "Q"),
        ("X.2", "Q"),
    }


def test_gates_stand_where_airways_cross_the_edge(tmp_path):
    rows = "S,40,6,N,55,6,through,,,1\nM,46,9,OUT,52,9,leaves,,,1\nA,30,0,B,31,0,outside,,,1\n"
    rows += "M,46,9,EDGE,44.02,9,stub,,,1\nEDGE,44.02,9,OUT,42,9,stub,,,1\n"
    rows += "M,46,9,H,47,10,high,660,999,1\n"
    nodes, links = drawn(tmp_path, rows)
    gates = nodes.filter(kind="gate").select("name", "latitude", "longitude").rows()
    expected = {(None, 44, 6), ("EDGE", 44.02, 9), (None, 49, 6), (None, 49, 9)}
    assert {(name, round(north, 3), round(east, 3)) for name, north, east in gates} == expected
    assert set(links["airway"]) == {"through", "leaves", "stub"}
    assert links.filter(airway="through")["length_nm"][0] == pytest.approx(300.2, abs=0.1)


def test_a_polygon_with_a_notch_across_the_antimeridian(tmp_path):
    corners = [
        (176, -2),
        (-176, -2),
        (-176, 2),
        (-179, 2),
        (-179, -1),
        (179, -1),
        (179, 2),
        (176, 2),
    ]
    nodes, links = drawn(tmp_path, "W,0,177,E,0,-177,A,,,1\n", Region(name="r", polygon=corners))
    assert sorted(nodes["longitude"].round(3)) == [-179, -177, 177, 179]
    assert links["length_nm"].to_numpy() == pytest.approx(120.08, abs=0.05)


def test_the_bundled_airways_do_not_join_namesakes_on_different_continents():
    a1 = set(read_airways(None).filter(airway="A1").select("from_name", "to_name").rows())
    assert {("ROBKA", "BKK"), ("CVO", "MENKU"), ("CH", "IDOSI")} <= a1
    assert not {("BKK", "CVO"), ("METRU", "BANKO"), ("BRY", "FDV")} & a1


def test_a_real_640_file_is_read_to_its_last_line():
    path = shared("samples/xplane-640-awy.dat")
    segments = read_airways(path)
    assert segments.height == sum(
        len(line.split()) == 10 for line in path.read_bytes().splitlines()
    )
    assert segments.row(-1)[3:] == ("ZARKO", 42.004917, -0.792806, "UN869", 245, 460, False)
