"""The two curves that are fitted to traffic.

`per_flight` is one flight's time against the link's flow. `paper` is the total time of a day's
flights against their number, as in section IV.C of Cai et al.
"""

import numpy as np
import polars as pl

from airlane.config.curves import CurveSettings
from airlane.network.curves.lines import (
    Lines,
    Points,
    fit_lines,
    margin_of,
    never_negative,
    ratio,
    scores,
)
from airlane.network.pace import typical_minutes
from optim.arrays import Bools, Floats

LEAST_POOLED_LINKS = 5


def per_flight_curves(links: pl.DataFrame, points: Points, settings: CurveSettings) -> pl.DataFrame:
    lines = fit_lines(points, settings.confidence)
    thin = _too_few(points, settings) | np.isnan(lines.margin)
    borrowed, borrowed_margin = _pooled_slopes(links, lines, settings.confidence)
    fitted = np.where(thin, borrowed, lines.slope)
    margin = np.where(thin, borrowed_margin, lines.margin)
    significant = fitted - margin > 0
    kept = np.nan_to_num(fitted) * (significant | (not settings.significant_only)).astype(float)

    intercept, slope = never_negative(points, lines, kept)
    intercept = np.where(thin, _typical(links, intercept, points), intercept)
    return _curves(points, intercept, slope, thin, fitted, margin)


def paper_curves(
    links: pl.DataFrame, points: Points, flights: Points, settings: CurveSettings
) -> pl.DataFrame:
    """`points` holds total times; `flights` the same samples' times for one flight."""
    fused = _fuse_equal_flows(points)
    lines = fit_lines(fused, settings.confidence)
    thin = _too_few(flights, settings) | np.isnan(lines.slope)
    intercept, slope = never_negative(fused, lines, lines.slope)
    # Without congestion, the total is the flow times one flight's time.
    one_flight = _typical(links, flights.mean(flights.minutes), flights)
    fitted, margin = (np.where(thin, np.nan, each) for each in (lines.slope, lines.margin))
    intercept, slope = np.where(thin, 0, intercept), np.where(thin, one_flight, slope)
    return _curves(fused, intercept, slope, thin, fitted, margin)


def _too_few(points: Points, settings: CurveSettings) -> Bools:
    return (points.counts < settings.min_samples) | (points.total(1) < settings.min_flights)


def _typical(links: pl.DataFrame, minutes: Floats, points: Points) -> Floats:
    known = links.with_columns(own=np.nan_to_num(minutes), flights=points.total(1))
    return known.select(typical_minutes(pl.col("own"), pl.col("flights"))).to_series().to_numpy()


def _pooled_slopes(links: pl.DataFrame, lines: Lines, confidence: float) -> tuple[Floats, Floats]:
    """One slope for each mile of a band, and its margin, both scaled to each link's length.

    Every link keeps its own intercept, so a slow link that is also busy shows no congestion.
    The variance comes from leaving out one link at a time.
    """
    length = links["length_nm"].to_numpy()
    band = links["band"].rank("dense").to_numpy().astype(np.int64)
    informs = np.isfinite(lines.slope) & (length > 0)
    weight = np.where(informs, lines.flow_spread * length**2, 0)
    per_nm = np.nan_to_num(ratio(lines.slope, length))

    def in_band(values: Floats) -> Floats:
        return np.bincount(band, values)[band]

    count = in_band(informs.astype(np.float64))
    pooled = ratio(in_band(weight * per_nm), in_band(weight))
    shift = ratio(weight * (per_nm - pooled), in_band(weight) - weight)
    margin = margin_of(in_band(shift**2), count - 1, confidence)
    scale = np.where(count >= LEAST_POOLED_LINKS, length, np.nan)
    return pooled * scale, margin * scale


def _fuse_equal_flows(points: Points) -> Points:
    rows = pl.DataFrame({"link": points.link, "flow": points.flow, "minutes": points.minutes})
    fused = rows.group_by("link", "flow").mean().sort("link", "flow")
    link, flow, minutes = (column.to_numpy() for column in fused)
    return Points(points.n_links, link, flow, minutes, np.ones(fused.height))


def _curves(
    points: Points, intercept: Floats, slope: Floats, thin: Bools, fitted: Floats, margin: Floats
) -> pl.DataFrame:
    columns = {
        "intercept_min": intercept,
        "slope_min": slope,
        "pooled": thin,
        "slope_fitted_min": fitted,
        "slope_low_min": fitted - margin,
        "slope_high_min": fitted + margin,
        "significant": fitted - margin > 0,
    }
    return pl.DataFrame(columns | scores(points, intercept, slope, 1)).with_columns(power=1.0)
