"""A tiny congested problem. Solving it first keeps compilation out of a planner's clock."""

from optim.builder import Flight, Limit, Link, Node, Option, Sector, build_problem, with_options
from optim.problem import Kind, Problem, Rules


def warmup_problem(listed: bool = False) -> Problem:
    nodes = [
        Node("W", 0.0, 0.0, "west"),
        Node("N", 0.2, 0.2, "west"),
        Node("S", -0.2, 0.2, "east"),
        Node("E", 0.0, 0.4, "east"),
    ]
    links = [
        Link("WN", "W", "N", 2, "north", length_nm=16.0),
        Link("NE", "N", "E", 2, "north", length_nm=16.0),
        Link("WS", "W", "S", 2, "south", length_nm=16.0),
        Link("SE", "S", "E", 3, "south", length_nm=24.0),
        Link("EW", "E", "W", 4, "south", length_nm=32.0),
    ]
    flights = [Flight(f"F{n}", "W", "E", n // 2, "AB"[n % 2], 1.0 + n % 2) for n in range(5)]
    flights.append(Flight("back", "E", "W", 5, previous="F0", turnaround=1))
    limits = [
        Limit(Kind.SECTOR, "north", 2),
        Limit(Kind.LINK_LOAD, "WS", 1),
        Limit(Kind.LINK_ENTRY, "WN", 1),
        Limit(Kind.DEPARTURE, "W", 2),
        Limit(Kind.ARRIVAL, "E", 2, window=2),
    ]
    sectors = [Sector("north", "west"), Sector("south", "east")]
    problem = build_problem(
        nodes, links, flights, limits, Rules(1.0, 0, 10, 2, 0, 3.0, 100.0), sectors
    )
    if not listed:
        return problem
    options = [Option(each.id, "flown", 4, [("north", 0, 3), ("south", 3, 4)]) for each in flights]
    options += [Option(each.id, "around", 5, [("south", 0, 5)], 3.0, "route") for each in flights]
    return with_options(problem, options, sectors)
