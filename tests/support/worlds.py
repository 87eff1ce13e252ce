"""A small world for the simulator: two routes from O to D, each with one congested link."""

import polars as pl

from airlane.simulation.world import Route, own_world

NODES = pl.DataFrame(
    {
        "node_id": list("OABD"),
        "latitude": [50.0, 50.5, 49.5, 50],
        "longitude": [10.0, 11.5, 11.5, 13],
    }
)


def diamond(slope_min, flights=60, intercept_min=None):
    links = pl.DataFrame(
        {
            "from_node": list("OOAB"),
            "to_node": list("ABDD"),
            "slope_min": [slope_min * each for each in (1.0, 0.0, 0.0, 1.0)],
            "intercept_min": [None, intercept_min, None, None],
        }
    )
    trips = pl.DataFrame({"origin": "O", "destination": "D", "flights": flights})

    def halves(demand):
        return [Route(nodes, demand["flights"].sum() / 2) for nodes in ("OAD", "OBD")]

    return own_world(NODES, links, trips, halves)
