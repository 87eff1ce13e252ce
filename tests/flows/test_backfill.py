import polars as pl
import pytest

from flows.backfill import backfill
from flows.dispatch import RunError
from flows.rebuild_network import rebuild_network
from tests.support.paradox import plant_paradox
from tests.support.region import DAYS, SmallRegion, assert_same_rows, at_home, results

pytestmark = pytest.mark.usefixtures("prefect_api")

METHODS = ["fcfs", "equilibrium"]


def fill(region, days=DAYS, methods=METHODS):
    backfill(days[0], days[-1], methods, reports=False, config=str(region.config))


def test_a_bad_day_stops_no_other_and_its_late_file_gives_the_rows_of_days_run_one_by_one(region):
    tracks = region.tracks(DAYS[2])
    whole = tracks.read_bytes()
    tracks.unlink()
    with pytest.raises(RunError) as caught:
        fill(region)
    assert [(each.partition.date, each.fault) for each in caught.value.failures] == [
        (DAYS[2], "input")
    ]
    assert region.table("plan_summary")["date"].unique().to_list() == DAYS[:2]

    before = region.table("runs")["run_id"].implode()
    tracks.write_bytes(whole)
    fill(region)
    redone = region.table("runs").filter(~pl.col("run_id").is_in(before))
    assert DAYS[0] not in redone["date"]
    assert "plan" in redone.filter(date=DAYS[2])["stage"]
    one_by_one = at_home(region, "one-by-one")
    for day in DAYS:
        fill(one_by_one, [day])
    assert_same_rows(results(one_by_one.store), results(region.store))


def test_a_rebuilt_network_serves_from_its_day_on(region):
    fill(region, DAYS[:1], ["equilibrium"])
    rebuild_network(DAYS[1], str(region.config))
    fill(region, DAYS[:2], ["fcfs"])
    versions = region.table("networks")
    assert versions["valid_from"].to_list() == DAYS[:2]
    assert (
        region.table("plan_summary")
        .filter(method="fcfs")["network_id"]
        .equals(versions["network_id"])
    )


def test_finds_a_planted_paradox_from_the_tracks_alone(tmp_path):
    config, days, link = plant_paradox(tmp_path / "paradox")
    fill(region := SmallRegion(config), days, ["equilibrium"])
    assert region.table("braess_links").filter(date=days[-1])["link_id"].to_list() == [link]
