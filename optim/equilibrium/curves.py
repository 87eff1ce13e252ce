"""Link costs of the form `intercept + slope * flow ** power`: affine and BPR curves alike."""

from typing import NamedTuple

import numpy as np
from numba import njit

from optim.arrays import Floats


class Curves(NamedTuple):
    """By link. Nothing is negative and no power is below 1. An infinite intercept closes a link."""

    intercept: Floats
    slope: Floats
    power: Floats

    def time(self, flow: Floats) -> Floats:
        return evaluate(self, flow)[0]

    def derivative(self, flow: Floats) -> Floats:
        return self.slope * self.power * flow ** (self.power - 1)

    def beckmann(self, flow: Floats) -> float:
        """The objective of eq. 13: the sum of each curve's integral up to its flow."""
        mean_time = self.intercept + self.slope * flow**self.power / (self.power + 1)
        return float(flow[flow > 0] @ mean_time[flow > 0])

    def marginal(self) -> "Curves":
        """What one more flight adds to the total. Its user equilibrium minimises that total."""
        return self._replace(slope=self.slope * (self.power + 1))


@njit(cache=True, nogil=True, inline="always")
def congestion(slope: float, power: float, flow: float) -> tuple[float, float]:
    """The time that a flow adds to a link's intercept, and its derivative."""
    flow = max(flow, 0.0)
    if power == 1 or slope == 0:
        per_flight = slope
    elif power == 4:  # the usual BPR power, at a tenth of the cost of a general one
        per_flight = slope * flow * flow * flow
    else:
        per_flight = slope * flow ** (power - 1)
    return per_flight * flow, per_flight * power


@njit(cache=True, nogil=True)
def evaluate(curves: Curves, flow: Floats) -> tuple[Floats, Floats]:
    """Each link's time and its derivative."""
    time, derivative = np.empty(len(flow)), np.empty(len(flow))
    for link in range(len(flow)):
        added, derivative[link] = congestion(curves.slope[link], curves.power[link], flow[link])
        time[link] = curves.intercept[link] + added
    return time, derivative
