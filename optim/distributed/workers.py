"""Runs the centres of a round side by side."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

Mapper = Callable[..., Iterable]
"""Works like `map`."""


@contextmanager
def side_by_side(threads: int) -> Iterator[Mapper]:
    """A `map` whose threads, the caller's among them, take items in turn until none is left.

    A centre's solve takes microseconds, so a future for each would cost more than it saved.
    """

    def mapper(function: Callable, items: Iterable) -> list:
        queue, results = iter(list(enumerate(items))), {}

        def work() -> None:
            for index, item in queue:
                results[index] = function(item)

        helpers = [pool.submit(work) for _ in range(threads - 1)]
        work()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return [results[index] for index in range(len(results))]

    with ThreadPoolExecutor(threads) as pool:
        yield mapper
