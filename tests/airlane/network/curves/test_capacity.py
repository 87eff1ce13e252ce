from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from airlane.config.curves import CurveSettings
from airlane.network.curves.capacity import capacity_curves, daily_limits, sector_usage
from airlane.network.curves.lines import Points
from airlane.store.tables.airspace import CAPACITIES, SECTOR_CROSSINGS, VOLUMES

LINKS = pl.DataFrame(
    [("a", "S", 100.0, 10.0), ("b", "S", 20.0, 10.0), ("c", None, 50.0, 6.0)],
    ["link_id", "sector_id", "flow", "free_min"],
    orient="row",
).with_columns(pooled=False)


def curves(*limits, stays=(), volumes=()):
    def at(hour):
        return hour and datetime(2024, 1, 1, hour, tzinfo=UTC)

    rows = [
        (kind, name, at(start), at(end), *rest, None, None)
        for kind, name, start, end, *rest in limits
    ]
    daily = daily_limits(pl.DataFrame(rows, CAPACITIES.schema, orient="row"), date(2024, 1, 1), 20)
    nothing = Points(3, np.empty(0, int), *np.empty((3, 0)))
    crossings = [
        (*key, at(1) + timedelta(minutes=a), at(1) + timedelta(minutes=b)) for *key, a, b in stays
    ]
    members = pl.DataFrame(volumes, VOLUMES.schema, orient="row")
    usage = sector_usage(pl.DataFrame(crossings, SECTOR_CROSSINGS.schema, orient="row"), members)
    return capacity_curves(LINKS, daily, nothing, CurveSettings(), members, usage)


def test_a_link_at_capacity_takes_fifteen_percent_longer():
    *free, limited = curves(("link_entry", "c", None, None, 3, 15, False)).to_dicts()
    assert limited["capacity_flights"] == pytest.approx(3 * 4 * 20)
    time = limited["intercept_min"] + limited["slope_min"] * 240 ** limited["power"]
    assert time == pytest.approx(6 * 1.15)
    assert [(each["slope_min"], each["capacity_flights"]) for each in free] == [(0, None)] * 2


def test_the_tightest_limit_counts_and_says_whether_it_is_assumed():
    # The sector holds 2 x 1,200 minutes and is half full; b holds one flight for 10 minutes each.
    found = curves(
        ("sector", "S", None, None, 2, None, True), ("link_load", "b", None, None, 1, None, False)
    )
    assert found["capacity_flights", "assumed"].rows()[:2] == [(200, True), (120, False)]


def test_closures_count_for_their_share_of_the_day():
    usual, storm = (
        ("link_entry", "c", None, None, 3, 15, False),
        ("link_entry", "c", 6, 12, 0, 15, False),
    )
    assert curves(usual, storm)["capacity_flights"][2] == pytest.approx(240 * 0.75)
    assert curves(storm)["capacity_flights"][2] is None
    assert curves(("link_entry", "c", None, None, 0, 15, False))["capacity_flights"][2] == 1


def test_entry_limits_count_on_sectors_and_on_volumes():
    # 120 flights enter S and pass on to T, which is no second entry into V.
    stays = [(str(n), *stay) for n in range(120) for stay in (("S", 0, 10), ("T", 10, 20))]
    day = {"stays": stays, "volumes": [("V", "S"), ("V", "T")]}
    # 12 an hour for 20 hours is twice that, so the busiest link could take twice its 100.
    for name in "SV":
        found = curves(("sector_entry", name, None, None, 12, 60, False), **day)
        assert found["capacity_flights"].to_list() == [200, 200, None]
    # V holds 2,400 of the 3,600 minutes that it may.
    assert curves(("sector", "V", None, None, 3, None, False), **day)["capacity_flights"][0] == 150
