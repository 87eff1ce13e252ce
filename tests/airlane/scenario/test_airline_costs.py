import polars as pl
import pytest

from airlane.errors import InputError
from airlane.scenario.airline_costs import with_airline_costs
from benchmarks.common import scenario
from optim.market.params import Params
from optim.problem import OPEN

HEADER = "airline,cost_per_min,start,end\n"


def read(tmp_path, text):
    """market-384 starts at midnight on 2024-04-28, in steps of two minutes."""
    (path := tmp_path / "costs.csv").write_text(text)
    return with_airline_costs(scenario("market-384"), Params(cost_table=str(path))).airline_costs


def test_without_a_table_nothing_changes():
    assert with_airline_costs(scenario("market-384"), Params()) == Params()


def test_timed_rows_follow_standing_ones_so_that_they_override_them(tmp_path):
    rows = "AL1,8,2024-04-28T01:01:00Z,\nAL1,4,,\nAL2,2,,2024-04-28T03:00:00+02:00\n"
    assert read(tmp_path, HEADER + rows) == (
        ("AL1", 4.0, -OPEN, OPEN),
        ("AL1", 8.0, 31, OPEN),
        ("AL2", 2.0, -OPEN, 30),
    )


def test_times_of_day_repeat_and_may_pass_midnight(tmp_path):
    costs = read(tmp_path, HEADER + "AL1,3,23:00,1:30\n")
    assert [(each.first, each.last) for each in costs] == [(-30, 45), (690, 765)]


def test_parquet_without_times_is_read(tmp_path):
    pl.DataFrame({"airline": ["AL1"], "cost_per_min": [7]}).write_parquet(tmp_path / "c.parquet")
    params = with_airline_costs(scenario("market-384"), Params(str(tmp_path / "c.parquet")))
    assert params.airline_costs == (("AL1", 7.0, -OPEN, OPEN),)


@pytest.mark.parametrize(
    ("rows", "place", "cause"),
    [
        ("", None, "lists no airline"),
        ("AL1,1,,\n,2,,\n", "row 3", "airline is empty"),
        ("AL1,much,,\n", "row 2", "cost_per_min 'much'"),
        ("AL1,0,,\n", "row 2", "must be above 0"),
        ("AL1,1,,\nAL2,1,,\nAL1,2,,\n", "row 4", "overlaps row 2"),
        ("AL1,1,22:00,02:00\nAL1,2,01:00,03:00\n", "row 3", "overlaps row 2"),
        ("AL1,1,06:00,\n", "row 2", "both be times of day"),
        ("AL1,1,06:00,06:00\n", "row 2", "is not after start"),
        ("AL1,1,06:00,25:00\n", "row 2", "is no time of day"),
        ("AL1,1,2024-04-28T02:00:00Z,2024-04-28T01:00:00Z\n", "row 2", "is not after start"),
        ("AL1,1,soon,\n", "row 2", "start 'soon'"),
    ],
)
def test_a_fault_names_the_file_and_the_row(tmp_path, rows, place, cause):
    with pytest.raises(InputError, match=cause) as fault:
        read(tmp_path, HEADER + rows)
    assert (fault.value.path.name, fault.value.place) == ("costs.csv", place)


def test_a_missing_table_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="not there"):
        with_airline_costs(scenario("market-384"), Params(str(tmp_path / "none.csv")))
