"""`airlane equilibrium`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.options import make_folder
from optim.equilibrium.criteria import Criteria

if TYPE_CHECKING:
    from airlane.equilibrium.results import Results

_LINKS_SHOWN = 10


def command(
    net: Annotated[Path, typer.Option(help="A TNTP network file.")],
    trips: Annotated[Path, typer.Option(help="A TNTP trips file.")],
    out: Annotated[Path, typer.Option(help="The folder for the tables and summary.json.")],
    gap: Annotated[
        float, typer.Option(min=0, max=1, help="The relative gap to reach; 1e-14 with --braess.")
    ] = 1e-12,
    braess: Annotated[
        bool, typer.Option("--braess", help="Add the other two equilibria, and find Braess links.")
    ] = False,
    toll_factor: Annotated[
        float | None, typer.Option(min=0, max=1e9, help="Minutes for each unit of a link's toll.")
    ] = None,
    distance_factor: Annotated[
        float | None, typer.Option(min=0, max=1e9, help="Minutes for each unit of a link's length.")
    ] = None,
    demand_span: Annotated[
        float,
        typer.Option(min=1, max=100, help="How many times up and down to seek a paradox's range."),
    ] = Criteria.demand_span,
) -> None:
    """Solve equilibria on TNTP files, and find the links whose closure saves time."""
    from airlane.equilibrium.results import solve_braess, solve_user
    from airlane.equilibrium.tntp import read_tntp

    network = read_tntp(net, trips, toll_factor, distance_factor)
    make_folder(out)
    if braess:
        # The files' unit of time is unknown, so only the solver's error limits what is published.
        results = solve_braess(network, Criteria(min_saving_min=0, demand_span=demand_span), print)
    else:
        results = solve_user(network, gap)
    results.write(out)
    _print_user(results, gap)
    if braess:
        _print_braess(results)


def _print_user(results: "Results", gap: float) -> None:
    summary = results.summary
    print(
        f"ue: total time {summary['total_time_min']:,.3f} min, Beckmann objective "
        f"{summary['beckmann']:,.6f}, relative gap {summary['relative_gap']:.1e}, "
        f"{summary['solve_s']:.2f} s"
    )
    if summary["relative_gap"] > gap:
        print(f"warning: the gap of {gap:g} was not reached", file=sys.stderr)
    unrouted = results.frames["pair_times"].filter(model="ue", routed=False)
    if unrouted.height:
        print(
            f"warning: {summary['unrouted_demand']:,g} trips have no route and are in no total, "
            f"such as from {unrouted['origin'][0]} to {unrouted['destination'][0]}; "
            "pair_times.parquet marks them all",
            file=sys.stderr,
        )


def _print_braess(results: "Results") -> None:
    summary, links = results.summary, results.frames["braess_links"]
    print(
        f"se: total time {summary['se_total_min']:,.3f} min, "
        f"price of anarchy {summary['price_of_anarchy']:.6f}\n"
        f"be: total time {summary['be_total_min']:,.3f} min"
        f"{'' if summary['be_converged'] else ', not converged'}\n"
        f"Braess links: {links.height} of {summary['links_used']:,} in use"
    )
    for row in links.head(_LINKS_SHOWN).iter_rows(named=True):
        low, high = row["demand_low"], row["demand_high"]
        reach = f" from a demand of {low:,.6g}" if low else ""
        reach += f" up to a demand of {high:,.6g}" if high else ""
        print(f"  {row['from_node']} to {row['to_node']} saves {row['saving_min']:,.6g} min{reach}")
    for row in results.frames["braess_sets"].filter(closure="best").iter_rows(named=True):
        print(f"Best set found: links {row['link_ids']} of the file, {row['saving_min']:,.6g} min")
