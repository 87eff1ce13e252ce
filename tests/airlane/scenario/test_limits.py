import polars as pl

from airlane.config.airspace import AirspaceSettings
from airlane.scenario.free import assumed_airport_limits, window_lengths
from airlane.scenario.timing import coarsest_step

NODES = pl.DataFrame({"node_id": ["WSSS", "GATE.1"], "kind": ["airport", "gate"]})


def test_airports_get_assumed_limits_and_gates_do_not():
    flights = pl.DataFrame(
        [("WSSS", "GATE.1", 0, 20)] * 5
        + [("GATE.1", "WSSS", 20, 20)] * 4
        + [("GATE.1", "WSSS", 0, 31)] * 2,
        ["origin", "destination", "departure_step", "fastest_steps"],
        orient="row",
    )
    limits = assumed_airport_limits(AirspaceSettings(), NODES, flights, 60)
    assert limits["kind", "resource_id", "capacity"].rows() == [
        ("departure", "WSSS", 5),
        ("arrival", "WSSS", 6),
    ]


def test_the_step_divides_every_window():
    links = pl.DataFrame({"link_id": "a", "time_min": 60.0})
    traversals = links.with_columns(flight_id=pl.lit("f"))
    windows = window_lengths(AirspaceSettings(), pl.DataFrame({"window_min": [4.0, None]}), NODES)
    assert windows == [4, 15]
    assert coarsest_step(links, traversals, 0.03, []) == 300
    assert coarsest_step(links, traversals, 0.03, windows) == 60
