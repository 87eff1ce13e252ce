"""The time that each link takes in the scenario, and the step to which it is rounded."""

from collections.abc import Sequence

import polars as pl

from airlane.network.pace import typical_minutes

STEPS_S = (300, 180, 120, 90, 60, 45, 30, 20, 15, 10, 5, 1)


def whole_steps(minutes: pl.Expr, step_s: int) -> pl.Expr:
    """A link takes one step at least."""
    return (minutes * 60 / step_s).round().clip(lower_bound=1).cast(pl.Int64)


def timed_links(links: pl.DataFrame, traversals: pl.DataFrame) -> pl.DataFrame:
    """The links with `time_min`, from the median time of the day's flights on each."""
    seen = pl.col("time_min").filter(pl.col("observed") >= 0.5)
    medians = traversals.group_by("link_id").agg(seen.median(), flights=seen.len())
    timed = links.join(medians, on="link_id", how="left", maintain_order="left")
    return timed.with_columns(time_min=typical_minutes(pl.col("time_min"), pl.col("flights")))


def path_times(links: pl.DataFrame, traversals: pl.DataFrame, step_s: int) -> pl.DataFrame:
    """Each flight's time on the path that it flew: as observed, as typical, and in whole steps."""
    typical = links.select("link_id", typical_min="time_min")
    return (
        traversals.join(typical, on="link_id", maintain_order="left")
        .group_by("flight_id")
        .agg(
            observed_min=pl.col("time_min").sum().round(6),
            path_min=pl.col("typical_min").sum().round(6),
            rounded_min=whole_steps(pl.col("typical_min"), step_s).sum() * step_s / 60,
        )
    )


def rounding_change(times: pl.DataFrame) -> float:
    """The share by which rounding changes the time of the median flight."""
    change = (pl.col("rounded_min") / pl.col("path_min") - 1).abs()
    return times.select(change.median()).item() or 0.0


def coarsest_step(
    links: pl.DataFrame, traversals: pl.DataFrame, tolerance: float, windows_min: Sequence[float]
) -> int:
    """A step must also divide the capacities' windows, or rounding would change their rates."""
    for step_s in STEPS_S:
        divides = all(round(window * 60) % step_s == 0 for window in windows_min)
        if divides and rounding_change(path_times(links, traversals, step_s)) <= tolerance:
            return step_s
    return STEPS_S[-1]
