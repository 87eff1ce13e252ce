import airportsdata
import numpy as np
import polars as pl
import pytest

from airlane.config.network import NetworkSettings
from airlane.config.region import Region
from airlane.errors import InputError
from airlane.network.airports import find_airports
from airlane.network.sources import draw_chart
from airlane.network.tracks import Tracks
from tests.support.airways import at, fly, passing_s, path_of, register, since_noon

OCEAN = Region(name="ocean", box=(15, -5, 25, 5))
MALAYA = Region(name="malaya", box=(99, -1, 107, 6))
AIRPORTS = {code: (it["lat"], it["lon"]) for code, it in airportsdata.load().items()}
DOGLEG = {"A": at(-120, 0), "B": at(-60, 0), "C": at(0, 40), "D": at(60, 0), "E": at(120, 0)}


@pytest.fixture
def dogleg(tmp_path):
    rows = [
        f"{a},{DOGLEG[a][0]},{DOGLEG[a][1]},{b},{DOGLEG[b][0]},{DOGLEG[b][1]},Y1"
        for a, b in ("AB", "BC", "CD", "DE")
    ]
    header = "from_name,from_latitude,from_longitude,to_name,to_latitude,to_longitude,airway"
    (path := tmp_path / "airways.csv").write_text("\n".join([header, *rows]))
    return path


def directs_of(tracks, airways, source="hybrid"):
    settings = NetworkSettings(source=source, airways=airways)
    _, links = draw_chart(Tracks(pl.concat(tracks)), OCEAN, settings).tables(OCEAN)
    assert links.filter(airway="Y1").height == 4 * 2 * 2
    return set(links.filter(pl.col("airway").is_null()).select("from_node", "to_node").rows())


def test_a_hybrid_adds_just_the_directs_that_enough_flights_were_seen_to_fly(dogleg):
    straight = [fly([DOGLEG["A"], DOGLEG["E"]], f"S{number}") for number in range(3)]
    filed = [fly(list(DOGLEG.values()), f"F{number}") for number in range(3)]
    assert directs_of(straight + filed, dogleg) == {("B", "D")}
    assert directs_of(straight[:2] + filed, dogleg) == set()
    assert directs_of([pl.concat([each[:40], each[-40:]]) for each in filed], dogleg) == set()
    assert directs_of(straight, dogleg, "published") == set()


def test_a_region_without_airways_is_refused(dogleg):
    settings = NetworkSettings(source="published", airways=dogleg)
    with pytest.raises(InputError, match=r"airways\.csv.*no airway lies in the region 'malaya'"):
        draw_chart(Tracks(fly([at(0, 0), at(9, 0)])), MALAYA, settings)


def hop(origin, destination, name="F", unseen=8):
    """Climbs at 500 ft and descends at 300 ft for each NM, and is not seen near the ground."""
    track = fly([AIRPORTS[origin], AIRPORTS[destination]], name, speed_kt=360)
    flown_nm = np.arange(track.height)
    altitude = np.minimum(np.minimum(500 * flown_nm, 300 * flown_nm[::-1]), 26000.0)
    return track.with_columns(altitude_ft=altitude)[unseen:-unseen]


@pytest.mark.parametrize("source", ["learned", "published", "hybrid"])
def test_paths_run_from_airport_to_airport_beyond_the_ends_of_coverage(source):
    tracks = [hop("WSSS", "WMKK"), hop("WMKK", "WSSS", "back")]
    chart = draw_chart(Tracks(pl.concat(tracks)), MALAYA, NetworkSettings(source=source))
    assert chart.nodes.filter(kind="airport").select("name", "movements").rows() == [
        ("WMKK", 2),
        ("WSSS", 2),
    ]
    legs, routes = register(chart, *tracks, region=MALAYA)
    assert routes.select("origin", "destination").rows() == [("WSSS", "WMKK"), ("WMKK", "WSSS")]
    flown_s = passing_s([AIRPORTS["WSSS"], AIRPORTS["WMKK"]], 360)
    times = since_noon(pl.concat([routes["departure"][:1], routes["arrival"][:1]]))
    assert times == pytest.approx(flown_s, abs=20)
    assert len(set(path_of(legs)) & set(AIRPORTS)) == 2


@pytest.mark.parametrize("levels", [(350, 350), (80, 80), (120, 120)])
def test_a_level_track_that_is_lost_over_an_airport_does_not_land_there(levels):
    track = fly([AIRPORTS["WSSS"], AIRPORTS["WMKK"]], levels=levels)
    assert find_airports(Tracks(track), MALAYA).is_empty()


def test_height_is_taken_above_a_high_airport():
    la_paz, andes = AIRPORTS["SLLP"], Region(name="andes", box=(-72, -20, -64, -13))
    track = fly([at(0, 60, la_paz), at(0, 4, la_paz)], levels=(320, 146))
    assert find_airports(Tracks(track), andes)["name"].to_list() == ["SLLP"]


def test_the_airport_that_the_source_names_wins_if_the_track_ends_near_it():
    track, names = hop("WSSS", "WMKK"), ["flight_id", "origin_airport", "destination_airport"]
    # Seletar is 8 NM from Changi, and Penang is 170 NM from Kuala Lumpur.
    stated = pl.DataFrame([(track["flight_id"][0], "WSSL", "WMKP")], names, orient="row")
    assert find_airports(Tracks(track, stated), MALAYA)["name"].sort().to_list() == ["WMKK", "WSSL"]
