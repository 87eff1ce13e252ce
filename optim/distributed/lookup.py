"""Carries values over from one program to the next, whose passages and junctions differ."""

import numpy as np

from optim.arrays import Array, Floats


class Lookup:
    """Values by key, zero for an unknown one. Of equal keys the first counts."""

    def __init__(self, keys: Array, values: Floats) -> None:
        self._keys, first = np.unique(keys, return_index=True)
        self._values = values[first]

    @classmethod
    def empty(cls, key_type: type) -> "Lookup":
        return cls(np.empty(0, key_type), np.empty(0))

    def __getitem__(self, keys: Array) -> Floats:
        if not len(self._keys):
            return np.zeros(len(keys))
        at = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.where(self._keys[at] == keys, self._values[at], 0.0)

    def extended(self, keys: Array, values: Floats) -> "Lookup":
        return Lookup(np.append(self._keys, keys), np.append(self._values, values))
