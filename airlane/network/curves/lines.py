"""Weighted least squares for many links at once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from optim.arrays import Array, Floats, Ints


@dataclass(frozen=True)
class Points:
    """The samples of all links. `link` is a position among `n_links`."""

    n_links: int
    link: Ints
    flow: Floats
    minutes: Floats
    weight: Floats

    def total(self, values: Array | float) -> Floats:
        """The weighted sum for each link."""
        return np.bincount(self.link, self.weight * values, self.n_links).astype(np.float64)

    def mean(self, values: Array) -> Floats:
        return ratio(self.total(values), self.total(1))

    @property
    def counts(self) -> Ints:
        return np.bincount(self.link, minlength=self.n_links)


class Lines(NamedTuple):
    """By link; NaN where the points do not fix a value."""

    mean_flow: Floats
    mean_minutes: Floats
    flow_spread: Floats  # the weighted sum of squares about the mean flow
    slope: Floats
    margin: Floats  # half the width of the slope's confidence interval


def ratio(above: Array, below: Array) -> Floats:
    """NaN where `below` is not above zero."""
    return above / np.where(below > 1e-9, below, np.nan)


def margin_of(variance: Array, freedom: Array, confidence: float) -> Floats:
    return stdtrit(np.where(freedom > 0, freedom, np.nan), (1 + confidence) / 2) * np.sqrt(variance)


def fit_lines(points: Points, confidence: float) -> Lines:
    """The interval allows each sample a variance of its own (HC3, MacKinnon and White 1985)."""
    link = points.link
    mean_flow, mean_minutes = points.mean(points.flow), points.mean(points.minutes)
    flow, minutes = points.flow - mean_flow[link], points.minutes - mean_minutes[link]
    spread = points.total(flow**2)
    slope = ratio(points.total(flow * minutes), spread)
    pull = ratio(flow, spread[link])
    leverage = points.weight * (1 / points.total(1)[link] + flow * pull)
    # A slope that hangs on one sample has no interval: that sample's leverage is one.
    influence = ratio(pull * (minutes - slope[link] * flow), 1 - leverage)
    variance = points.total(points.weight * influence**2)
    margin = margin_of(variance, points.counts - 2, confidence)
    return Lines(mean_flow, mean_minutes, spread, slope, margin)


def never_negative(points: Points, lines: Lines, slope: Floats) -> tuple[Floats, Floats]:
    """The best intercept and slope that are not negative, given each link's free slope."""
    slope = np.maximum(slope, 0)
    intercept = lines.mean_minutes - slope * lines.mean_flow
    through_zero = ratio(points.total(points.flow * points.minutes), points.total(points.flow**2))
    return np.maximum(intercept, 0), np.where(intercept < 0, np.maximum(through_zero, 0), slope)


def scores(points: Points, intercept: Floats, slope: Floats, power: float) -> dict[str, Floats]:
    """How well the published curve, not the free fit, matches the points."""
    link = points.link
    error = points.minutes - intercept[link] - slope[link] * points.flow**power
    mse = points.mean(error**2)
    variance = points.mean((points.minutes - points.mean(points.minutes)[link]) ** 2)
    return {"mse_min2": mse, "rmse_min": np.sqrt(mse), "r_squared": 1 - ratio(mse, variance)}
