"""Sets prices from the airlines' requests and the limits. It is given nothing else."""

from typing import Protocol

import numpy as np

from optim.arrays import Floats, Ints
from optim.market.bidder import Quote

STEP_OVER_PRICE = 0.6
STEP_GROWTH = 1.3


class Coordinator(Protocol):
    price: Floats  # by row of the capacity grid

    def quotes(self) -> list[Quote]:
        """One for each bidder."""

    def hear(self, requests: Floats) -> None:
        """Move the prices, given the requests by bidder and row."""


class SubgradientCoordinator:
    """Eq. 12: a price rises with the excess of requests over the limit, by shrinking steps."""

    def __init__(self, capacity: Ints, n_bidders: int, first_step: float) -> None:
        self.price = np.zeros(len(capacity))
        self._capacity, self._n_bidders = capacity, n_bidders
        self._first_step, self._round = first_step, 0

    def quotes(self) -> list[Quote]:
        return [Quote(self.price, np.zeros_like(self.price))] * self._n_bidders

    def hear(self, requests: Floats) -> None:
        self._round += 1
        excess = (requests.sum(axis=0) - self._capacity) / np.maximum(self._capacity, 1)
        self.price = np.maximum(self.price + self._first_step / self._round**0.5 * excess, 0)


class AcceleratedCoordinator:
    """The method of multipliers, split between bidders, with Nesterov's momentum and restarts.

    A quote rises as a bidder asks for more than it last did, as if all the others did the same.
    That stops the swings of plain prices, and vanishes once the requests settle.
    """

    def __init__(self, capacity: Ints, n_bidders: int, first_step: float) -> None:
        self.price = np.zeros(len(capacity))
        self._capacity, self._step = capacity, first_step
        self._requests = np.zeros((n_bidders, len(capacity)))
        self._price_ahead, self._requests_ahead = self.price, self._requests
        self._round, self._streak, self._residual = 0, 0, np.inf

    def quotes(self) -> list[Quote]:
        # The first round is free, to learn what the airlines want.
        step = self._step if self._round else 0.0
        expected = self._requests_ahead
        level = self._price_ahead + step * (expected.sum(axis=0) - self._capacity)
        slope = np.full(len(level), step * len(expected))
        return [Quote(level - slope * own, slope) for own in expected]

    def hear(self, requests: Floats) -> None:
        excess = requests.sum(axis=0) - self._capacity
        price = np.maximum(self._price_ahead + self._step * excess, 0)
        priced = price > 0
        residual = (((price - self._price_ahead) / self._step) ** 2).sum()
        residual += len(requests) * ((requests - self._requests_ahead)[:, priced] ** 2).sum()
        self._streak = self._streak + 1 if self._round and residual <= self._residual else 0
        momentum = self._streak / (self._streak + 3)
        self._price_ahead = np.maximum(price + momentum * (price - self.price), 0)
        self._requests_ahead = requests + momentum * (requests - self._requests)
        self.price, self._requests, self._residual = price, requests, residual
        self._round += 1
        if priced.any():
            self._follow(price[priced].mean())

    def _follow(self, typical_price: float) -> None:
        """Airlines' costs are private and in any unit, so the step follows the prices."""
        limit = 1 + (STEP_GROWTH - 1) / (1 + self._round / 20)
        wanted = STEP_OVER_PRICE * typical_price
        self._step = float(np.clip(wanted, self._step / limit, self._step * limit))
