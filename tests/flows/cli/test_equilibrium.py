import json

import polars as pl
import pytest

from tests.support.cli import airlane
from tests.support.equilibria import BRAESS_NET, write_tntp


@pytest.fixture
def run(tmp_path):
    def run(*flags, **texts):
        net, trips = write_tntp(tmp_path, **texts)
        return airlane("equilibrium", "--net", net, "--trips", trips, "--out", tmp_path, *flags)

    return run


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_braess_adds_two_models_and_the_link(run, tmp_path):
    outcome = run("--braess")
    assert outcome.status == 0
    assert "2 to 3 saves 54 min from a demand of 2.58065 up to a demand of 8.88889" in outcome.out
    flows = pl.read_parquet(tmp_path / "link_flows.parquet").filter(from_node=2, to_node=3)
    assert dict(flows["model", "flow"].rows()) == pytest.approx({"ue": 2, "se": 0, "be": 0})
    links = pl.read_parquet(tmp_path / "braess_links.parquet")
    assert links["from_node", "to_node", "saving_min"].rows() == [pytest.approx((2, 3, 54))]


def test_without_it_only_the_user_equilibrium_is_left(run, tmp_path):
    run("--braess")
    assert run().status == 0
    assert set(pl.read_parquet(tmp_path / "link_flows.parquet")["model"]) == {"ue"}
    assert not list(tmp_path.glob("braess*"))
    written = summary(tmp_path)
    assert (written["total_time_min"], written["beckmann"]) == pytest.approx((552, 386))
    assert written["relative_gap"] <= 1e-12
    assert written["solve_s"] > 0


def test_without_time_the_untested_links_are_named(run, tmp_path):
    outcome = run("--braess", "--time-limit", 0)
    assert outcome.status == 0
    written, tests = summary(tmp_path), pl.read_parquet(tmp_path / "braess_tests.parquet")
    assert (written["status"], written["links_untested"]) == ("time_limit", 3)
    assert written["details"]["untested_links"] == tests.sort("rank")["link_id"].to_list()
    assert set(tests["outcome"]) == {"untested"}
    assert "of which 3 were not tested" in outcome.out
    assert "price of anarchy" not in outcome.out
    assert "3 of the 3 links in use were not tested" in outcome.err
    assert "the gap of 1e-12 was not reached" in run("--time-limit", 0).err


def test_a_toll_keeps_traffic_off_the_bridge(run, tmp_path):
    assert run("--braess", "--toll-factor", 2).status == 0
    assert summary(tmp_path)["total_time_min"] == pytest.approx(498)
    links = pl.read_parquet(tmp_path / "braess_links.parquet")
    assert links.select("from_node", "to_node", "saving_min").is_empty()


def test_nodes_below_the_first_through_node_are_not_passed(run, tmp_path):
    run(net=BRAESS_NET.replace("THRU NODE> 1", "THRU NODE> 3"))
    assert summary(tmp_path)["total_time_min"] == pytest.approx(6 * 116)


def test_trips_without_a_route_are_reported(run, tmp_path):
    outcome = run("--braess", trips="Origin 1\n4 : 6; 5 : 2;\nOrigin 4\n1 : 1;")
    assert outcome.status == 0
    assert "3 trips have no route" in outcome.err
    assert summary(tmp_path)["unrouted_demand"] == 3
    pairs = pl.read_parquet(tmp_path / "pair_times.parquet").filter(model="ue", routed=False)
    assert pairs["origin", "destination", "time_min"].rows() == [(1, 5, None), (4, 1, None)]


def test_no_trips_cost_nothing(run, tmp_path):
    assert run("--braess", trips="Origin 1\n4 : 0;").status == 0
    assert summary(tmp_path)["total_time_min"] == 0


def test_bad_input_ends_with_one_message(run):
    assert run("--gap", "nan").status == run("--toll-factor", "inf").status == 2
    outcome = run(net="")
    assert outcome.status == 2
    assert outcome.err.endswith("net.tntp: holds no links\n")
