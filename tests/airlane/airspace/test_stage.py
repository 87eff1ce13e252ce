from datetime import timedelta

import polars as pl
import pytest
import shapely

from airlane.airspace.firs import node_firs
from airlane.config.region import Region
from airlane.demo import DEMO_DAY
from airlane.errors import InputError
from airlane.stages import run_stages
from airlane.store.tables.airspace import LINK_SECTORS, NODE_FIRS, SECTORS
from airlane.store.tables.registration import TRAVERSALS
from tests.support.airspace import changed, copied, feature, write_geojson
from tests.support.shared import shared

CITIES = pl.DataFrame(
    [
        ("Bern", 46.95, 7.45),
        ("Besancon", 47.24, 6.02),
        ("Sondrio", 46.17, 9.87),
        ("Lech", 47.2, 10.14),
    ],
    ["node_id", "latitude", "longitude"],
    orient="row",
)


def mapped(settings, day=DEMO_DAY):
    store = run_stages(settings, day, "airspace")
    return lambda table: store.read(table, settings.partition(day))


def test_generated_sectors_balance_the_swiss_links(swiss_free, tmp_path):
    read = mapped(copied(swiss_free, tmp_path))
    sectors, owners = read(SECTORS), read(LINK_SECTORS)
    assert sectors["generated"].all()
    assert shapely.is_valid(shapely.from_geojson(sectors["geometry"].to_numpy())).all()
    flown = read(TRAVERSALS).join(owners, on="link_id", how="left")
    load = flown.group_by("sector_id").agg(pl.col("time_min").sum())
    assert set(load["sector_id"]) == set(sectors["sector_id"])
    assert load["time_min"].max() < 1.6 * load["time_min"].min()
    assert {"LSAS", "LIMM", "LFEE", "LOVV"} <= set(read(NODE_FIRS)["fir"])


def test_generated_sectors_last_as_long_as_the_network(swiss_registered, tmp_path):
    settings = copied(swiss_registered, tmp_path, airspace={"generated_sectors": 5})
    first, later = mapped(settings), mapped(settings, DEMO_DAY + timedelta(9))
    assert first(SECTORS).height == 5
    assert all(first(table).equals(later(table)) for table in (SECTORS, LINK_SECTORS))


def test_the_real_swiss_sectors(swiss_registered, tmp_path):
    files = {"sectors": shared("samples/swiss-sectors.geojson")}
    read = mapped(copied(swiss_registered, tmp_path, airspace=files))
    sectors, owners = read(SECTORS), read(LINK_SECTORS)
    assert not sectors["generated"].any()
    assert (sectors["max_fl"] > 245).all()
    upper = owners.filter(pl.col("link_id").str.ends_with("FL355-660"))
    assert {name[:5] for name in upper["sector_id"]} == {"LSAGL", "LSAZM"}
    assert {name[5] for name in upper["sector_id"]} <= set("567")


def test_only_open_sectors_are_used(swiss_registered, tmp_path):
    halves = feature((5, 45, 8, 48), sector="WEST"), feature((8, 45, 11, 48), sector="EAST")
    path = write_geojson(tmp_path / "s.geojson", *halves, feature((5, 45, 11, 48), sector="ALL"))
    settings = copied(swiss_registered, tmp_path, airspace={"sectors": path})
    assert set(mapped(settings)(LINK_SECTORS)["sector_id"]) == {"WEST", "EAST"}
    collapsed = changed(settings, airspace={"open_sectors": ("ALL",)})
    assert set(mapped(collapsed)(LINK_SECTORS)["sector_id"]) == {"ALL"}
    with pytest.raises(InputError, match="has no sector 'NORTH'"):
        mapped(changed(settings, airspace={"open_sectors": ("NORTH",)}))


def test_a_file_of_another_place_is_refused(swiss_registered, tmp_path):
    swapped = write_geojson(tmp_path / "s.geojson", feature((45, 5, 48, 11), name="A"))
    settings = copied(swiss_registered, tmp_path)
    for key in ("sectors", "firs"):
        with pytest.raises(InputError, match="meets the region 'switzerland'"):
            mapped(changed(settings, airspace={key: swapped}))


def test_the_bundled_firs_put_cities_in_their_countries(swiss_tracks):
    assert node_firs(swiss_tracks, CITIES)["fir"].to_list() == ["LSAS", "LFEE", "LIMM", "LOVV"]
    asia = swiss_tracks.model_copy(update={"region": Region(name="asia", box=(100, 0, 110, 10))})
    assert node_firs(asia, CITIES.with_columns(latitude=5.0, longitude=105.0)).is_empty()


def test_the_level_of_the_region_decides_between_fir_and_uir(swiss_tracks):
    upper = changed(swiss_tracks, airspace={"firs": shared("samples/firs.geojson")})
    lower = changed(upper, region={"bands_fl": (0, 195)})
    assert node_firs(upper, CITIES)["fir"].to_list() == ["LSASUIR", "LFFFUIR", "LIMMUIR", "LOVVFIR"]
    assert node_firs(lower, CITIES)["fir"].to_list() == ["LSASFIR", "LFEEFIR", "LIMMFIR", "LOVVFIR"]
