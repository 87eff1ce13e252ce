import polars as pl

from airlane.airspace.assumed import airport_capacities, sector_capacities
from airlane.config.airspace import AirspaceSettings


def legs(*rows):
    return pl.DataFrame(rows, ["sector_id", "entry_step", "exit_step"], orient="row")


def test_a_sector_gets_a_quantile_of_its_busy_steps_under_the_higher_load():
    # A holds 4 flights for 9 steps and 9 for one; the idle steps before do not count.
    flown = legs(*[("A", 100, 110)] * 4, *[("A", 109, 110)] * 5, ("B", 0, 5), (None, 0, 5))
    scheduled = legs(("A", 0, 5), *[("B", 0, 5)] * 6, ("C", 0, 0))

    def capacities(quantile):
        airspace = AirspaceSettings(assumed_quantile=quantile, assumed_minimum=2)
        rows = sector_capacities([flown, scheduled], airspace)
        assert rows["assumed"].all()
        return dict(rows.select("resource_id", "capacity").rows())

    assert capacities(0.8) == {"A": 4, "B": 6, "C": 2}
    assert capacities(1) == {"A": 9, "B": 6, "C": 2}


def test_an_airport_gets_a_quantile_of_its_busy_windows():
    events = pl.DataFrame({"node_id": "WSSS", "step": [30] * 4 + [44] + [45] * 3 + [900] * 8})
    rows = airport_capacities("arrival", events, 60, AirspaceSettings(assumed_quantile=0.5))
    assert rows.select("kind", "capacity", "window_min").rows() == [("arrival", 5, 15)]
