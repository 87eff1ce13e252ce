import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

from airlane.config.curves import CurveSettings
from airlane.network.curves.fitted import paper_curves, per_flight_curves
from airlane.network.curves.lines import Points, fit_lines, never_negative

SETTINGS = CurveSettings()


def links_of(length_nm):
    return pl.DataFrame({"length_nm": np.asarray(length_nm, float), "band": "FL245-660"})


def sampled(intercept, slope, days, rng, noise_min=0.3):
    """`days` is a count for each link. A day's mean is the noisier, the fewer its flights."""
    link = np.repeat(np.arange(len(days)), days)
    flow = rng.integers(5, 60, len(link)).astype(float)
    minutes = np.asarray(intercept)[link] + np.asarray(slope)[link] * flow
    return Points(len(days), link, flow, minutes + rng.normal(0, noise_min / flow**0.5), flow)


def test_slopes_and_intervals_equal_the_matrix_formula():
    points = sampled([5, 9], [0.02, 0], [12, 30], np.random.default_rng(0))
    lines = fit_lines(points, 0.9)
    for link in range(2):
        own = points.link == link
        root = np.sqrt(points.weight[own])
        x, y = np.column_stack((root, root * points.flow[own])), root * points.minutes[own]
        solver = np.linalg.pinv(x)
        residual = (y - x @ solver @ y) / (1 - np.diag(x @ solver))
        deviation = np.sqrt((solver[1] ** 2 * residual**2).sum())
        assert lines.slope[link] == pytest.approx((solver @ y)[1])
        assert lines.margin[link] == pytest.approx(stats.t.ppf(0.95, own.sum() - 2) * deviation)


@pytest.mark.parametrize(("intercept", "slope"), [(5, 0.1), (5, -0.05), (-2, 0.5)])
def test_the_constrained_line_equals_nonnegative_least_squares(intercept, slope):
    points = sampled([intercept], [slope], [20], np.random.default_rng(1))
    lines, root = fit_lines(points, 0.95), np.sqrt(points.weight)
    expected, _ = optimize.nnls(np.column_stack((root, root * points.flow)), root * points.minutes)
    assert np.ravel(never_negative(points, lines, lines.slope)) == pytest.approx(expected)


@pytest.mark.parametrize("days", [8, 180])
def test_the_interval_covers_the_true_slope(days):
    points = sampled([8] * 1500, [0.01] * 1500, [days] * 1500, np.random.default_rng(2))
    curves = per_flight_curves(links_of([60] * 1500), points, SETTINGS)
    covered = (curves["slope_low_min"] <= 0.01) & (curves["slope_high_min"] >= 0.01)
    assert 0.93 <= covered.mean() <= 0.98


def test_a_slope_that_may_be_noise_is_published_as_zero():
    points = sampled([8] * 1000, [0] * 1000, [60] * 1000, np.random.default_rng(3))
    links = links_of([60] * 1000)
    curves = per_flight_curves(links, points, SETTINGS)
    assert 0.01 < curves["significant"].mean() < 0.04
    assert ((curves["slope_min"] > 0) == curves["significant"]).all()
    kept = per_flight_curves(links, points, CurveSettings(significant_only=False))
    assert kept["slope_min"].equals(kept["slope_fitted_min"].clip(0), check_names=False)


def test_thin_links_borrow_slope_and_pace_by_the_mile():
    length = np.array([30, 40, 50, 60, 70, 80, 100, 200])
    points = sampled(length / 7.5, length * 2e-4, [90] * 6 + [3, 0], np.random.default_rng(4))
    curves = per_flight_curves(links_of(length), points, SETTINGS)
    assert curves["pooled"].to_list() == [False] * 6 + [True] * 2
    assert curves["slope_min"].to_numpy() == pytest.approx(length * 2e-4, rel=0.1)
    assert curves["intercept_min"].to_numpy() == pytest.approx(length / 7.5, rel=0.01)


def test_scores_are_those_of_the_published_line():
    flow = np.arange(10.0, 30)
    minutes = 5 + 0.1 * flow + np.resize([0.2, -0.2, -0.2, 0.2], 20)
    points = Points(1, np.zeros(20, int), flow, minutes, np.ones(20))
    [curve] = per_flight_curves(links_of([40]), points, SETTINGS).to_dicts()
    assert (curve["mse_min2"], curve["rmse_min"]) == pytest.approx((0.04, 0.2))
    assert curve["r_squared"] == pytest.approx(stats.linregress(flow, minutes).rvalue ** 2)


def test_the_papers_slope_is_one_traversal_even_without_congestion():
    one = sampled([8, 0], [0, 0], [180, 0], np.random.default_rng(5))
    totals = Points(2, one.link, one.flow, one.flow * one.minutes + 3, one.weight)
    fitted, unflown = paper_curves(links_of([60, 30]), totals, one, SETTINGS).to_dicts()
    flows = np.unique(one.flow)
    line = stats.linregress(flows, [totals.minutes[one.flow == each].mean() for each in flows])
    assert (fitted["intercept_min"], fitted["slope_min"]) == pytest.approx(
        (line.intercept, line.slope)
    )
    assert fitted["slope_min"] == pytest.approx(8, rel=0.01)
    assert fitted["r_squared"] > 0.999
    assert (unflown["pooled"], unflown["slope_min"]) == (True, pytest.approx(4, rel=0.01))
